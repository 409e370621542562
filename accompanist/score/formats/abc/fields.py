"""The values of ABC's fields: key, clef, meter, unit, tempo and order of parts."""

import re
from dataclasses import dataclass, field
from fractions import Fraction

from accompanist.score.model import Meter
from accompanist.support.limits import BARS

ACCIDENTALS = {"^^": 2, "^": 1, "=": 0, "_": -1, "__": -2}
_BY_FIFTHS = "FCGDAEB"
# How many fifths a mode's key signature lies from that of the major key on the same tonic.
_MODE_FIFTHS = {
    "maj": 0, "ion": 0, "lyd": 1, "mix": -1, "dor": -2,
    "m": -3, "min": -3, "aeo": -3, "phr": -4, "loc": -5,
}  # fmt: skip
# A tonic in lower case must not begin a word such as "bass".
_TONIC = r"[A-G]|[a-g](?=[#b]?\s*(?:m|min|maj)?(?:\s|$))"
_KEY_ACCIDENTAL = re.compile(r"(?<![a-z]{3})(\^\^?|__?|=)([A-Ga-g])(?![a-z]{2})")
_KEY = re.compile(rf"({_TONIC})([#b]?)\s*((?i:maj|ion|lyd|mix|dor|min|aeo|phr|loc|m(?![a-z]))?)")
_CLEFS = {
    "treble": ("G", 2), "bass": ("F", 4), "baritone": ("F", 3), "alto": ("C", 3), "tenor": ("C", 4),
    "perc": ("percussion", 3),
}  # fmt: skip
_CLEF = re.compile(rf"(?:^|\s|clef=)({'|'.join(_CLEFS)})\d?([-+]8)?(?=\s|$)")
_FRACTION = r"([1-9]\d{0,2})/([1-9]\d{0,2})"


@dataclass
class FieldState:
    """What the fields have set for a voice so far."""

    meter: Meter | None = None
    unit_quarters: Fraction | None = None
    fifths: int = 0
    signature: dict[str, int] = field(default_factory=dict)  # each letter's alteration
    clef: tuple[str, int] | None = None  # its sign and line
    clef_octaves: int = 0
    octaves: int = 0
    semitones: int = 0

    def unit(self) -> Fraction:
        """The length of a bare letter. Without an L: field, the first meter decides it."""
        if self.unit_quarters is None:
            is_short = self.meter is not None and self.meter.bar_quarters < 3
            self.unit_quarters = Fraction(1, 4 if is_short else 2)
        return self.unit_quarters

    def read_key(self, text: str) -> None:
        if key := _KEY.match(text):
            tonic = _BY_FIFTHS.index(key[1].upper()) - 1 + {"#": 7, "b": -7, "": 0}[key[2]]
            self._set_fifths(tonic + _MODE_FIFTHS[key[3].lower() or "maj"])
        elif text.startswith(("HP", "Hp")):  # the Highland pipes
            self._set_fifths(2)
        elif not text or text.startswith("none"):
            self._set_fifths(0)
        if re.search(r"\bexp\b", text):
            self._set_fifths(0)
        for accidental, letter in _KEY_ACCIDENTAL.findall(text):
            self.signature = self.signature | {letter.upper(): ACCIDENTALS[accidental]}
        self.read_clef(text)

    def read_clef(self, text: str) -> None:
        """From the settings that K: and V: share."""
        text = re.sub(r'"[^"]*"', "", text)
        if clef := _CLEF.search(text):
            self.clef = _CLEFS[clef[1]]
            self.clef_octaves = int(clef[2] or 0) // 8
        elif shift := re.search(r"(?:^|\s)([-+]8)va?\b", text):  # abcm2ps's older way
            self.clef = self.clef or _CLEFS["treble"]
            self.clef_octaves = int(shift[1]) // 8
        if octaves := re.search(r"\boctave=([-+]?\d)", text):
            self.octaves = int(octaves[1])
        if semitones := re.search(r"\b(?:transpose|t)=([-+]?\d\d?)", text):
            self.semitones = int(semitones[1])

    def read_meter(self, text: str) -> None:
        found = re.search(r"([\d+]{1,20})\)?\s*/\s*([1-9]\d{0,2})", text)
        count = sum(map(int, re.findall(r"\d{1,3}", found[1]))) if found else 0
        if found and count:
            self.meter = Meter(count, int(found[2]))
        elif text.startswith("C|"):
            self.meter = Meter(2, 2)
        elif text.startswith("C"):
            self.meter = Meter(4, 4)
        else:
            self.meter = None

    def read_unit(self, text: str) -> None:
        if unit := re.match(r"([1-9]\d{0,2})(?:/([1-9]\d{0,2}))?", text):
            self.unit_quarters = 4 * Fraction(int(unit[1]), int(unit[2] or 1))

    def _set_fifths(self, fifths: int) -> None:
        self.fifths = fifths
        self.signature = {
            letter: (fifths + 6 - place) // 7 for place, letter in enumerate(_BY_FIFTHS)
        }


def read_tempo(text: str) -> tuple[str, float | None]:
    """The words, and the quarters per minute. A bare number is taken for quarters."""
    words = " ".join(re.findall(r'"([^"]*)"', text))
    beat, _, rate = re.sub(r'"[^"]*"', "", text).rpartition("=")
    per_minute = re.search(r"\d{1,4}", rate)
    if not per_minute:
        return words or text, None
    beat_quarters = sum(4 * int(count) / int(unit) for count, unit in re.findall(_FRACTION, beat))
    return words, int(per_minute[0]) * (beat_quarters or 1)


def read_part_order(text: str) -> str:
    """A letter for each part in turn: (AB)2C is ABABC. It is empty if the field is a remark."""
    text = re.sub(r"[.\s]", "", text)
    if not re.fullmatch(r"[A-Z\d()]+", text):
        return ""
    groups = [""]
    for sign, count in re.findall(r"([A-Z()])(\d{0,2})", text):
        if sign == "(":
            groups.append("")
        elif sign != ")" or len(groups) > 1:
            played = groups.pop() if sign == ")" else sign
            groups[-1] += played * int(count or 1)
            BARS.check(len(groups[-1]), "with its repeats, the score")
    return "".join(groups)
