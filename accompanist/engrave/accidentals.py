"""Prints the accidentals of a MusicXML part that gives only its pitches."""

from xml.etree.ElementTree import Element

from accompanist.engrave.elements import add_to_note, placed_elements
from accompanist.engrave.pitch import ACCIDENTALS, alter_in_key, written_pitch
from accompanist.score.musicxml.document import number


def add_accidentals(part: Element) -> None:
    """An accidental holds for its staff and octave until the barline. One that is tied over is not printed again."""
    keys: dict[str | None, int] = {None: 0}  # by staff, or for all
    for timed in placed_elements(part):
        in_force: dict[tuple[str, int], int] = {}
        for _, element in sorted(timed, key=lambda each: (each[0], each[1].tag == "note")):
            if element.tag == "attributes":
                for sign in element.findall("key[fifths]"):
                    keys = (keys if "number" in sign.attrib else {}) | {
                        sign.get("number"): int(number(sign.findtext("fifths")))
                    }
            elif (
                element.tag == "note"
                and (pitch := written_pitch(element))
                and not _needs_none(element)
            ):
                line = (element.findtext("staff", "1"), pitch.degree)
                key = keys.get(line[0], keys[None])
                if (
                    pitch.alter != in_force.get(line, alter_in_key(pitch.degree, key))
                    and pitch.alter in ACCIDENTALS
                ):
                    add_to_note(element, "accidental", ACCIDENTALS[pitch.alter])
                in_force[line] = pitch.alter


def _needs_none(note: Element) -> bool:
    ties = (*note.iter("tie"), *note.iter("tied"))
    return note.get("print-object") == "no" or any(tie.get("type") == "stop" for tie in ties)
