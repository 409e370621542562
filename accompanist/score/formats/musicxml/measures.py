"""Walking and rewriting the <measure> elements of a part."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from accompanist.score.formats.musicxml.document import number
from accompanist.score.model import Meter

MOST_STAVES = 16  # of one part
TYPE_QUARTERS = {
    "maxima": 32, "long": 16, "breve": 8, "whole": 4, "half": 2, "quarter": 1, "eighth": 1 / 2,
    "16th": 1 / 4, "32nd": 1 / 8, "64th": 1 / 16, "128th": 1 / 32, "256th": 1 / 64,
}  # fmt: skip
# Which way each element moves the place in the bar.
_DIRECTIONS = {"note": 1, "forward": 1, "backup": -1}


class TimedElement(NamedTuple):
    """An element of a measure, with its place and length in quarters."""

    offset: float
    length: float
    element: Element


class TimedMeasure(NamedTuple):
    element: Element
    contents: list[TimedElement]  # in file order, without the <backup>s
    divisions: float  # in force where it starts
    meter: Meter | None

    @property
    def content_quarters(self) -> float:
        """Where its last note or rest ends."""
        return max((timed.offset + timed.length for timed in self.contents), default=0.0)


def timed_measures(part: Element) -> Iterator[TimedMeasure]:
    divisions = 1.0
    meter = None
    for measure in part.iterfind("measure"):
        opening_divisions = divisions
        contents = []
        cursor = 0.0
        onset = 0.0
        for element in measure:
            if element.tag == "attributes":
                divisions = _divisions_after(element, divisions)
                meter = read_meter(element) or meter
            is_timed = element.tag in _DIRECTIONS and element.find("grace") is None
            length = number(element.findtext("duration")) / divisions if is_timed else 0.0
            if element.find("chord") is None:
                onset = cursor
                cursor = max(0.0, round(cursor + length * _DIRECTIONS.get(element.tag, 0), 9))
            if element.tag != "backup":
                contents.append(TimedElement(onset, length, element))
        yield TimedMeasure(measure, contents, opening_divisions, meter)


def rewrite(measure: TimedMeasure, contents: Iterable[TimedElement]) -> None:
    """Give the measure these contents, with the <backup>s and <forward>s that place each one."""
    contents = sorted(contents, key=lambda timed: closes_bar(timed.element))
    measure.contents[:] = contents
    del measure.element[:]
    divisions = measure.divisions
    cursor = 0.0
    for offset, length, element in contents:
        if element.find("chord") is None and not closes_bar(element):
            if abs(offset - cursor) > 1e-6:
                step = SubElement(measure.element, "forward" if offset > cursor else "backup")
                SubElement(step, "duration").text = duration_text(abs(offset - cursor) * divisions)
            cursor = offset + length
        if element.tag == "attributes":
            divisions = _divisions_after(element, divisions)
        duration = element.find("duration")
        if length and duration is not None:
            # The element may come from a bar with other <divisions>.
            duration.text = duration_text(length * divisions)
        measure.element.append(element)


def duration_text(divisions: float) -> str:
    return f"{divisions:.4f}".rstrip("0").rstrip(".")


def staff_of(element: Element) -> int:
    return min(max(int(number(element.findtext("staff"), 1)), 1), MOST_STAVES)


def is_sounding(element: Element) -> bool:
    return element.tag == "note" and element.find("rest") is None


def dotted_quarters(parent: Element, type_tag: str, dot_tag: str, default: float = 0) -> float:
    """The length that a child with a note value, such as "half", and the dots beside it give."""
    plain = TYPE_QUARTERS.get(parent.findtext(type_tag, "").strip(), default)
    return plain * (2 - 0.5 ** len(parent.findall(dot_tag)))


def nominal_quarters(note: Element) -> float:
    """The length that a note's type, dots and tuplet give it, or 0 if it has no type."""
    quarters = dotted_quarters(note, "type", "dot")
    actual = number(note.findtext("time-modification/actual-notes"))
    normal = number(note.findtext("time-modification/normal-notes"))
    return quarters * normal / actual if actual > 0 and normal > 0 else quarters


def read_meter(attributes: Element) -> Meter | None:
    """Additive and mixed signatures, such as 3+2/8 and 3/8 + 2/4, become one fraction."""
    time = attributes.find("time")
    if time is None:
        return None
    counts = [
        sum(map(int, re.findall(r"\d{1,3}", beats.text or ""))) for beats in time.findall("beats")
    ]
    units = [int(number(unit.text)) for unit in time.findall("beat-type")]
    if not counts or len(counts) != len(units) or min(counts + units) < 1:
        return None
    finest = max(units)
    total = sum(count * finest / unit for count, unit in zip(counts, units, strict=True))
    return Meter(round(total), finest)


def _divisions_after(attributes: Element, divisions: float) -> float:
    given = number(attributes.findtext("divisions"))
    return given if given >= 1e-3 else divisions


def closes_bar(element: Element) -> bool:
    return element.tag == "barline" and element.get("location", "right") == "right"
