import math

import numpy as np
import pytest

from accompanist.render import FITTED
from accompanist.render.cases.case_base import CASE_KERNEL
from accompanist.render.fragments.tree import Level
from accompanist.render.prototypes import shipped_prototypes
from accompanist.render.similarity import SimilarityKernel, case_shares, mean_ratios


def mean_ratios_slowly(vector, case_vectors, ratios, support, kernel):
    distances = ((vector - case_vectors) ** 2).sum(axis=1)
    nearest = distances.min()
    bandwidth = kernel.bandwidth + kernel.relative_bandwidth * nearest
    weights = np.array([math.exp((nearest - distance) / bandwidth) for distance in distances])
    prior = 1e-4 + kernel.prior_weight * min(nearest / kernel.prior_distance, 1) ** 2
    return weights @ (ratios * support) / (weights @ support + prior)


@pytest.mark.parametrize("kernel", [SimilarityKernel(1.0), CASE_KERNEL])
@pytest.mark.parametrize("case_count", [1, 7, 7000])
def test_the_vectorised_search_agrees_with_the_obvious_one(kernel, case_count):
    rng = np.random.default_rng(case_count)
    vectors = rng.normal(size=(40, 5))
    case_vectors = rng.normal(size=(case_count, 5))
    ratios = rng.normal(size=(case_count, 2))
    support = rng.uniform(size=(case_count, 2))
    means = mean_ratios(vectors, case_vectors, ratios, support, kernel)
    # With many cases, a second block begins at row 32.
    for row in (0, 31, 32, 39):
        expected = mean_ratios_slowly(vectors[row], case_vectors, ratios, support, kernel)
        assert means[row] == pytest.approx(expected, abs=1e-3)
        shares = case_shares(vectors[row], case_vectors, support[:, 0], kernel)
        assert shares @ ratios[:, 0] == pytest.approx(means[row, 0], abs=1e-3)


def test_what_ships_is_small_and_holds_only_averages():
    shipped = shipped_prototypes()
    assert FITTED.stat().st_size < 2_000_000
    assert not any(name.startswith("vienna") for name in shipped.sources)
    assert {level for level, _ in shipped.sets} == set(Level)
    for (level, _), prototypes in shipped.sets.items():
        assert prototypes.piece_counts.min() >= 5
        assert level == Level.PIECE or prototypes.fragment_counts.min() >= 30
