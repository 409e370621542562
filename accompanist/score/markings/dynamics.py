"""Written loudness, as a MIDI velocity at any place."""

from bisect import bisect_right
from collections.abc import Sequence

from accompanist.score.model import SAME_ONSET_QUARTERS, Mark, Note, Score

# A sign such as fp attacks loudly and leaves the level of its last letters.
_LEVELS = {
    "pppp": 20, "ppp": 28, "pp": 38, "p": 50, "mp": 60, "mf": 70, "f": 84, "ff": 98, "fff": 110,
    "ffff": 120, "fp": 50, "sfp": 50, "sfzp": 50, "sfpp": 38, "pf": 76,
}  # fmt: skip
_SUDDEN_ACCENTS = frozenset(
    {"sf", "sfz", "sffz", "sff", "fz", "rf", "rfz", "fp", "sfp", "sfzp", "sfpp"}
)
_ACCENTS = frozenset({"accent", "strong-accent"})
_ACCENT_VELOCITY = 10
_UNMARKED_LEVEL = 64
_HAIRPIN_STEP = 12  # how far a hairpin goes when no dynamic follows it
_WORD_SPAN_QUARTERS = 8  # how long "cresc." lasts when no dynamic ends it sooner


def is_dynamic(text: str) -> bool:
    return text in _LEVELS or text in _SUDDEN_ACCENTS


class WrittenLoudness:
    """The level that one part's dynamics and hairpins ask for."""

    def __init__(self, marks: Sequence[Mark]) -> None:
        steps = [mark for mark in marks if mark.kind == "dynamic" and mark.text in _LEVELS]
        self._onsets = [mark.onset_quarters for mark in steps]
        self._levels = [_UNMARKED_LEVEL, *(_LEVELS[mark.text] for mark in steps)]
        self._hairpins = [mark for mark in marks if mark.kind in ("crescendo", "diminuendo")]
        self._hairpin_onsets = [mark.onset_quarters for mark in self._hairpins]
        accents = [mark for mark in marks if mark.text in _SUDDEN_ACCENTS]
        self._accents = {round(mark.onset_quarters, 2) for mark in accents}

    def level(self, onset_quarters: float) -> float:
        step = bisect_right(self._onsets, onset_quarters + SAME_ONSET_QUARTERS)
        level = self._levels[step]
        latest = bisect_right(self._hairpin_onsets, onset_quarters) - 1
        if latest < 0:
            return level
        hairpin = self._hairpins[latest]
        if step and self._onsets[step - 1] > hairpin.onset_quarters + SAME_ONSET_QUARTERS:
            # A dynamic has ended the hairpin.
            return level
        return level + self._hairpin_change(hairpin, step, onset_quarters)

    def is_accented(self, onset_quarters: float) -> bool:
        return round(onset_quarters, 2) in self._accents

    def _hairpin_change(self, hairpin: Mark, step: int, onset_quarters: float) -> float:
        """The change so far. A hairpin aims at the next dynamic, if that lies in its direction."""
        span = (hairpin.end_quarters - hairpin.onset_quarters) or _WORD_SPAN_QUARTERS
        change: float = _HAIRPIN_STEP if hairpin.kind == "crescendo" else -_HAIRPIN_STEP
        if step < len(self._onsets):
            distance = self._onsets[step] - hairpin.onset_quarters
            to_next = self._levels[step + 1] - self._levels[step]
            if distance <= span + 1:
                span = min(span, distance)
                if to_next * change > 0:
                    change = to_next
        return change * min(1.0, (onset_quarters - hairpin.onset_quarters) / span)


class WrittenVelocities:
    """The MIDI velocity that a score asks for at each of its notes."""

    def __init__(self, score: Score) -> None:
        self._parts = [
            WrittenLoudness([mark for mark in score.marks if mark.part == part])
            for part in range(len(score.parts))
        ]

    def of(self, note: Note) -> float:
        if note.velocity is not None:
            return note.velocity
        part = self._parts[note.part]
        level = part.level(note.onset_quarters)
        if part.is_accented(note.onset_quarters) or not _ACCENTS.isdisjoint(note.articulations):
            return level + _ACCENT_VELOCITY
        return level
