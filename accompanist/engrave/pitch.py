"""Spelled pitches, on the line of fifths: F is -1, C is 0, G is 1, and F sharp is 6."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import number

LETTERS = "CDEFGAB"
ACCIDENTALS = {
    -3: "triple-flat",
    -2: "flat-flat",
    -1: "flat",
    0: "natural",
    1: "sharp",
    2: "double-sharp",
    3: "triple-sharp",
}
ALTERS = {name: alter for alter, name in ACCIDENTALS.items()} | {"sharp-sharp": 2}
_BY_FIFTHS = "FCGDAEB"
_SEMITONES = (0, 2, 4, 5, 7, 9, 11)


class Spelled(NamedTuple):
    degree: int  # 7 * octave + letter
    alter: int

    def __str__(self) -> str:
        return f"{self.name}{self.octave}"

    @property
    def name(self) -> str:
        """Without the octave, such as "F#" or "Bbb"."""
        sign = "#" if self.alter > 0 else "b"
        return self.letter + sign * abs(self.alter)

    @property
    def letter(self) -> str:
        return LETTERS[self.degree % 7]

    @property
    def octave(self) -> int:
        return self.degree // 7

    @property
    def pitch(self) -> int:
        return 12 * (self.octave + 1) + _SEMITONES[self.degree % 7] + self.alter

    @property
    def fifths(self) -> int:
        return _BY_FIFTHS.index(self.letter) - 1 + 7 * self.alter


def spell(pitch: int, fifths: int) -> Spelled:
    """A MIDI pitch under the name that stands at `fifths`."""
    alter, place = divmod(fifths + 1, 7)
    octave = (pitch - alter) // 12 - 1
    return Spelled(7 * octave + LETTERS.index(_BY_FIFTHS[place]), alter)


def fifths_near(pitch: int, centre: float) -> int:
    """Of a pitch's names, the one nearest to a place on the line; of two, the flatter."""
    fifths = 7 * pitch % 12
    return fifths - 12 * int((fifths - centre + 6) // 12)


def alter_in_key(degree: int, key_fifths: int) -> int:
    """How a key signature alters a degree, in semitones."""
    return (key_fifths + 6 - _BY_FIFTHS.index(LETTERS[degree % 7])) // 7


def written_pitch(note: Element) -> Spelled | None:
    """The pitch of a <note> that the reader has accepted. A rest or a drum has none."""
    pitch = note.find("pitch")
    if pitch is None:
        return None
    octave = int(number(pitch.findtext("octave")))
    letter = LETTERS.index(pitch.findtext("step", "").strip().upper())
    printed_alter = ALTERS.get(note.findtext("accidental", "").strip(), 0)
    return Spelled(7 * octave + letter, round(number(pitch.findtext("alter"), printed_alter)))
