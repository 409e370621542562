"""Case retrieval: the importance of each case to a fragment, and the mean of the cases' ratios.

Shimizu et al., section 2.2, normalise a case's similarity, take an exponential function of it as
the case's importance, and average the ratios by importance. So do we, which makes this a kernel
regression. But our similarity is not theirs: it is a distance between feature vectors that come
from fitted networks (see `features/`).
"""

from typing import NamedTuple

import numpy as np

from accompanist.support.arrays import Floats

_PAIRS_AT_ONCE = 200_000  # a block that stays in the processor's cache
_LOWEST_EXPONENT = -30.0  # smaller weights would lead to denormal numbers, which are slow
_LEAST_PRIOR_WEIGHT = 1e-4  # avoids a division by zero where no case tells an aspect


class SimilarityKernel(NamedTuple):
    """How fast importance falls with the distance beyond that of the nearest case."""

    bandwidth: float
    # The bandwidth grows by this times the nearest case's distance. So the very same passage
    # outweighs all that are only similar.
    relative_bandwidth: float = 0.0
    # "No change" takes part in the mean. Its weight grows to `prior_weight` as the nearest case's
    # distance grows to `prior_distance`.
    prior_weight: float = 0.0
    prior_distance: float = 1.0


def squared_distances(vectors: Floats, case_vectors: Floats) -> Floats:
    """Euclidean, as [fragment, case]."""
    table: Floats = vectors @ case_vectors.T
    table *= -2
    table += np.einsum("ij,ij->i", vectors, vectors)[:, None]
    table += np.einsum("ij,ij->i", case_vectors, case_vectors)
    return table


def importances(
    vectors: Floats, case_vectors: Floats, kernel: SimilarityKernel
) -> tuple[Floats, Floats]:
    """exp(-(distance - nearest) / bandwidth) as [fragment, case], and the weight of no change."""
    # The table is large, so each step works in place.
    table = squared_distances(vectors, case_vectors)
    nearest = table.min(axis=1, keepdims=True)
    table -= nearest
    nearest = np.maximum(nearest, 0)
    table *= -1 / (kernel.bandwidth + kernel.relative_bandwidth * nearest)
    np.maximum(table, _LOWEST_EXPONENT, out=table)
    np.exp(table, out=table)
    remoteness = np.minimum(nearest / kernel.prior_distance, 1)
    return table, _LEAST_PRIOR_WEIGHT + kernel.prior_weight * remoteness**2


def mean_ratios(
    vectors: Floats, case_vectors: Floats, ratios: Floats, support: Floats, kernel: SimilarityKernel
) -> Floats:
    """For each fragment, the mean of the cases' ratios, weighted by importance times support.

    `ratios` and `support` are [case, aspect]. Support is how much playing stands behind a ratio.
    """
    means = np.zeros((len(vectors), ratios.shape[1]))
    if not len(case_vectors):
        return means
    case_vectors = case_vectors.astype(np.float32)
    terms = np.hstack([ratios * support, support]).astype(np.float32)
    block_size = max(32, _PAIRS_AT_ONCE // len(case_vectors))
    for first in range(0, len(vectors), block_size):
        block = slice(first, first + block_size)
        weights, prior = importances(vectors[block].astype(np.float32), case_vectors, kernel)
        weighted_sums, total_weights = np.hsplit(weights @ terms, 2)
        means[block] = weighted_sums / (total_weights + prior)
    return means


def case_shares(
    vector: Floats, case_vectors: Floats, support: Floats, kernel: SimilarityKernel
) -> Floats:
    """Each case's share in one fragment's mean. What they lack of 1 is the share of no change."""
    vectors = vector[None].astype(np.float32)
    weights, prior = importances(vectors, case_vectors.astype(np.float32), kernel)
    shares: Floats = weights[0] * support / (weights[0] @ support + prior[0])
    return shares
