from itertools import pairwise, product

import numpy as np
import pytest

from accompanist.correct.language.style import shipped_style
from accompanist.correct.melody import Barring
from accompanist.correct.search.lattice import Habits, Lattice, Layer
from accompanist.score.model import COMMON_TIME

SPANS = [
    (0, 0),
    (0, 1),
    (0, 2),
    (1, 1),
    (1, 2),
    (1, 3),
    (2, 3),
]  # the sung notes that each layer explains
KEY = 14


def random_layers(rng, states):
    for first, end in SPANS:
        ticks = 12 * np.sort(rng.choice(4, 2, replace=False) + 3 * first + (first < end))
        fits = rng.random(2), rng.random((2, states)), rng.normal(0, 0.05, 2)
        yield Layer(
            first, end, -rng.random(), ticks, rng.choice(np.arange(60, 67), 2, replace=False), *fits
        )


def routes(at=0, may_miss=True):
    for index, (first, end) in enumerate(SPANS):
        if first == at and (first < end or may_miss):
            yield from ([index, *rest] for rest in ([[]] if end == 3 else routes(end, first < end)))


def every_tune(layers, habits):
    """The nodes and the chance of each, summed over the singer's states."""
    table = shipped_style().chances("4/4", False)[1]
    openings = shipped_style().openings("4/4")[1]
    tonic = KEY % 12
    for route in routes():
        for choice in product(product(range(2), range(2)), repeat=len(route)):
            notes = [
                (layers[i].ticks[t], layers[i].pitches[p], layers[i].lates[t])
                for i, (t, p) in zip(route, choice, strict=True)
            ]
            chance = openings[notes[0][0] // 4, (notes[0][1] - tonic) % 12]
            states = habits.opening
            for (tick, pitch, late), (later, other, next_late) in pairwise(notes):
                chance *= (tick < later) * table[
                    tick // 4, (pitch - tonic) % 12, later // 4, other - pitch + 12
                ]
                chance /= (1 + (habits.steadiness * (next_late - late)) ** 2) ** 2
            for i, (t, p) in zip(route, choice, strict=True):
                chance *= np.exp(layers[i].log_chance) * layers[i].onset_fits[t]
                states = states * layers[i].pitch_fits[p] @ habits.drift
            yield (
                [4 * i + 2 * t + p for i, (t, p) in zip(route, choice, strict=True)],
                chance * states.sum(),
            )


@pytest.mark.parametrize("seed", range(3))
def test_forward_and_backward_agree_with_a_sum_over_every_tune(seed):
    rng = np.random.default_rng(seed)
    layers = list(random_layers(rng, 3))
    habits = Habits(rng.dirichlet([1] * 3), rng.dirichlet([1] * 3, 3), 9.0)
    lattice = Lattice(layers, Barring.of(COMMON_TIME), shipped_style(), habits, False)
    sums = np.zeros(28)
    total = 0
    for nodes, chance in every_tune(layers, habits):
        sums[nodes] += chance
        total += chance
    assert lattice.log_likelihood(KEY) == pytest.approx(np.log(total), abs=1e-4)
    assert lattice.posteriors(KEY).sum(axis=1) == pytest.approx(sums / total, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_viterbi_finds_the_best_of_every_tune(seed):
    layers = list(random_layers(np.random.default_rng(seed), 1))
    nodes, chance = max(every_tune(layers, Habits()), key=lambda tune: tune[1])
    score, path = Lattice(
        layers, Barring.of(COMMON_TIME), shipped_style(), Habits(), False
    ).best_path(KEY)
    assert (score, path.tolist()) == (pytest.approx(np.log(chance)), nodes)
