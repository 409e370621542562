"""Moves the notes, keys and chord symbols of a MusicXML part by some semitones."""

from collections import Counter
from xml.etree.ElementTree import Element

from accompanist.engrave.pitch import (
    ACCIDENTALS,
    ALTERS,
    LETTERS,
    Spelled,
    fifths_near,
    spell,
    written_pitch,
)
from accompanist.score.formats.musicxml.document import add, number


def can_transpose(tree: Element) -> bool:
    """A signature of freely chosen accidentals has no place on the line of fifths."""
    return next(tree.iter("key-step"), None) is None


def transpose_part(part: Element, semitones: int) -> None:
    """Each key goes to the name with the fewest accidentals, and its notes go with it."""
    has_pitches = part.find("measure/note/pitch") is not None
    has_drums = part.find("measure/note/unpitched") is not None
    if has_drums and not has_pitches:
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
                stem = element.find("stem")
                if stem is not None and element.findtext("staff") in lone_voices:
                    element.remove(stem)  # its direction suited the old pitch


def _key_shift(key: int, semitones: int) -> int:
    """How far a key moves along the line of fifths."""
    if semitones % 12 == 0:
        return 0
    return fifths_near(7 * key + semitones, 0) - key


def _staves_with_one_voice(measure: Element) -> set[str | None]:
    """A voice that crosses to another staff is not alone."""
    pairs = {(note.findtext("staff"), note.findtext("voice")) for note in measure.iterfind("note")}
    voices_on = Counter(staff for staff, _ in pairs)
    staves_of = Counter(voice for _, voice in pairs)
    return {staff for staff, voice in pairs if voices_on[staff] == staves_of[voice] == 1}


def _moved(old: Spelled, semitones: int, shift: int) -> Spelled:
    return spell(old.pitch + semitones, old.fifths + shift)


def _move_note(note: Element, semitones: int, shift: int) -> None:
    rest = note.find("rest")
    if rest is not None:
        del rest[:]  # its height suited the old pitches
    old = written_pitch(note)
    pitch = note.find("pitch")
    if old is None or pitch is None:
        return
    new = _moved(old, semitones, shift)
    pitch.clear()
    add(pitch, "step", new.letter)
    add(pitch, "alter", new.alter)
    add(pitch, "octave", new.octave)
    for accidental in note.iterfind("accidental"):
        accidental.text = ACCIDENTALS.get(new.alter)
    for ornaments in note.iterfind("notations/ornaments"):
        for index, mark in enumerate(ornaments.iterfind("accidental-mark")):
            step = -1 if _is_for_lower_neighbour(mark, index, ornaments) else 1
            neighbour = Spelled(old.degree + step, ALTERS.get((mark.text or "").strip(), 0))
            mark.text = ACCIDENTALS.get(_moved(neighbour, semitones, shift).alter)


def _is_for_lower_neighbour(mark: Element, index: int, ornaments: Element) -> bool:
    if any("turn" in sign.tag for sign in ornaments):
        return index > 0 or mark.get("placement") == "below"
    return ornaments.find("mordent") is not None


def _move_chord_symbol(harmony: Element, semitones: int, shift: int) -> None:
    for name in (*harmony.iterfind("root"), *harmony.iterfind("bass")):
        letter = name.findtext(f"{name.tag}-step", "").strip()
        if len(letter) != 1 or letter not in LETTERS:
            continue
        alter = round(number(name.findtext(f"{name.tag}-alter")))
        new = _moved(Spelled(LETTERS.index(letter), alter), semitones, shift)
        name.clear()
        add(name, f"{name.tag}-step", new.letter)
        if new.alter:
            add(name, f"{name.tag}-alter", new.alter)
