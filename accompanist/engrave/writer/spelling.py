"""Key estimation and pitch spelling, from the pitches alone.

Keys are found by matching each bar to key profiles, with a cost for every change. A note takes the
name that is nearest to its local key on the line of fifths.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from accompanist.engrave.pitch import LETTERS, Spelled, fifths_near, spell
from accompanist.engrave.writer.viterbi import steady_choices
from accompanist.score.model import Note, Score

# Key profiles: how often each semitone above the tonic is expected, in per cent.
_MAJOR_PROFILE = (19, 1, 14, 1, 16, 11, 2, 19, 1, 8, 1, 7)
_MINOR_PROFILE = (19, 1, 12, 14, 1, 11, 2, 20, 8, 2, 4, 6)
_NOTES_PER_BAR = 8  # a fuller bar counts for no more than so many
_SIGNATURE_CHANGE_COST = 45.0
_LOCAL_KEY_CHANGE_COST = 4.0

_TUNE_NOTES = 24  # a longer tune counts for no more than so many
_TONIC_ENDING_GAIN = 3.5

# Places on the line of fifths: the middle of a key's notes, from its signature.
_MAJOR_CENTRE = 2.2
_MINOR_CENTRE = 3.2
_NATURALS_CENTRE = 2.0
_LEADING_PULL = 2.0  # a note that moves on by a semitone takes another letter than its goal
_LOWEST_C_SHARP = 13


class Key(NamedTuple):
    fifths: int  # of its signature: sharps are positive
    is_minor: bool

    def __str__(self) -> str:
        return f"{self.tonic} {'minor' if self.is_minor else 'major'}"

    @property
    def tonic(self) -> str:
        """Such as "F#" or "Bb"."""
        fifths = self._tonic_fifths
        return spell(7 * fifths % 12, fifths).name

    def semitones_above_tonic(self, pitch: int) -> int:
        return (pitch - 7 * self._tonic_fifths) % 12

    @property
    def _tonic_fifths(self) -> int:
        return self.fifths + 3 if self.is_minor else self.fifths


Keys = Key | list[Key]  # one throughout, or one for each bar


def _pitch_class_costs(key: Key) -> list[float]:
    profile = _MINOR_PROFILE if key.is_minor else _MAJOR_PROFILE
    return [-math.log(profile[key.semitones_above_tonic(pitch)] / 100) for pitch in range(12)]


# The simplest come first, and so win a tie.
_KEYS = [Key(fifths, minor) for fifths in sorted(range(-6, 6), key=abs) for minor in (False, True)]
_PITCH_CLASS_COSTS = {key: _pitch_class_costs(key) for key in _KEYS}


class Spelling:
    """The key signature of each bar of a score, and the name of each note."""

    def __init__(self, score: Score, given: Keys | None = None) -> None:
        notes = [note for note in score.notes if not score.parts[note.part].percussion]
        costs = _key_costs(notes, len(score.bars))
        if isinstance(given, Key):
            keys = [given] * len(score.bars)
        else:
            keys = given or _estimate_signatures(costs)
        self.opening_key = keys[0]
        self.signatures = [key.fifths for key in keys]
        local_keys = [_KEYS[index] for index in steady_choices(costs, _LOCAL_KEY_CHANGE_COST)]
        self._centres = list(map(_centre, local_keys, self.signatures))
        self._leadings = _semitone_leadings(notes)

    def name(self, note: Note) -> Spelled:
        if note.letter:
            natural = Spelled(LETTERS.index(note.letter), 0)
            alter = (note.pitch - natural.pitch + 6) % 12 - 6
            return spell(note.pitch, natural.fifths + 7 * alter)
        centre = self._centres[note.bar] + _LEADING_PULL * self._leadings.get(note.id, 0)
        if note.pitch <= _LOWEST_C_SHARP:
            centre = _NATURALS_CENTRE  # as B sharp, the lowest C would fall out of its octave
        return spell(note.pitch, fifths_near(note.pitch, centre))


def key_of_tune(pitches: Sequence[int]) -> Key:
    """A tune mostly ends on its tonic, and begins in the tonic's chord."""
    weight = min(1, _TUNE_NOTES / len(pitches))

    def cost(key: Key) -> float:
        total = weight * sum(_PITCH_CLASS_COSTS[key][pitch % 12] for pitch in pitches)
        if key.semitones_above_tonic(pitches[-1]) == 0:
            total -= _TONIC_ENDING_GAIN
        triad = (0, 3, 7) if key.is_minor else (0, 4, 7)
        if key.semitones_above_tonic(pitches[0]) in triad:
            total -= 1
        return total

    return min(_KEYS, key=cost)


def _key_costs(notes: Sequence[Note], bar_count: int) -> list[list[float]]:
    """[bar][index in _KEYS]."""
    histograms: list[Counter[int]] = [Counter() for _ in range(bar_count)]
    for note in notes:
        histograms[note.bar][note.pitch % 12] += 1
    by_bar = []
    for histogram in histograms:
        weight = _NOTES_PER_BAR / max(_NOTES_PER_BAR, histogram.total())
        totals = (
            sum([costs[pitch_class] * count for pitch_class, count in histogram.items()])
            for costs in _PITCH_CLASS_COSTS.values()
        )
        by_bar.append([weight * total for total in totals])
    return by_bar


def _estimate_signatures(costs: Sequence[Sequence[float]]) -> list[Key]:
    keys = [_KEYS[index] for index in steady_choices(costs, _SIGNATURE_CHANGE_COST)]
    if sum(key.fifths for key in keys if key.fifths != -6) > 0:
        # Among sharp keys, G flat is written as F sharp.
        return [key._replace(fifths=6) if key.fifths == -6 else key for key in keys]
    return keys


def _centre(local_key: Key, signature: int) -> float:
    """The middle of a local key's notes, in the enharmonic form nearest to the signature."""
    fifths = fifths_near(7 * local_key.fifths, signature + 0.5)
    return fifths + (_MINOR_CENTRE if local_key.is_minor else _MAJOR_CENTRE)


def _semitone_leadings(notes: Sequence[Note]) -> dict[str, int]:
    """By id: 1 if the staff's next chord has the semitone above, and -1 for the one below."""

    def staff_of(note: Note) -> tuple[int, int]:
        return note.part, note.staff

    leadings = {}
    for _, staff in groupby(sorted(notes, key=staff_of), staff_of):
        chords = [list(chord) for _, chord in groupby(staff, lambda note: note.onset_quarters)]
        for chord, following in pairwise(chords):
            goals = {note.pitch for note in following}
            for note in chord:
                leadings[note.id] = (note.pitch + 1 in goals) - (note.pitch - 1 in goals)
    return leadings
