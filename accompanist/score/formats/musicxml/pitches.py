"""Sounding pitches of notes and of the neighbours that their ornaments use."""

from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import number, required_number
from accompanist.score.markings.ornaments import ORNAMENT_SIGNS
from accompanist.score.model import Ornament
from accompanist.support.errors import AccompanistError

_STEPS = {"C": 0, "D": 1, "E": 2, "F": 3, "G": 4, "A": 5, "B": 6}
_SEMITONES = (0, 2, 4, 5, 7, 9, 11)
_SHARP_ORDER = (3, 0, 4, 1, 5, 2, 6)
_ACCIDENTALS = {
    "flat-flat": -2,
    "flat": -1,
    "natural": 0,
    "sharp": 1,
    "double-sharp": 2,
    "sharp-sharp": 2,
}
_ALL_STAVES = 0


class PitchContext:
    """The key, transposition and accidentals in force in one part.

    A degree is a place on the staff, counted in scale steps from C0.
    """

    def __init__(self) -> None:
        self._fifths = {_ALL_STAVES: 0}
        self._transpositions = {_ALL_STAVES: 0}
        self._accidentals: dict[tuple[int, int], int] = {}

    def start_bar(self) -> None:
        self._accidentals.clear()

    def read_attributes(self, attributes: Element) -> None:
        for key in attributes.findall("key"):
            _set_for_staff(self._fifths, key, int(number(key.findtext("fifths"))))
        for transpose in attributes.findall("transpose"):
            semitones = number(transpose.findtext("chromatic"))
            octaves = number(transpose.findtext("octave-change"))
            _set_for_staff(self._transpositions, transpose, round(semitones + 12 * octaves))

    def transposition(self, staff: int) -> int:
        return self._transpositions.get(staff, self._transpositions[_ALL_STAVES])

    def read_pitch(self, pitch: Element, accidental: str, staff: int) -> tuple[int, int]:
        """The degree and the sounding MIDI pitch. MusicXML's pitches already include any 8va."""
        step = (pitch.findtext("step") or "").strip().upper()
        if step not in _STEPS:
            raise AccompanistError(f"<step> is {step[:20]!r}; it must be a letter from A to G")
        degree = 7 * int(required_number(pitch.findtext("octave"), "octave")) + _STEPS[step]
        # Some programs print an accidental and forget <alter>; the player goes by what is printed.
        alter = round(number(pitch.findtext("alter"), _ACCIDENTALS.get(accidental.strip(), 0)))
        self._accidentals[staff, degree] = alter
        return degree, self._sounding(degree, alter, staff)

    def read_ornament(self, ornaments: Element, degree: int, staff: int) -> Ornament | None:
        """The first known sign within an <ornaments>."""
        for element in ornaments:
            sign = ORNAMENT_SIGNS.get(element.tag)
            is_continuation = element.tag == "wavy-line" and element.get("type") != "start"
            if sign is None or is_continuation:
                continue
            marked = _marked_accidentals(ornaments, sign.steps)
            pitches = [
                self._neighbour(degree + step, marked.get(step), staff) for step in sign.steps
            ]
            playable = tuple(pitch for pitch in pitches if 0 <= pitch <= 127)
            strokes = int(number(element.text)) if sign.kind == "tremolo" else 0
            return Ornament(sign.kind, playable, sign.delayed, strokes)
        return None

    def _neighbour(self, degree: int, alter: int | None, staff: int) -> int:
        if alter is None:
            fifths = self._fifths.get(staff, self._fifths[_ALL_STAVES])
            in_key = (fifths + 6 - _SHARP_ORDER.index(degree % 7)) // 7
            alter = self._accidentals.get((staff, degree), in_key)
        return self._sounding(degree, alter, staff)

    def _sounding(self, degree: int, alter: int, staff: int) -> int:
        return 12 * (degree // 7 + 1) + _SEMITONES[degree % 7] + alter + self.transposition(staff)


def pitch_class(pitch: Element) -> int:
    """Of a <pitch> as it is written."""
    step = _STEPS.get(pitch.findtext("step", "").strip().upper(), 0)
    return (_SEMITONES[step] + round(number(pitch.findtext("alter")))) % 12


def _set_for_staff(values: dict[int, int], element: Element, value: int) -> None:
    staff = int(number(element.get("number"), _ALL_STAVES))
    if staff == _ALL_STAVES:
        values.clear()
    values[staff] = value


def _marked_accidentals(ornaments: Element, steps: tuple[int, ...]) -> dict[int, int]:
    """The alteration of each neighbour that has a small accidental, by its step.

    An accidental above a turn is for the upper note, and one below it is for the lower.
    """
    marked: dict[int, int] = {}
    for mark in ornaments.findall("accidental-mark"):
        alter = _ACCIDENTALS.get((mark.text or "").strip())
        if alter is None or not steps:
            continue
        is_for_lower = mark.get("placement") == "below" or max(steps) in marked
        marked[min(steps) if is_for_lower else max(steps)] = alter
    return marked
