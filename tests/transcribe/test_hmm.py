from itertools import product

import numpy as np
import pytest

from accompanist.score.model import Meter
from accompanist.transcribe.hmm.meter_selection import as_commonly_written
from accompanist.transcribe.hmm.model import (
    EDGE_COSTS,
    ClusterEmissions,
    CostWeights,
    decode_rhythm,
    transition_costs,
)
from accompanist.transcribe.hmm.tempo import update_tempo
from accompanist.transcribe.meters import IOI_CLASSES, Strength, ioi_classes, strengths

METER = Meter(2, 4)
TICK_SECONDS = 0.01
STEADY = (0.0, 0.0)


def cost_slowly(emissions, ticks, weights):
    strength = strengths(METER)[ticks % 96]
    cost = weights.strength * emissions.strength_costs[np.arange(len(ticks)), strength].sum()
    cost += EDGE_COSTS[strength[[0, -1]]].sum()
    tempo = STEADY
    last_class = 0
    iois = np.diff(ticks)
    for index, (ioi, ioi_class) in enumerate(zip(iois, ioi_classes(iois), strict=True)):
        played = emissions.onsets[index + 1] - emissions.onsets[index]
        misfit, *tempo = update_tempo(played, ioi * TICK_SECONDS, *tempo)
        cost += weights.ioi * emissions.ioi_costs[index + 1, ioi_class]
        cost += weights.transition * transition_costs(48)[last_class, ticks[index] % 48, ioi_class]
        cost += weights.timing * misfit - weights.onset
        cost += weights.skip * ((ticks[index] % 96 + ioi - 1) // 96)
        last_class = ioi_class
    return cost


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_finds_the_cheapest_of_all_rhythms(seed):
    rng = np.random.default_rng(seed)
    weights = CostWeights(prior_removal=0, leap=99)
    emissions = ClusterEmissions(
        onsets=np.cumsum([0, *rng.uniform(0.22, 0.5, 4)]),
        ioi_costs=rng.uniform(0, 2, (5, IOI_CLASSES)),
        strength_costs=rng.uniform(0, 2, (5, len(Strength))),
    )
    emissions.ioi_costs[:, 0] = 99
    found = decode_rhythm(
        emissions, METER, TICK_SECONDS, weights, beam_width=300, shortest_ticks=24
    )
    rhythms = np.cumsum(list(product(range(0, 96, 24), *[(24, 48, 72)] * 4)), axis=1)
    costs = [cost_slowly(emissions, ticks, weights) for ticks in rhythms]
    assert found.ticks.tolist() == rhythms[np.argmin(costs)].tolist()
    assert found.cost == pytest.approx(min(costs))


def test_the_tempo_follows_a_slow_change():
    tempo = STEADY
    for played in np.linspace(0.5, 0.7, 40):
        gradual_cost, *tempo = update_tempo(played, 0.5, *tempo)
    sudden_cost, *_ = update_tempo(0.7, 0.5, *STEADY)
    assert gradual_cost < sudden_cost / 4


def test_the_tempo_does_not_follow_one_hesitation():
    _, *tempo = update_tempo(5, 0.5, *STEADY)
    as_before, *_ = update_tempo(0.5, 0.5, *tempo)
    slower, *_ = update_tempo(1.0, 0.5, *tempo)
    assert as_before < 1 < slower


@pytest.mark.parametrize(
    ("meter", "tempo", "written", "factor"),
    [
        ((2, 4), 50, "4/4", 2),
        ((2, 4), 120, "2/4", 1),
        ((3, 8), 70, "3/4", 2),
        ((3, 4), 280, "3/8", 0.5),
        ((2, 2), 120, "4/4", 1),
        ((2, 2), 220, "2/2", 1),
        ((6, 8), 60, "6/8", 1),
    ],
)
def test_the_same_bars_are_written_in_the_commonest_way(meter, tempo, written, factor):
    found, tick_seconds = as_commonly_written(Meter(*meter), 60 / 48 / tempo)
    assert str(found) == written
    assert 60 / 48 / tick_seconds == pytest.approx(tempo * factor)
