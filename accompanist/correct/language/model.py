"""The music language model of Hiramatsu and others: equations 1 to 4.

It is a Markov model of symbols, each a metrical position with a pitch or a rest, given the key.
Pitches count from the tonic, so transposing changes nothing (equations 3 and 4).

The paper has 4/4 only, and 36 pitches. We have four meters, index a transition by its scale degree
and its interval, and smooth the counts.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from accompanist.correct.melody import (
    EIGHTH,
    TICKS_PER_POSITION,
    Melody,
    MetricalGrid,
    is_compound,
)
from accompanist.score.model import Meter
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import kernel_part

REST = -1
# The meters that have tables, and their numbers of metrical positions
FAMILIES = {"2/4": 24, "3/4": 36, "4/4": 48, "6/8": 36}
DEGREES = 13  # semitones above the tonic, and last a rest
MOVES = 26  # intervals up to an octave either way, and last a move to a rest
_SHORTEST_REST_TICKS = 36  # only a longer silence is a symbol
# For how many notes each prior counts
_JOINT_SMOOTHING = 2000.0
_PITCH_SMOOTHING = 100.0
_RHYTHM_SMOOTHING = 20.0
_LEAST_PROBABILITY = 1e-7

TableKey = tuple[str, bool]  # the family of meters, and whether rests are symbols


class LanguageModel:
    """Counts of transitions for each family of meters, with rests as in the paper and without."""

    def __init__(self, tables: Mapping[TableKey, Floats]) -> None:
        self.tables = tables
        self.transition_probabilities = cache(self._transition_probabilities)
        self.initial_probabilities = cache(self._initial_probabilities)

    def counts(self, family: str, has_rests: bool) -> Floats:
        return self.tables[family, has_rests].astype(float)

    def _transition_probabilities(self, family: str, has_rests: bool) -> Floats:
        """Equation 2, in the shape of `table_shape`."""
        return smoothed(self.counts(family, has_rests), family)

    def _initial_probabilities(self, family: str) -> Floats:
        """Equation 1, by mode, position and degree. A tune begins as a phrase does after a rest."""
        after_rest = self.counts(family, has_rests=True)[:, :, -1, :, :12].sum(axis=1)
        positions = _normalised(after_rest.sum(axis=(0, 2)) + 0.1)
        degrees = _normalised(after_rest.sum(axis=1) + 0.5)
        return positions[:, None] * degrees[:, None]


class MelodySymbols(NamedTuple):
    """A melody's notes and rests, in order."""

    starts: Floats
    pitches: Floats  # or REST
    notes: Indices  # in the melody; a rest has the note before it


def table_shape(family: str) -> tuple[int, ...]:
    """Mode, position, degree, next position, move."""
    return 2, FAMILIES[family], DEGREES, FAMILIES[family], MOVES


@kernel_part
def degree_and_move(
    pitch: Indices, following: Indices, tonic: Indices | int
) -> tuple[Indices, Indices]:
    """The indices of a transition in a table. After a rest, the move is the next pitch's degree.

    It has no branches, so that it serves for numbers in a kernel and for arrays outside.
    """
    from_rest = pitch == REST
    to_rest = following == REST
    interval = np.minimum(np.maximum(following - pitch, -12), 12) + 12
    to_note = from_rest * ((following - tonic) % 12) + (1 - from_rest) * interval
    move: Any = to_rest * (MOVES - 1) + (1 - to_rest) * to_note
    degree: Any = from_rest * (DEGREES - 1) + (1 - from_rest) * ((pitch - tonic) % 12)
    return degree, move


def family_of(meter: Meter) -> str:
    """The meter whose table serves for this one."""
    if is_compound(meter):
        return "6/8"
    if meter.bar_quarters == 2:
        return "2/4"
    return "3/4" if meter.count % 3 == 0 else "4/4"


def metrical_positions(grid: MetricalGrid, ticks: Indices) -> Indices:
    return grid.within_bar(ticks) // TICKS_PER_POSITION % FAMILIES[family_of(grid.meter)]


def symbols_with_rests(melody: Melody) -> MelodySymbols:
    """The paper's symbols (section 2.1). A rest begins on an eighth."""
    start_eighths = np.rint(melody.starts[:-1] / EIGHTH)
    ends = np.maximum(np.rint(melody.ends[:-1] / EIGHTH), start_eighths + 1) * EIGHTH
    before_rest = np.flatnonzero(melody.starts[1:] - ends > _SHORTEST_REST_TICKS)
    rests = before_rest + 1
    return MelodySymbols(
        starts=np.insert(melody.starts, rests, ends[before_rest]),
        pitches=np.insert(melody.pitches, rests, REST),
        notes=np.insert(np.arange(len(melody.starts)), rests, before_rest),
    )


def smoothed(counts: Floats, family: str) -> Floats:
    """Transition probabilities from counts. They back off to a rhythm model times a pitch model."""
    positions = np.arange(FAMILIES[family])
    beat = 18 if family == "6/8" else 12
    # 0 on a beat, 1 on an eighth, 2 on a sixteenth, and else 3
    levels = np.argmax([positions % period == 0 for period in (beat, 6, 3, 1)], axis=0)
    # From each position to each other
    lengths = (positions - positions[:, None] - 1) % len(positions) + 1

    # The rhythm model backs off to short notes that end on strong positions.
    rhythm_prior = _normalised(np.array([1, 0.6, 0.15, 0.01])[levels] / (lengths + 3.0) ** 2)
    rhythm = _normalised(counts.sum(axis=(0, 2, 4)) + _RHYTHM_SMOOTHING * rhythm_prior)

    # The pitch model depends on the note's rough length, and on whether the next is on a beat.
    contexts = np.digitize(lengths, (5, 10, 20)) * 2 + (levels == 0)
    pitch = _pitch_model(counts, contexts)

    backoff = (rhythm[:, :, None, None, None] * pitch[contexts]).transpose(2, 0, 3, 1, 4)
    joint = counts + _JOINT_SMOOTHING * backoff
    probabilities = joint / joint.sum(axis=(3, 4), keepdims=True)
    return np.ascontiguousarray(np.maximum(probabilities, _LEAST_PROBABILITY))


def _pitch_model(counts: Floats, contexts: Indices) -> Floats:
    """By context, mode, degree and move. It backs off to all contexts, and then to small steps."""
    by_positions = counts.transpose(1, 3, 0, 2, 4)
    small_steps = 0.3 * np.exp(-abs(np.arange(MOVES) - 12) / 6)
    prior = _PITCH_SMOOTHING * _normalised(by_positions.sum(axis=(0, 1)) + small_steps)
    tables = [by_positions[contexts == context].sum(axis=0) + prior for context in range(8)]
    return np.array([_normalised(table) for table in tables])


def _normalised(table: Floats) -> Floats:
    shares: Floats = table / table.sum(axis=-1, keepdims=True)
    return shares
