from itertools import product

import numpy as np
import pytest

from accompanist.score.model import Meter
from accompanist.transcribe.meters import STEPS, Strength, step_classes, strengths
from accompanist.transcribe.rhythm import model
from accompanist.transcribe.rhythm.model import Evidence, Weights, best_rhythm
from accompanist.transcribe.rhythm.search import as_commonly_written
from accompanist.transcribe.rhythm.tempo import timing

METER = Meter(2, 4)
PACE = 0.01


def cost_slowly(evidence, first, steps, weights):
    ticks = np.cumsum([first, *steps])
    state = (0.0, 0.0, 0.0)
    strength = strengths(METER)[ticks % 96]
    kinds = step_classes(np.array(steps))
    cost = weights.strength * (evidence.strengths[np.arange(len(ticks)), strength]).sum()
    cost += model._OPENING_COSTS[strength[[0, -1]]].sum()
    for i, (step, kind, last) in enumerate(zip(steps, kinds, [0, *kinds], strict=False)):
        misfit, *state = timing(evidence.seconds[i + 1] - evidence.seconds[i], step * PACE, *state)
        cost += (
            weights.step * evidence.steps[i + 1, kind]
            + weights.prior * model._step_prior(48)[last, ticks[i] % 48, kind]
        )
        cost += weights.timing * misfit + weights.drift * state[0] ** 2 - weights.onset
        cost += weights.skip * ((ticks[i] % 96 + step - 1) // 96)
    return cost


@pytest.mark.parametrize("seed", range(5))
def test_the_beam_finds_the_cheapest_of_all_rhythms(seed):
    rng = np.random.default_rng(seed)
    weights = Weights(rarity=0, leap=99)
    seconds = np.cumsum([0, *rng.uniform(0.22, 0.5, 4)])
    evidence = Evidence(
        seconds, rng.uniform(0, 2, (5, len(STEPS) + 1)), rng.uniform(0, 2, (5, len(Strength))), None
    )
    evidence.steps[:, 0] = 99
    found = best_rhythm(evidence, METER, PACE, weights, width=300, shortest=24)
    costs = {
        tuple(np.cumsum([first, *steps]).tolist()): cost_slowly(evidence, first, steps, weights)
        for first in range(0, 96, 24)
        for steps in product((24, 48, 72), repeat=4)
    }
    assert tuple(found.ticks.tolist()) == min(costs, key=costs.get) and found.cost == pytest.approx(
        min(costs.values())
    )


def test_the_tempo_follows_a_slow_change_but_not_one_hesitation():
    state = (0.0, 0.0, 0.0)
    for gap in np.linspace(0.5, 0.7, 40):
        cost, *state = timing(gap, 0.5, *state)
    assert cost < 0.5 < timing(0.7, 0.5, 0, 0, 0)[0]
    after_pause = timing(5, 0.5, 0, 0, 0)[1:]
    assert timing(0.5, 0.5, *after_pause)[0] < 1 < timing(1.0, 0.5, *after_pause)[0]


@pytest.mark.parametrize(
    ("meter", "tempo", "written", "factor"),
    [((2, 4), 50, "4/4", 2), ((2, 4), 120, "2/4", 1), ((3, 8), 70, "3/4", 2), ((3, 4), 280, "3/8", 0.5),
     ((2, 2), 120, "4/4", 1), ((2, 2), 220, "2/2", 1), ((6, 8), 60, "6/8", 1)],
)  # fmt: skip
def test_the_same_bars_are_written_in_the_commonest_way(meter, tempo, written, factor):
    found, pace = as_commonly_written(Meter(*meter), 60 / 48 / tempo)
    assert str(found) == written and 60 / 48 / pace == pytest.approx(tempo * factor)
