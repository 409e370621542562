"""Mends a part's <divisions> if it is late, missing or wrong, and absurdly long durations."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice, takewhile
from xml.etree.ElementTree import Element, SubElement

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.formats.musicxml.document import number
from accompanist.score.formats.musicxml.measures import (
    duration_text,
    nominal_quarters,
    read_meter,
    timed_measures,
)

_NOTES_SAMPLED = 50
_LEAST_SHARE_AGREEING = 0.8
_ABSURD = 2  # a duration is absurd if it is over so many times both its bar and its note value


def mend_durations(part: Element, usual_divisions: str | None, warnings: BarWarnings) -> None:
    """`usual_divisions` is the score's first <divisions>, for a part that gives no clue itself."""
    declared = part.find("measure/attributes/divisions")
    early = list(takewhile(lambda element: element.find("divisions") is None, _timing(part)))
    if any(element.tag != "attributes" for element in early):
        late = part.findtext("measure/*/divisions")
        _supply_divisions(part, _implied_divisions(early) or late or usual_divisions)
    elif declared is not None:
        _correct_divisions(part, declared, warnings)
    _shorten_absurd_notes(part, warnings)


def _timing(part: Element) -> Iterator[Element]:
    """The elements that set the unit of time, and those that use it."""
    for element in part.iterfind("measure/*"):
        if element.tag == "attributes" or element.find("duration") is not None:
            yield element


def _implied_divisions(elements: list[Element]) -> str | None:
    """The <divisions> by which the durations agree with the note values."""
    # Rests are left out, since a whole rest may stand for any bar.
    notes = [note for note in elements if note.find("rest") is None and nominal_quarters(note)]
    units = Counter(
        round(number(note.findtext("duration")) / nominal_quarters(note), 3) for note in notes
    )
    for unit, count in units.most_common(1):
        if unit >= 1 and unit == round(unit) and count >= _LEAST_SHARE_AGREEING * len(notes):
            return duration_text(unit)
    return None


def _supply_divisions(part: Element, divisions: str | None) -> None:
    first = part.find("measure")
    if divisions and first is not None:
        attributes = Element("attributes")
        SubElement(attributes, "divisions").text = divisions
        first.insert(0, attributes)


def _correct_divisions(part: Element, declared: Element, warnings: BarWarnings) -> None:
    """Only where both the note values and the meter speak against the declared unit."""
    governed = takewhile(
        lambda element: element.find("divisions") in (None, declared), _timing(part)
    )
    implied = _implied_divisions(list(islice(governed, _NOTES_SAMPLED)))
    given = number(declared.text)
    if implied is None or given <= 0 or float(implied) == given:
        return
    for measure in islice(timed_measures(part), 2):  # the first may be a pickup
        length = measure.content_quarters * given / float(implied)
        if measure.meter and abs(length - measure.meter.bar_quarters) < ROUNDING_QUARTERS:
            cause = "<divisions> fits neither the note values nor the meter"
            warnings.add(0, f"{cause}, so the note values are used")
            for repeated in part.iterfind("measure/attributes/divisions"):
                if number(repeated.text) == given:
                    repeated.text = implied
            return


def _shorten_absurd_notes(part: Element, warnings: BarWarnings) -> None:
    divisions = 1.0
    meter = None
    for bar, measure in enumerate(part.iterfind("measure")):
        for element in measure:
            if element.tag == "attributes":
                divisions = number(element.findtext("divisions"), divisions)
                meter = read_meter(element) or meter
            elif meter and element.tag == "note":
                duration = element.find("duration")
                if duration is None:
                    continue
                given = number(duration.text)
                if given <= _ABSURD * meter.bar_quarters * divisions:
                    continue
                nominal = nominal_quarters(element) * divisions
                if element.find("rest") is None and 0 < _ABSURD * nominal < given:
                    duration.text = duration_text(nominal)
                    cause = "a note's duration is far longer than its value"
                    warnings.add(bar, f"{cause}, so the value is used")
