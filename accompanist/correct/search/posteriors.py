"""The posterior probability of each onset and pitch, over all tunes, keys and singer's states."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from accompanist.correct.error_model.candidates import note_candidates
from accompanist.correct.error_model.fitted import FAULTLESS, TUNINGS, fitted_error_model
from accompanist.correct.error_model.fragments import fragment_log_odds
from accompanist.correct.language.model import LanguageModel
from accompanist.correct.melody import Melody
from accompanist.correct.search.lattice import Lattice
from accompanist.support.arrays import Floats, Indices

_PASSAGE_NOTES = 36  # each passage has one key
_KEY_CHANGE = 1e-3  # the probability of each other key in the next passage
_LEAST_KEY_POSTERIOR = 0.004
_LEAST_POSTERIOR = 1e-4


class CandidatePosteriors(NamedTuple):
    # By hypothesis: that a sung note begins a meant one with this onset and pitch
    notes: Indices
    ticks: Indices
    pitches: Indices
    probabilities: Floats
    # By sung note
    fragment_log_odds: Floats
    tunings: Floats  # the singer's expected one, in semitones
    faultless: Floats  # the posterior of the singer's faultless state
    keys: Indices  # the likeliest


def note_posteriors(
    melody: Melody,
    language_model: LanguageModel,
    keys: Sequence[int],
    on_progress: Callable[[float], None] = lambda _: None,
) -> CandidatePosteriors:
    """Run the forward-backward algorithm on each passage, in each of its likely keys."""
    log_odds = fragment_log_odds(melody)
    singer = fitted_error_model().singer_chain()
    cuts = _passage_cuts(melody)
    lattices = []
    log_likelihoods = []
    for first, end in pairwise(cuts):
        on_progress(first / len(melody.starts))
        layers = list(note_candidates(melody.only(slice(first, end)), log_odds[first:end]))
        lattice = Lattice(layers, melody.grid, language_model, singer, has_rests=False)
        lattices.append(lattice)
        log_likelihoods.append([lattice.log_likelihood(key) for key in keys])
    key_posteriors = _key_posteriors(np.array(log_likelihoods))

    hypotheses = []
    probabilities = []
    states = np.zeros((len(melody.starts), len(TUNINGS)))
    for passage, lattice in enumerate(lattices):
        by_node = _averaged_over_keys(lattice, keys, key_posteriors[passage])
        nodes = lattice.nodes
        first_notes = cuts[passage] + np.array([layer.first for layer in lattice.layers])
        notes = first_notes[nodes["layer"]]
        np.add.at(states, notes, by_node)
        # Nodes that differ only in how many fragments they explain make one hypothesis.
        columns = [notes, nodes["tick"], nodes["pitch"]]
        distinct, indices = np.unique(columns, axis=1, return_inverse=True)
        sums = np.bincount(indices.ravel(), by_node.sum(axis=1))
        hypotheses.append(distinct[:, sums > _LEAST_POSTERIOR])
        probabilities.append(sums[sums > _LEAST_POSTERIOR])

    notes, ticks, pitches = np.hstack(hypotheses)
    states /= states.sum(axis=1, keepdims=True) + 1e-12
    best_keys = np.array(keys)[key_posteriors.argmax(axis=1)]
    return CandidatePosteriors(
        notes=notes,
        ticks=ticks,
        pitches=pitches,
        probabilities=np.concatenate(probabilities),
        fragment_log_odds=log_odds,
        tunings=states @ TUNINGS,
        faultless=states[:, FAULTLESS],
        keys=np.repeat(best_keys, np.diff(cuts)),
    )


def _passage_cuts(melody: Melody) -> list[int]:
    """The first note of each passage, and last the number of notes. Long notes end passages."""
    shortest = 2 * _PASSAGE_NOTES // 3
    inter_onset_ticks = np.diff(melody.starts, prepend=0)
    cuts = [0]
    while len(melody.starts) - cuts[-1] > 2 * _PASSAGE_NOTES:
        earliest = cuts[-1] + shortest
        cuts.append(earliest + int(inter_onset_ticks[earliest : earliest + shortest].argmax()))
    return [*cuts, len(melody.starts)]


def _key_posteriors(log_likelihoods: Floats) -> Floats:
    """By passage and key: the forward-backward algorithm again, on a key that seldom changes."""
    likelihoods = np.exp(log_likelihoods - log_likelihoods.max(axis=1, keepdims=True))
    forward = _predicted_keys(likelihoods)
    backward = _predicted_keys(likelihoods[::-1])[::-1]
    posteriors: Floats = forward * likelihoods * backward
    posteriors /= posteriors.sum(axis=1, keepdims=True)
    return posteriors


def _predicted_keys(likelihoods: Floats) -> Floats:
    """For each passage, the weight of each key given the passages before it."""
    priors = np.ones_like(likelihoods)
    for before in range(len(likelihoods) - 1):
        filtered = priors[before] * likelihoods[before] / (priors[before] @ likelihoods[before])
        priors[before + 1] = filtered + _KEY_CHANGE
    return priors


def _averaged_over_keys(lattice: Lattice, keys: Sequence[int], key_posteriors: Floats) -> Floats:
    terms = [
        weight * lattice.posteriors(key)
        for key, weight in zip(keys, key_posteriors, strict=True)
        if weight > _LEAST_KEY_POSTERIOR
    ]
    total: Floats = np.sum(terms, axis=0)
    return total
