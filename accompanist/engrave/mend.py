"""Faults of real MusicXML files that our reader forgives, but that would make Verovio lose or misdraw notes."""

from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add, add_to_note
from accompanist.score.musicxml.document import number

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
# By length in quarters: the type, the dots, and whether it is a triplet.
_VALUES = {
    round(quarters * factor, 3): (name, dots, is_triplet)
    for factor, dots, is_triplet in (
        (2 / 3, 0, True),
        (1.75, 2, False),
        (1.5, 1, False),
        (1, 0, False),
    )
    for quarters, name in _TYPES.items()
}


def mend_part(part: Element) -> None:
    divisions = 1.0
    for measure in part:
        follows_note = False
        for element in measure:
            if element.tag == "attributes":
                divisions = number(element.findtext("divisions"), divisions)
            elif element.tag in ("backup", "forward"):
                follows_note = False
            elif element.tag == "note":
                if not follows_note and (chord := element.find("chord")) is not None:
                    element.remove(chord)  # there is nothing for it to join
                if element.find("type") is None and element.find("rest") is None:
                    _add_type(element, number(element.findtext("duration")) / divisions)
                follows_note = True


def _add_type(note: Element, quarters: float) -> None:
    """The nearest value; an eighth for a grace note."""
    name, dots, is_triplet = _VALUES[
        min(_VALUES, key=lambda length: abs(length - (quarters or 0.5)))
    ]
    add_to_note(note, "type", name)
    for _ in range(dots - len(note.findall("dot"))):
        add_to_note(note, "dot", "")
    if is_triplet and note.find("time-modification") is None:
        ratio = add(note, "time-modification")
        add(ratio, "actual-notes", 3)
        add(ratio, "normal-notes", 2)
