"""Names for the kinds of array, and sums and means over many ranges at once."""

from collections.abc import Hashable, Sequence
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[Any]  # sound and its features have 32 bits, and times 64
Indices = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]


def range_sums(values: Floats, firsts: Indices, ends: Indices) -> Floats:
    """The sum of the rows from each first up to its end."""
    running = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, out=running[1:])
    return running[ends] - running[firsts]


def range_means(values: Floats, firsts: Indices, ends: Indices) -> Floats:
    """0 for an empty range."""
    means: Floats = (range_sums(values, firsts, ends).T / np.maximum(ends - firsts, 1)).T
    return means


def spread_over(values: Floats, firsts: Indices, ends: Indices, size: int) -> Floats:
    """For each item, the sum of the values of the ranges that hold it."""
    return np.cumsum(np.bincount(firsts, values, size + 1) - np.bincount(ends, values, size + 1))[
        :size
    ]


def window_means(
    values: Floats, positions: Floats, back: Floats | float, ahead: Floats | float
) -> Floats:
    """At each of the sorted positions, the mean of the rows that lie within reach, its own included."""
    firsts = positions.searchsorted(positions - back - 1e-3)
    ends = positions.searchsorted(positions + ahead + 1e-3)
    return range_means(values, firsts, ends)


def shared_length(sequences: Sequence[Sequence[Hashable]]) -> int:
    """For how many items they all begin alike."""
    return sum(
        1 for _ in takewhile(lambda items: len(set(items)) == 1, zip(*sequences, strict=False))
    )
