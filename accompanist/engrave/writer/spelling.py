"""Key signatures and the names of notes, found from the pitches."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from accompanist.engrave.pitch import LETTERS, Spelled, fifths_near, spell
from accompanist.engrave.writer.steady import steady_choices
from accompanist.score.model import Note, Score

# How often each semitone above the tonic is expected, in per cent.
_MAJOR = (19, 1, 14, 1, 16, 11, 2, 19, 1, 8, 1, 7)
_MINOR = (19, 1, 12, 14, 1, 11, 2, 20, 8, 2, 4, 6)
_KEYS = [
    (fifths, is_minor) for fifths in sorted(range(-6, 6), key=abs) for is_minor in (False, True)
]
_SURPRISES = [
    [
        -math.log((_MINOR if is_minor else _MAJOR)[(pitch - 7 * fifths + 3 * is_minor) % 12] / 100)
        for pitch in range(12)
    ]
    for fifths, is_minor in _KEYS
]
_NOTES_PER_BAR = 8  # a fuller bar counts for no more than these
_SIGNATURE_CHANGE_COST = 45.0
_PASSING_KEY_COST = 4.0
# more notes than those say no more
_TUNE_NOTES = 24
_TONIC_ENDING_GAIN = 3.5
_LOWEST_C_SHARP = 13
_NATURALS = 2.0  # their middle, on the line of fifths
_LEADING_PULL = 2.0  # along the line of fifths: a note that goes on by a semitone takes another letter than its goal


class Key(NamedTuple):
    fifths: int
    is_minor: bool

    def __str__(self) -> str:
        alter, letter = divmod(self.fifths + 3 * self.is_minor + 1, 7)
        return f"{'FCGDAEB'[letter]}{'#' * alter}{'b' * -alter} {'minor' if self.is_minor else 'major'}"


Keys = Key | list[Key]  # one throughout, or one for each bar


class Spelling:
    def __init__(self, score: Score, given: Keys | None = None) -> None:
        notes = [note for note in score.notes if not score.parts[note.part].percussion]
        costs = _key_costs(notes, len(score.bars))
        keys = [_KEYS[key] for key in steady_choices(costs, _SIGNATURE_CHANGE_COST)]
        self.signatures = [fifths for fifths, _ in keys]  # by bar
        if sum(fifths for fifths in self.signatures if fifths != -6) > 0:
            self.signatures = [
                6 if fifths == -6 else fifths for fifths in self.signatures
            ]  # F sharp among sharps
        self.opening_key = Key(self.signatures[0], keys[0][1])
        if given:
            by_bar = [given] * len(keys) if isinstance(given, Key) else given
            self.opening_key = by_bar[0]
            self.signatures = [key.fifths for key in by_bar]
        self._centres = []
        for signature, key in zip(
            self.signatures, steady_choices(costs, _PASSING_KEY_COST), strict=True
        ):
            fifths, is_minor = _KEYS[key]
            self._centres.append(
                fifths_near(7 * fifths, signature + 0.5) + (3.2 if is_minor else 2.2)
            )
        self._leads = _semitone_steps(notes)

    def name(self, note: Note) -> Spelled:
        if note.letter:
            natural = Spelled(LETTERS.index(note.letter), 0)
            return spell(
                note.pitch, natural.fifths + 7 * ((note.pitch - natural.pitch + 6) % 12 - 6)
            )
        centre = self._centres[note.bar] + _LEADING_PULL * self._leads.get(note.id, 0)
        if note.pitch <= _LOWEST_C_SHARP:
            centre = _NATURALS  # as B sharp, the lowest C would fall out of its octave
        return spell(note.pitch, fifths_near(note.pitch, centre))


def key_of_tune(pitches: Sequence[int]) -> Key:
    """A tune mostly ends on its tonic, and begins in its chord."""

    def cost(index: int) -> float:
        (fifths, is_minor) = _KEYS[index]
        surprises = _SURPRISES[index]
        first, last = (
            (pitch - 7 * fifths + 3 * is_minor) % 12 for pitch in (pitches[0], pitches[-1])
        )
        usual = sum(surprises[pitch % 12] for pitch in pitches) * min(1, _TUNE_NOTES / len(pitches))
        return usual - _TONIC_ENDING_GAIN * (last == 0) - (first in (0, 4 - is_minor, 7))

    return Key(*_KEYS[min(range(len(_KEYS)), key=cost)])


def _key_costs(notes: Sequence[Note], bar_count: int) -> list[list[float]]:
    counts: list[dict[int, int]] = [defaultdict(int) for _ in range(bar_count)]
    for note in notes:
        counts[note.bar][note.pitch % 12] += 1
    costs = []
    for bar in counts:
        weight = _NOTES_PER_BAR / max(_NOTES_PER_BAR, sum(bar.values()))
        costs.append(
            [
                weight * sum([key[pitch] * count for pitch, count in bar.items()])
                for key in _SURPRISES
            ]
        )
    return costs


def _semitone_steps(notes: Sequence[Note]) -> dict[str, int]:
    """By id: 1 where the next chord of the staff has the semitone above, and -1 for the one below."""
    steps: dict[str, int] = {}
    for _, staff in groupby(
        sorted(notes, key=lambda n: (n.part, n.staff)), lambda n: (n.part, n.staff)
    ):
        chords = [list(chord) for _, chord in groupby(staff, lambda note: note.onset_quarters)]
        for chord, following in pairwise(chords):
            pitches = {note.pitch for note in following}
            steps |= {
                note.id: (note.pitch + 1 in pitches) - (note.pitch - 1 in pitches) for note in chord
            }
    return steps
