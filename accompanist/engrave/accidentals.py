"""Prints the accidentals of a MusicXML part that gives only its pitches."""

from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add_to_note, placed_elements
from accompanist.engrave.pitch import ACCIDENTALS, alter_in_key, written_pitch
from accompanist.score.formats.musicxml.document import number

_Signatures = dict[str | None, int]  # in fifths, by staff; None stands for every other staff


def add_accidentals(part: Element) -> None:
    """An accidental holds for its staff and octave until the barline."""
    signatures: _Signatures = {None: 0}
    for contents in placed_elements(part):
        in_force: dict[tuple[str, int], int] = {}
        # At one offset, a change of key comes before the notes.
        for _, element in sorted(contents, key=lambda each: (each[0], each[1].tag == "note")):
            if element.tag == "attributes":
                _read_signatures(element, signatures)
            if element.tag != "note":
                continue
            pitch = written_pitch(element)
            if pitch is None or _is_hidden_or_tied_over(element):
                continue
            staff = element.findtext("staff", "1")
            by_key = alter_in_key(pitch.degree, signatures.get(staff, signatures[None]))
            expected = in_force.get((staff, pitch.degree), by_key)
            if pitch.alter != expected and pitch.alter in ACCIDENTALS:
                add_to_note(element, "accidental", ACCIDENTALS[pitch.alter])
            in_force[staff, pitch.degree] = pitch.alter


def _read_signatures(attributes: Element, signatures: _Signatures) -> None:
    for key in attributes.findall("key[fifths]"):
        staff = key.get("number")
        if staff is None:
            signatures.clear()
        signatures[staff] = int(number(key.findtext("fifths")))


def _is_hidden_or_tied_over(note: Element) -> bool:
    ties = (*note.iter("tie"), *note.iter("tied"))
    return note.get("print-object") == "no" or any(tie.get("type") == "stop" for tie in ties)
