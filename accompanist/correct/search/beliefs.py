"""How likely each onset and pitch is, over all tunes, keys and states of the singer."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from accompanist.correct.language.style import Style
from accompanist.correct.melody import Melody
from accompanist.correct.search.lattice import Lattice
from accompanist.correct.singing.errors import TUNINGS, fitted_errors
from accompanist.correct.singing.readings import layers_of, splinter_odds
from accompanist.support.arrays import Floats, Indices

_PASSAGE_NOTES = 36
_KEY_CHANGE = 1e-3
_LEAST_KEY_BELIEF = 0.004
_LEAST_BELIEF = 1e-4


class Beliefs(NamedTuple):
    """The first four are by guess: that a sung note begins a meant one with this onset and pitch."""

    notes: Indices
    ticks: Indices
    pitches: Indices
    chances: Floats
    splinter_odds: Floats  # by sung note, as are the rest
    tunings: Floats
    faultless: Floats
    keys: Indices


def beliefs_of(
    melody: Melody,
    style: Style,
    keys: Sequence[int],
    on_progress: Callable[[float], None] = lambda _: None,
) -> Beliefs:
    """Each passage has a key, which is seldom another than that of the passage before."""
    odds = splinter_odds(melody)
    cuts = _cuts(melody)
    habits = fitted_errors().habits()
    lattices = []
    log_likelihoods = []
    for rows in (slice(*pair) for pair in pairwise(cuts)):
        on_progress(rows.start / len(odds))
        layers = [*layers_of(melody.only(rows), odds[rows])]
        lattices.append(Lattice(layers, melody.barring, style, habits, has_rests=False))
        log_likelihoods.append([lattices[-1].log_likelihood(key) for key in keys])
    key_beliefs = _key_beliefs(np.array(log_likelihoods))
    found = []
    states = np.zeros((len(odds), len(TUNINGS)))
    for first, lattice, row in zip(cuts, lattices, key_beliefs, strict=False):
        posteriors = np.sum(
            [
                row[i] * lattice.posteriors(keys[i])
                for i in np.flatnonzero(row > _LEAST_KEY_BELIEF).tolist()
            ],
            0,
        )
        notes = first + np.array([layer.first for layer in lattice.layers])[lattice.nodes["layer"]]
        np.add.at(states, notes, posteriors)
        guesses, index = np.unique(
            [notes, lattice.nodes["tick"], lattice.nodes["pitch"]], axis=1, return_inverse=True
        )
        chances = np.bincount(index.ravel(), posteriors.sum(axis=1))
        found.append((*guesses[:, chances > _LEAST_BELIEF], chances[chances > _LEAST_BELIEF]))
    notes, ticks, pitches, chances = map(np.concatenate, zip(*found, strict=True))
    states /= states.sum(axis=1, keepdims=True) + 1e-12
    best_keys = np.repeat(np.array(keys)[key_beliefs.argmax(axis=1)], np.diff(cuts))
    return Beliefs(
        notes,
        ticks,
        pitches,
        chances.astype(float),
        odds,
        states @ TUNINGS,
        states[:, -1],
        best_keys,
    )


def _cuts(melody: Melody) -> list[int]:
    """Between passages, after the longest notes."""
    cuts = [0]
    steps = np.diff(melody.starts, prepend=0)
    while len(steps) - cuts[-1] > 2 * _PASSAGE_NOTES:
        earliest = cuts[-1] + 2 * _PASSAGE_NOTES // 3
        cuts.append(earliest + int(steps[earliest : earliest + 2 * _PASSAGE_NOTES // 3].argmax()))
    return [*cuts, len(steps)]


def _key_beliefs(log_likelihoods: Floats) -> Floats:
    def filtered(rows: Floats) -> Floats:
        priors = np.ones_like(rows)
        for i in range(1, len(rows)):
            priors[i] = priors[i - 1] * rows[i - 1] / (priors[i - 1] @ rows[i - 1]) + _KEY_CHANGE
        return priors

    likelihoods = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True))
    beliefs: Floats = filtered(likelihoods) * likelihoods * filtered(likelihoods[::-1])[::-1]
    beliefs /= beliefs.sum(axis=1, keepdims=True)
    return beliefs
