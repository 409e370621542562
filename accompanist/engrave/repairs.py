"""Repairs faults that our reader forgives, but that make Verovio lose or misdraw notes."""

from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add_to_note, add_triplet_ratio
from accompanist.score.formats.musicxml.document import number

_TYPES = {
    8: "breve",
    4: "whole",
    2: "half",
    1: "quarter",
    0.5: "eighth",
    0.25: "16th",
    0.125: "32nd",
    0.0625: "64th",
}
# The factor on a type's length, its dots, and whether it is a triplet.
_VARIANTS = ((2 / 3, 0, True), (1.75, 2, False), (1.5, 1, False), (1, 0, False))
# By length in quarters: the type, the dots, and whether it is a triplet.
_VALUES = {
    round(quarters * factor, 3): (name, dots, is_triplet)
    for factor, dots, is_triplet in _VARIANTS
    for quarters, name in _TYPES.items()
}


def repair_part(part: Element) -> None:
    divisions = 1.0
    for measure in part:
        follows_note = False
        for element in measure:
            if element.tag == "attributes":
                divisions = number(element.findtext("divisions"), divisions)
            elif element.tag in ("backup", "forward"):
                follows_note = False
            elif element.tag == "note":
                chord = element.find("chord")
                if chord is not None and not follows_note:
                    element.remove(chord)  # there is nothing for it to join
                if element.find("type") is None and element.find("rest") is None:
                    _add_type(element, number(element.findtext("duration")) / divisions)
                follows_note = True


def _add_type(note: Element, quarters: float) -> None:
    """The nearest value. A grace note, which has no length, becomes an eighth."""
    wanted = quarters or 0.5
    nearest = min(_VALUES, key=lambda length: abs(length - wanted))
    name, dots, is_triplet = _VALUES[nearest]
    add_to_note(note, "type", name)
    for _ in range(dots - len(note.findall("dot"))):
        add_to_note(note, "dot", "")
    if is_triplet and note.find("time-modification") is None:
        add_triplet_ratio(note)
