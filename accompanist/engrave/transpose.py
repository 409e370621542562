"""Moves the notes, keys and chord symbols of a MusicXML part by some semitones."""

from xml.etree.ElementTree import Element, SubElement

from accompanist.engrave.pitch import (
    ACCIDENTALS,
    ALTERS,
    LETTERS,
    Spelled,
    fifths_near,
    spell,
    written_pitch,
)
from accompanist.score.musicxml.document import number


def can_transpose(tree: Element) -> bool:
    """A signature of freely chosen accidentals has no place on the line of fifths."""
    return next(tree.iter("key-step"), None) is None


def transpose_part(part: Element, semitones: int) -> None:
    """Each key goes to the name with the fewest accidentals, and its notes go with it."""
    if part.find("measure/note/pitch") is None and part.find("measure/note/unpitched") is not None:
        return
    shift = _key_shift(0, semitones)
    for measure in part:
        lone_voices = _staves_with_one_voice(measure)
        for element in measure:
            if element.tag == "attributes":
                for fifths in element.iterfind("key/fifths"):
                    key = int(number(fifths.text))
                    shift = _key_shift(key, semitones)
                    fifths.text = str(key + shift)
            elif element.tag == "harmony":
                _move_chord_symbol(element, semitones, shift)
            elif element.tag == "note":
                _move_note(element, semitones, shift)
                if (
                    element.findtext("staff") in lone_voices
                    and (stem := element.find("stem")) is not None
                ):
                    element.remove(stem)  # its direction suited the old pitch


def _key_shift(key: int, semitones: int) -> int:
    return fifths_near(7 * key + semitones, 0) - key if semitones % 12 else 0


def _staves_with_one_voice(measure: Element) -> set[str | None]:
    places = {(note.findtext("staff"), note.findtext("voice")) for note in measure.iterfind("note")}
    return {
        staff for staff, voice in places if sum(s == staff or v == voice for s, v in places) == 1
    }


def _moved(old: Spelled, semitones: int, shift: int) -> Spelled:
    return spell(old.pitch + semitones, old.fifths + shift)


def _move_note(note: Element, semitones: int, shift: int) -> None:
    if (rest := note.find("rest")) is not None:
        del rest[:]  # its height, too
    old = written_pitch(note)
    pitch = note.find("pitch")
    if old is None or pitch is None:
        return
    new = _moved(old, semitones, shift)
    pitch.clear()
    for tag, value in (("step", new.letter), ("alter", new.alter), ("octave", new.octave)):
        SubElement(pitch, tag).text = str(value)
    for accidental in note.iterfind("accidental"):
        accidental.text = ACCIDENTALS.get(new.alter)
    for ornaments in note.iterfind("notations/ornaments"):
        is_turn = any("turn" in sign.tag for sign in ornaments)
        for count, mark in enumerate(ornaments.iterfind("accidental-mark")):
            below = (
                (count or mark.get("placement") == "below")
                if is_turn
                else ornaments.find("mordent") is not None
            )
            neighbour = Spelled(
                old.degree + (-1 if below else 1), ALTERS.get((mark.text or "").strip(), 0)
            )
            mark.text = ACCIDENTALS.get(_moved(neighbour, semitones, shift).alter)


def _move_chord_symbol(harmony: Element, semitones: int, shift: int) -> None:
    for name in (*harmony.iterfind("root"), *harmony.iterfind("bass")):
        letter = name.findtext(f"{name.tag}-step", "").strip()
        if letter in tuple(LETTERS):
            old = Spelled(LETTERS.index(letter), round(number(name.findtext(f"{name.tag}-alter"))))
            new = _moved(old, semitones, shift)
            name.clear()
            SubElement(name, f"{name.tag}-step").text = new.letter
            if new.alter:
                SubElement(name, f"{name.tag}-alter").text = str(new.alter)
