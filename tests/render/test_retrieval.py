import math

import numpy as np
import pytest

from accompanist.render import FITTED
from accompanist.render.cases.casebook import REACH
from accompanist.render.fragments.tree import Level
from accompanist.render.prototypes import shipped_prototypes
from accompanist.render.retrieval import Reach, borrow, shares


def borrow_slowly(key, case_keys, ratios, amounts, reach):
    distances = [sum((key - case) ** 2) for case in case_keys]
    nearest = min(distances)
    weights = np.array(
        [math.exp((nearest - d) / (reach.fixed + reach.relative * nearest)) for d in distances]
    )
    doubt = 1e-4 + reach.doubt * min(nearest / reach.doubt_distance, 1) ** 2
    return weights @ (ratios * amounts) / (weights @ amounts + doubt)


@pytest.mark.parametrize("reach", [Reach(1.0), REACH])
@pytest.mark.parametrize("cases", [1, 7, 7000])
def test_the_vectorised_search_agrees_with_the_obvious_one(reach, cases):
    rng = np.random.default_rng(cases)
    keys = rng.normal(size=(40, 5))
    case_keys = rng.normal(size=(cases, 5))
    ratios = rng.normal(size=(cases, 2))
    amounts = rng.uniform(size=(cases, 2))
    found = borrow(keys, case_keys, ratios, amounts, reach)
    for row in (0, 31, 32, 39):
        assert found[row] == pytest.approx(
            borrow_slowly(keys[row], case_keys, ratios, amounts, reach), abs=1e-3
        )
        assert shares(keys[row], case_keys, amounts[:, 0], reach) @ ratios[:, 0] == pytest.approx(
            found[row, 0], abs=1e-3
        )


def test_what_ships_is_small_and_holds_only_averages():
    shipped = shipped_prototypes()
    assert FITTED.stat().st_size < 2_000_000 and not any(
        name.startswith("vienna") for name in shipped.sources
    )
    assert {level for level, _ in shipped.shelves} == set(Level)
    for (level, _), shelf in shipped.shelves.items():
        assert shelf.pieces.min() >= 5 and (level == Level.PIECE or shelf.fragments.min() >= 30)
