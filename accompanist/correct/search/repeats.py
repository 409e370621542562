"""Self-similarity: what a tune does elsewhere, at the places whose surroundings are like these."""

from typing import NamedTuple

import numpy as np

from accompanist.correct.melody import SIXTEENTH
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Floats, Indices, range_sums

_MOST_LAGS = 64  # either way; a lag is half a bar if that is whole quarters, and else a bar
_LEAST_CONTEXT_TICKS = 3 * TICKS_PER_QUARTER
_SHARPNESS = 6  # the power of the similarity by which a place is weighted


class RepeatEvidence(NamedTuple):
    """By tick."""

    roll: Floats  # the weighted mean of the similar places' rows
    similarity: Floats  # of the most similar place, from 0 to 1


def repeat_evidence(ticks: Indices, roll: Floats, bar_ticks: int) -> RepeatEvidence:
    """`roll` has the probability of an onset at each sorted tick, in columns such as pitches.

    A place is left out of its own context. Otherwise an error would choose the repeats that share
    it.
    """
    context = _windows(ticks, max(bar_ticks, _LEAST_CONTEXT_TICKS))
    own = _windows(ticks, SIXTEENTH)
    masses = roll.sum(axis=1)
    roots = np.sqrt(roll)
    total = np.zeros_like(roll)
    weights = np.full(len(ticks), 1e-6)
    best = np.zeros(len(ticks))
    for lag in _lags(bar_ticks):
        lagged = ticks + lag
        is_inside = (lagged >= ticks[0]) & (lagged <= ticks[-1])
        if not is_inside.any():
            continue
        others = np.minimum(ticks.searchsorted(lagged), len(ticks) - 1)
        is_there = ticks[others] == lagged
        # The Bhattacharyya coefficient of the two contexts, over their mean number of notes
        overlap = is_there * np.einsum("ij,ij->i", roots, roots[others])
        mean_mass = is_inside * (masses + is_there * masses[others]) / 2
        both = np.column_stack([overlap, mean_mass])
        shared, present = (range_sums(both, *context) - range_sums(both, *own)).T
        similarity = is_inside * shared / (present + 1)

        weight = similarity**_SHARPNESS
        total += (is_there * weight)[:, None] * roll[others]
        weights += weight
        best = np.maximum(best, similarity)
    return RepeatEvidence(total / weights[:, None], best)


def _windows(ticks: Indices, reach: int) -> tuple[Indices, Indices]:
    return ticks.searchsorted(ticks - reach), ticks.searchsorted(ticks + reach, "right")


def _lags(bar_ticks: int) -> list[int]:
    unit = bar_ticks // 2 if bar_ticks % (2 * TICKS_PER_QUARTER) == 0 else bar_ticks
    return [unit * count for count in range(-_MOST_LAGS, _MOST_LAGS + 1) if count]
