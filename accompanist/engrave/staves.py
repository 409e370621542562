"""Gathers under each staff's group what belongs to it, so that a page can dim a staff as a whole."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from accompanist.engrave.svg import kind, numbers

NOTE_SIGNS = (
    "tie",
    "slur",
    "trill",
    "mordent",
    "turn",
    "fermata",
    "fing",
)  # Verovio draws these after all staves


def gather(measure: Element, staves: Mapping[int, Element], homes: Mapping[str, int]) -> None:
    """`homes` has the staff of each note and chord of the system, by its id in the drawing."""
    for number, staff in staves.items():
        # Verovio keeps a note that crosses to another staff with its voice.
        for parent in list(staff.iter("g")):
            for child in [child for child in parent if kind(child) == "note"]:
                if (home := homes.get(child.get("id", ""), number)) != number and home in staves:
                    parent.remove(child)
                    staves[home].append(child)
    for sign in [child for child in measure if kind(child) in NOTE_SIGNS]:
        owner = homes.get(sign.get("data-startid", "").lstrip("#")) or _nearest_staff(sign, staves)
        if owner in staves:
            measure.remove(sign)
            staves[owner].append(sign)


def _nearest_staff(sign: Element, staves: Mapping[int, Element]) -> int:
    """For a curve that comes from the line before."""
    if not (heights := _heights(sign)):
        return 0
    lines = [
        (abs(height - heights[0]), number)
        for number, staff in staves.items()
        for height in _heights(staff)
    ]
    return min(lines, default=(0, 0))[1]


def _heights(group: Element) -> list[float]:
    return [y for path in group.iterfind("path") for y in numbers(path.get("d"))[1:2]]
