"""The lattice's algorithms against a walk through every tune."""

from itertools import pairwise, product

import numpy as np
import pytest

from accompanist.correct.language.style_file import shipped_style
from accompanist.correct.melody import MetricalGrid
from accompanist.correct.search.lattice import Lattice, NoteCandidates, SingerChain
from accompanist.score.model import COMMON_TIME

# The sung notes that each layer explains. A layer has two ticks and two pitches.
SPANS = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (1, 3), (2, 3)]
D_MINOR = 14


def random_layers(rng, states):
    layers = []
    for first, end in SPANS:
        earliest = 3 * first if first == end else 3 * first + 1
        layer = NoteCandidates(
            first=first,
            end=end,
            log_probability=-rng.random(),
            ticks=12 * np.sort(earliest + rng.choice(4, 2, replace=False)),
            pitches=rng.choice(np.arange(60, 67), 2, replace=False),
            onset_emissions=rng.random(2),
            pitch_emissions=rng.random((2, states)),
            lateness=rng.normal(0, 0.05, 2),
        )
        layers.append(layer)
    return layers


def lattice_of(layers, singer):
    return Lattice(layers, MetricalGrid.of(COMMON_TIME), shipped_style(), singer, has_rests=False)


def routes(sung_note=0, may_delete=True):
    """Each sequence of layers that explains the sung notes from this one on."""
    if sung_note == 3:
        yield []
    for index, (first, end) in enumerate(SPANS):
        if first == sung_note and (first < end or may_delete):
            for rest in routes(end, may_delete=first < end):
                yield [index, *rest]


def language_probability(notes):
    """Of (tick, pitch) pairs, in D minor."""
    mode, tonic = divmod(D_MINOR, 12)
    initial = shipped_style().initial_probabilities("4/4")[mode]
    transitions = shipped_style().transition_probabilities("4/4", False)[mode]
    tick, pitch = notes[0]
    probability = initial[tick // 4, (pitch - tonic) % 12]
    for (tick, pitch), (next_tick, next_pitch) in pairwise(notes):
        if next_tick <= tick:
            return 0.0
        degree = (pitch - tonic) % 12
        probability *= transitions[tick // 4, degree, next_tick // 4, next_pitch - pitch + 12]
    return probability


def every_tune(layers, singer):
    """The nodes and the probability of each, summed over the singer's states."""
    for route in routes():
        for choices in product(range(4), repeat=len(route)):
            notes = []
            lateness = []
            states = singer.initial
            for index, choice in zip(route, choices, strict=True):
                layer = layers[index]
                onset, pitch = divmod(choice, 2)
                notes.append((layer.ticks[onset], layer.pitches[pitch]))
                lateness.append(layer.lateness[onset])
                emission = layer.onset_emissions[onset] * layer.pitch_emissions[pitch]
                states = np.exp(layer.log_probability) * states * emission @ singer.transitions
            timing = np.prod((1 + (singer.steadiness * np.diff(lateness)) ** 2) ** -2)
            nodes = (4 * np.array(route) + choices).tolist()
            yield nodes, language_probability(notes) * timing * states.sum()


@pytest.mark.parametrize("seed", range(3))
def test_forward_and_backward_agree_with_a_sum_over_every_tune(seed):
    rng = np.random.default_rng(seed)
    layers = random_layers(rng, states=3)
    singer = SingerChain(rng.dirichlet([1] * 3), rng.dirichlet([1] * 3, 3), steadiness=9.0)
    sums = np.zeros(4 * len(SPANS))
    total = 0
    for nodes, probability in every_tune(layers, singer):
        sums[nodes] += probability
        total += probability
    lattice = lattice_of(layers, singer)
    assert lattice.log_likelihood(D_MINOR) == pytest.approx(np.log(total), abs=1e-4)
    assert lattice.posteriors(D_MINOR).sum(axis=1) == pytest.approx(sums / total, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_viterbi_finds_the_best_of_every_tune(seed):
    layers = random_layers(np.random.default_rng(seed), states=1)
    nodes, probability = max(every_tune(layers, SingerChain()), key=lambda tune: tune[1])
    log_probability, path = lattice_of(layers, SingerChain()).viterbi(D_MINOR)
    assert log_probability == pytest.approx(np.log(probability))
    assert path.tolist() == nodes
