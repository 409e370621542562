"""Mends a part's unit of time where it is late, missing or wrong, and durations that no bar could hold."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice, takewhile
from xml.etree.ElementTree import Element, SubElement

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.doubts import Doubts
from accompanist.score.musicxml.document import number
from accompanist.score.musicxml.measures import (
    duration_text,
    nominal_quarters,
    read_meter,
    timed_measures,
)

_NOTES_SAMPLED = 50
_LEAST_SHARE_AGREEING = 0.8
_ABSURD = 2  # times the bar's length, and the note's own


def mend_durations(part: Element, usual_divisions: str | None, doubts: Doubts) -> None:
    """`usual_divisions` is the first unit of the score, for a part that tells nothing of its own."""
    declared = part.find("measure/attributes/divisions")
    early = list(takewhile(lambda element: element.find("divisions") is None, _timing(part)))
    if any(element.tag != "attributes" for element in early):
        _supply_divisions(
            part,
            _implied_divisions(early) or part.findtext("measure/*/divisions") or usual_divisions,
        )
    elif declared is not None:
        _correct_divisions(part, declared, doubts)
    _shorten_absurd_notes(part, doubts)


def _timing(part: Element) -> Iterator[Element]:
    for element in part.iterfind("measure/*"):
        if element.tag == "attributes" or element.find("duration") is not None:
            yield element


def _implied_divisions(elements: list[Element]) -> str | None:
    """The unit by which the notes' durations agree with their types. A whole rest may stand for any bar."""
    notes = [note for note in elements if note.find("rest") is None and nominal_quarters(note)]
    units = Counter(
        round(number(note.findtext("duration")) / nominal_quarters(note), 3) for note in notes
    )
    for unit, count in units.most_common(1):
        if unit >= 1 and unit == round(unit) and count >= _LEAST_SHARE_AGREEING * len(notes):
            return duration_text(unit)
    return None


def _supply_divisions(part: Element, divisions: str | None) -> None:
    if divisions and (first := part.find("measure")) is not None:
        attributes = Element("attributes")
        SubElement(attributes, "divisions").text = divisions
        first.insert(0, attributes)


def _correct_divisions(part: Element, declared: Element, doubts: Doubts) -> None:
    """Only where both the note values and the meter speak against the declared unit."""
    governed = takewhile(
        lambda element: element.find("divisions") in (None, declared), _timing(part)
    )
    implied = _implied_divisions(list(islice(governed, _NOTES_SAMPLED)))
    given = number(declared.text)
    if implied is None or given <= 0 or float(implied) == given:
        return
    for measure in islice(timed_measures(part), 2):  # the first may be a pickup
        length = max((timed.offset + timed.length for timed in measure.contents), default=0.0)
        if (
            measure.meter
            and abs(length * given / float(implied) - measure.meter.bar_quarters)
            < ROUNDING_QUARTERS
        ):
            doubts.add(
                0,
                "<divisions> fits neither the note values nor the meter, so the note values are used",
            )
            for repeated in part.iterfind("measure/attributes/divisions"):
                if number(repeated.text) == given:
                    repeated.text = implied
            return


def _shorten_absurd_notes(part: Element, doubts: Doubts) -> None:
    divisions = 1.0
    meter = None
    for bar, measure in enumerate(part.iterfind("measure")):
        for element in measure:
            if element.tag == "attributes":
                divisions = number(element.findtext("divisions"), divisions)
                meter = read_meter(element) or meter
            elif (
                meter
                and element.tag == "note"
                and (duration := element.find("duration")) is not None
            ):
                if (
                    number(duration.text) <= _ABSURD * meter.bar_quarters * divisions
                    or element.find("rest") is not None
                ):
                    continue
                nominal = nominal_quarters(element) * divisions
                if 0 < _ABSURD * nominal < number(duration.text):
                    duration.text = duration_text(nominal)
                    doubts.add(
                        bar, "a note's duration is far longer than its value, so the value is used"
                    )
