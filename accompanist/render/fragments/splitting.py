"""The two ways of splitting a bar. Each gives the points at which one span is cut into its parts."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from accompanist.score.model import SAME_ONSET_QUARTERS, Bar
from accompanist.support.arrays import Floats

Cut = tuple[
    float, float, float
]  # a part's start, and the start and end of the metrical unit that it stands for
_DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24)


def split_beat_list(beat_list: Sequence[float], start: float, end: float, bar: Bar) -> list[Cut]:
    """`beat_list` holds two or more onsets in the metrical unit from `start` to `end`.

    Down to the beat the meter decides, and a part with no onset joins its neighbour. Within a beat the list is halved
    while an onset stands at the middle, and otherwise falls into single onsets, as a triplet does.
    """
    while True:
        count = _metrical_parts(end - start, bar)
        edges = [start + (end - start) * i / (count or 2) for i in range((count or 2) + 1)]
        firsts = [bisect_left(beat_list, edge - SAME_ONSET_QUARTERS) for edge in edges[:-1]] + [
            len(beat_list)
        ]
        filled = [i for i in range(len(edges) - 1) if firsts[i] < firsts[i + 1]]
        if len(filled) == 1 and end - start > 4 * SAME_ONSET_QUARTERS:
            start = edges[filled[0]]
            end = edges[filled[0] + 1]
        elif len(filled) > 1 and (count or beat_list[firsts[1]] < edges[1] + SAME_ONSET_QUARTERS):
            return [(beat_list[firsts[i]], edges[i], edges[i + 1]) for i in filled]
        else:
            return [(onset, onset, onset) for onset in beat_list]


def _metrical_parts(quarters: float, bar: Bar) -> int:
    """Into how many equal parts the meter divides a span; 0 where it says nothing."""
    beats = quarters / bar.meter.beat_quarters
    units = quarters * bar.meter.unit / 4
    for count in (beats, units):
        if count > 1.5 and math.isclose(count, round(count), abs_tol=0.01):
            return _least_prime(round(count))
    return 0


def split_divisions(start: float, end: float, divisions: int) -> list[float]:
    """The older way: by 2 while that goes, then by 3 and so on, down to one division, whatever the notes."""
    count = _least_prime(max(1, round((end - start) * divisions)))
    return [start + (end - start) * i / count for i in range(count)]


def least_divisions(quarters: Floats) -> int:
    """The coarsest resolution of a quarter that holds these positions. A file's own is only its program's habit."""
    fitting = (
        n
        for n in _DIVISIONS
        if np.abs(quarters - np.round(quarters * n) / n).max() < SAME_ONSET_QUARTERS
    )
    return next(fitting, _DIVISIONS[-1])


def _least_prime(number: int) -> int:
    return next(
        (prime for prime in range(2, math.isqrt(number) + 1) if number % prime == 0), number
    )
