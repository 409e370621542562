"""What a tune does elsewhere, at the places whose surroundings are like these."""

from typing import NamedTuple

import numpy as np

from accompanist.support.arrays import Floats, Indices, range_sums

_FARTHEST_HALF_BARS = 64
_OWN_TICKS = 12
_SHARPNESS = 6


class Echo(NamedTuple):
    """By tick."""

    roll: Floats  # the chance of an onset there, in each column
    likeness: Floats  # of the most alike place, from 0 to 1


def echo_of(ticks: Indices, roll: Floats, bar_ticks: int) -> Echo:
    """`roll` has the chance of an onset at each of the sorted ticks, in columns such as pitches.

    A place is left out of its own surroundings, or a mistake would choose the repeats that share it.
    """
    reach = max(bar_ticks, 144)
    unit = bar_ticks // 2 if bar_ticks % 96 == 0 else bar_ticks
    wide, own = (
        (ticks.searchsorted(ticks - n), ticks.searchsorted(ticks + n, "right"))
        for n in (reach, _OWN_TICKS)
    )
    total = np.zeros_like(roll)
    weights = np.full(len(ticks), 1e-6)
    best = np.zeros(len(ticks))
    masses = roll.sum(axis=1)
    roots = np.sqrt(roll)
    for lag in unit * np.delete(
        np.arange(-_FARTHEST_HALF_BARS, _FARTHEST_HALF_BARS + 1), _FARTHEST_HALF_BARS
    ):
        is_inside = (ticks + lag >= ticks[0]) & (ticks + lag <= ticks[-1])
        if not is_inside.any():
            continue
        others = np.minimum(ticks.searchsorted(ticks + lag), len(ticks) - 1)
        is_there = ticks[others] == ticks + lag
        overlap = is_there * np.einsum("ij,ij->i", roots, roots[others])
        sums = np.column_stack([overlap, is_inside * (masses + is_there * masses[others]) / 2])
        shared, present = (range_sums(sums, *wide) - range_sums(sums, *own)).T
        likeness = is_inside * shared / (present + 1)
        weight = likeness**_SHARPNESS
        total += (is_there * weight)[:, None] * roll[others]
        weights = weights + weight
        best = np.maximum(best, likeness)
    return Echo(total / weights[:, None], best)
