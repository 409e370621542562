"""Weighing cases by their similarity to a fragment, and averaging their ratios."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.support.arrays import Floats

_PAIRS_AT_ONCE = 200_000  # a block that stays in the processor's cache
_FAINTEST = 30.0  # as an exponent; smaller weights would be denormal numbers, which are slow


class Reach(NamedTuple):
    """How fast a weight falls with the distance beyond the nearest case's."""

    fixed: float
    relative: float = 0.0  # to the nearest case's distance, so the same passage outweighs all that are only like it
    doubt: float = 0.0  # the weight of "no change" beside cases that are only like it
    doubt_distance: float = 1.0  # at which that is reached


def distances(keys: NDArray[np.float32], case_keys: NDArray[np.float32]) -> NDArray[np.float32]:
    """Squared, between weighted keys: the sum of those of the fragment, its neighbours and its parent."""
    table = keys @ case_keys.T
    table *= -2
    table += np.einsum("ij,ij->i", keys, keys)[:, None]
    table += np.einsum("ij,ij->i", case_keys, case_keys)
    return table


def importances(
    table: NDArray[np.float32], reach: Reach
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """exp(-(distance - nearest) / reach) for each fragment and case, in place; and the weight of no change."""
    nearest = table.min(axis=1, keepdims=True)
    table -= nearest
    nearest = np.maximum(nearest, 0)
    table *= -1 / (reach.fixed + reach.relative * nearest)
    doubt = 1e-4 + reach.doubt * np.minimum(nearest / reach.doubt_distance, 1) ** 2
    return np.exp(np.maximum(table, -_FAINTEST, out=table), out=table), doubt


def borrow(
    keys: Floats, case_keys: Floats, ratios: Floats, amounts: Floats, reach: Reach
) -> Floats:
    """For each key, the weighted mean of the cases' ratios. `amounts` say how much each ratio counts of itself."""
    cases = case_keys.astype("f4")
    sums = np.hstack([ratios * amounts, amounts]).astype("f4")
    borrowed = np.zeros((len(keys), ratios.shape[1]))
    size = max(32, _PAIRS_AT_ONCE // max(len(cases), 1))
    for first in range(0, len(keys) if len(cases) else 0, size):
        weights, doubt = importances(
            distances(keys[first : first + size].astype("f4"), cases), reach
        )
        totals, counts = np.hsplit(weights @ sums, 2)
        borrowed[first : first + size] = totals / (counts + doubt)
    return borrowed


def shares(key: Floats, case_keys: Floats, amounts: Floats, reach: Reach) -> Floats:
    """Each case's share in what one fragment borrows. What they lack of 1 goes to no change."""
    weights, doubt = importances(distances(key[None].astype("f4"), case_keys.astype("f4")), reach)
    found: Floats = weights[0] * amounts / (weights[0] @ amounts + doubt[0])
    return found
