"""Moves into each staff's SVG group what belongs to it, so that a page can dim it as a whole."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from accompanist.engrave.svg import kind, numbers

# Verovio draws these after all the staves of a bar.
NOTE_SIGNS = ("tie", "slur", "trill", "mordent", "turn", "fermata", "fing")


def group_by_staff(
    measure: Element, staves: Mapping[int, Element], staff_of: Mapping[str, int]
) -> None:
    """`staff_of` has the staff of each note and chord of the system, by its id in the drawing."""
    for number, staff in staves.items():
        # Verovio keeps a note that crosses to another staff with its voice.
        for parent in list(staff.iter("g")):
            for note in [child for child in parent if kind(child) == "note"]:
                owner = staff_of.get(note.get("id", ""), number)
                if owner != number and owner in staves:
                    parent.remove(note)
                    staves[owner].append(note)
    for sign in [child for child in measure if kind(child) in NOTE_SIGNS]:
        first_note = sign.get("data-startid", "").lstrip("#")
        owner = staff_of.get(first_note) or _nearest_staff(sign, staves)
        if owner in staves:
            measure.remove(sign)
            staves[owner].append(sign)


def _nearest_staff(sign: Element, staves: Mapping[int, Element]) -> int:
    """For a curve that comes from the line before. 0 stands for no staff."""
    sign_heights = _heights(sign)
    if not sign_heights:
        return 0
    distances = [
        (abs(height - sign_heights[0]), number)
        for number, staff in staves.items()
        for height in _heights(staff)
    ]
    _, nearest = min(distances, default=(0, 0))
    return nearest


def _heights(group: Element) -> list[float]:
    """The height at which each of a group's own paths begins."""
    outlines = (numbers(path.get("d")) for path in group.iterfind("path"))
    return [coordinates[1] for coordinates in outlines if len(coordinates) > 1]
