"""Spelled pitches, on the line of fifths: F is -1, C is 0, G is 1, and F sharp is 6."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.score.musicxml.document import number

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
        return f"{self.letter}{'#' * self.alter}{'b' * -self.alter}{self.octave}"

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
    return Spelled(7 * ((pitch - alter) // 12 - 1) + LETTERS.index(_BY_FIFTHS[place]), alter)


def fifths_near(pitch: int, centre: float) -> int:
    """Of a pitch's names, the one nearest to a place on the line; of two, the flatter."""
    fifths = 7 * pitch % 12
    return fifths - 12 * int((fifths - centre + 6) // 12)


def alter_in_key(degree: int, key_fifths: int) -> int:
    return (key_fifths + 6 - _BY_FIFTHS.index(LETTERS[degree % 7])) // 7


def written_pitch(note: Element) -> Spelled | None:
    """Of a <note> that the reader has accepted; none for a rest or a drum."""
    if (pitch := note.find("pitch")) is None:
        return None
    degree = 7 * int(number(pitch.findtext("octave"))) + LETTERS.index(
        pitch.findtext("step", "").strip().upper()
    )
    return Spelled(
        degree,
        round(
            number(pitch.findtext("alter"), ALTERS.get(note.findtext("accidental", "").strip(), 0))
        ),
    )
