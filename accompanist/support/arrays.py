"""Names for the kinds of array, and sums and means over many ranges at once."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # sound and its features have 32 bits, and times 64
Indices = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

_WINDOW_TOLERANCE = 1e-3  # so that rounding does not decide what lies on a window's edge


def range_sums(values: Floats, firsts: Indices, ends: Indices) -> Floats:
    """The sum of the rows in each range, which excludes its end."""
    running = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=running[1:])
    return running[ends] - running[firsts]


def range_means(values: Floats, firsts: Indices, ends: Indices) -> Floats:
    """The mean of the rows in each range, or 0 for an empty range."""
    counts = np.maximum(ends - firsts, 1)
    means: Floats = (range_sums(values, firsts, ends).T / counts).T
    return means


def spread_over(values: Floats, firsts: Indices, ends: Indices, size: int) -> Floats:
    """For each item, the sum of the values of the ranges that hold it."""
    starting = np.bincount(firsts, values, size + 1)
    ending = np.bincount(ends, values, size + 1)
    return np.cumsum(starting - ending)[:size]


def window_means(
    values: Floats, positions: Floats, back: Floats | float, ahead: Floats | float
) -> Floats:
    """A moving average over rows at sorted positions. Each window includes its own row."""
    firsts = positions.searchsorted(positions - back - _WINDOW_TOLERANCE)
    ends = positions.searchsorted(positions + ahead + _WINDOW_TOLERANCE)
    return range_means(values, firsts, ends)


def shared_length(sequences: Sequence[Sequence[Hashable]]) -> int:
    """The length of their longest common prefix."""
    length = 0
    for items in zip(*sequences, strict=False):
        if len(set(items)) > 1:
            break
        length += 1
    return length
