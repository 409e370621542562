"""The two ways of splitting a bar in Shimizu et al.: by divisions (4.2) and by BeatList (4.3)."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.score.model import SAME_ONSET_QUARTERS, Bar
from accompanist.support.arrays import Floats

_DIVISIONS = (1, 2, 3, 4, 6, 8, 12, 16, 24)  # of a quarter


class BeatListPart(NamedTuple):
    """One part of a split BeatList, and the metrical unit that it stands for. All are quarters."""

    first_onset: float
    unit_start: float
    unit_end: float


def split_beat_list(
    beat_list: Sequence[float], start: float, end: float, bar: Bar
) -> list[BeatListPart]:
    """Section 4.3. `beat_list` has two or more onsets in the metrical unit from `start` to `end`.

    Within a beat, the list is halved while an onset stands at the middle (figure 11). Otherwise it
    falls into single onsets, as a triplet does (figure 12). The paper shows only a bar of 2/4. We
    let the meter decide down to the beat, and join a part that has no onset to its neighbour.
    """
    metrical_count = _metrical_parts(end - start, bar)
    count = metrical_count or 2
    edges = [start + (end - start) * i / count for i in range(count + 1)]
    firsts = [bisect_left(beat_list, edge - SAME_ONSET_QUARTERS) for edge in edges[:-1]]
    firsts.append(len(beat_list))
    parts = [
        BeatListPart(beat_list[firsts[i]], edges[i], edges[i + 1])
        for i in range(count)
        if firsts[i] < firsts[i + 1]
    ]
    if len(parts) == 1 and end - start > 4 * SAME_ONSET_QUARTERS:
        return split_beat_list(beat_list, parts[0].unit_start, parts[0].unit_end, bar)
    if len(parts) > 1:
        has_middle_onset = parts[1].first_onset < edges[1] + SAME_ONSET_QUARTERS
        if metrical_count or has_middle_onset:
            return parts
    return [BeatListPart(onset, onset, onset) for onset in beat_list]


def _metrical_parts(quarters: float, bar: Bar) -> int | None:
    """Into how many equal parts the meter divides a span, if it does."""
    beats = quarters / bar.meter.beat_quarters
    units = quarters * bar.meter.unit / 4
    for count in (beats, units):
        if count > 1.5 and math.isclose(count, round(count), abs_tol=0.01):
            return _least_prime_factor(round(count))
    return None


def split_divisions(start: float, end: float, divisions: int) -> list[float]:
    """Section 4.2: by 2 while that goes, then by 3 and so on, whatever the notes.

    Returns the start of each part. A span of one division has only itself.
    """
    count = _least_prime_factor(max(1, round((end - start) * divisions)))
    return [start + (end - start) * i / count for i in range(count)]


def least_divisions(quarters: Floats) -> int:
    """The coarsest resolution of a quarter that holds these positions.

    The paper uses the file's own <divisions>, but that depends on the program that wrote it.
    """
    for divisions in _DIVISIONS:
        errors = np.abs(quarters - np.round(quarters * divisions) / divisions)
        if errors.max() < SAME_ONSET_QUARTERS:
            return divisions
    return _DIVISIONS[-1]


def _least_prime_factor(number: int) -> int:
    for factor in range(2, math.isqrt(number) + 1):
        if number % factor == 0:
            return factor
    return number
