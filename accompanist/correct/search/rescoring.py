"""Rescoring: two small networks choose the onsets, and then their pitches.

They weigh the lattice's posteriors against what a Markov model cannot see, above all the tune's
repeats. This is our addition to the paper.
"""

import numpy as np

from accompanist.correct import NETWORKS
from accompanist.correct.melody import RESTORED, SIXTEENTH, CorrectedNotes
from accompanist.correct.search.features import onset_features, pitch_options
from accompanist.correct.search.onsets import OnsetCandidates
from accompanist.support.arrays import Flags, Floats, Indices
from accompanist.support.network import fitted_network

_BIAS_PER_LOG_STRENGTH = 1.5  # log odds in favour of a change, for each factor of e
_LEAST_NOTE_PROBABILITY = 0.5  # at strength 1, a sung note that is less likely is taken out
# How near to another a note may begin
_NEAREST_SUNG_TICKS = 5
_NEAREST_RESTORED_TICKS = SIXTEENTH


def rescore(candidates: OnsetCandidates, strength: float) -> CorrectedNotes:
    """The strength is above 0. At 1, the networks' odds are taken as they are."""
    bias = _BIAS_PER_LOG_STRENGTH * np.log(max(strength, 1e-9))
    rows = _choose_onsets(candidates, bias)
    pitches = _choose_pitches(candidates, rows, bias)
    return CorrectedNotes(candidates.ticks[rows], pitches, candidates.sources[rows])


def _choose_onsets(candidates: OnsetCandidates, bias: float) -> Indices:
    """The rows to keep. They are chosen greedily, from the likeliest down."""
    log_odds = fitted_network(NETWORKS, "onsets")(onset_features(candidates))[:, 0]
    is_real = _is_real_note(candidates, log_odds, bias)
    # At a low strength, the onsets nearest to the sung ones come first.
    distances = abs(candidates.melody.starts[candidates.notes] - candidates.ticks)
    priorities = log_odds + min(bias, 0) * distances / SIXTEENTH

    row_at: dict[int, int] = {}
    placed_notes = set()
    for row in np.argsort(-priorities).tolist():
        note = candidates.sources[row]
        tick = int(candidates.ticks[row])
        if note == RESTORED:
            is_wanted = log_odds[row] + bias > 0
            room = _NEAREST_RESTORED_TICKS
        else:
            # However doubtful the notes are, one stays.
            is_wanted = note not in placed_notes and (is_real[note] or not row_at)
            room = _NEAREST_SUNG_TICKS
        if is_wanted and row_at.keys().isdisjoint(range(tick - room + 1, tick + room)):
            row_at[tick] = row
            placed_notes.add(note)
    return np.array(sorted(row_at.values()))


def _is_real_note(candidates: OnsetCandidates, log_odds: Floats, bias: float) -> Flags:
    """By sung note, whether its onsets together are likely enough.

    So a note whose onset is in doubt stays at the likeliest one. A hole would be worse.
    """
    is_sung = candidates.sources != RESTORED
    probabilities = np.exp(-np.logaddexp(0, -log_odds))
    totals = np.bincount(candidates.sources[is_sung], probabilities[is_sung])
    # A high strength raises the threshold more slowly than a low one lowers it.
    is_real: Flags = totals > _LEAST_NOTE_PROBABILITY * np.exp(min(bias, bias / 4))
    return is_real


def _choose_pitches(candidates: OnsetCandidates, rows: Indices, bias: float) -> Indices:
    options = pitch_options(candidates, rows)
    sung_pitches = np.rint(candidates.melody.pitches[candidates.notes[options.rows]])
    log_odds = fitted_network(NETWORKS, "pitches")(options.features)[:, 0]
    log_odds += bias * (options.pitches != sung_pitches)
    best_first = np.lexsort((-log_odds, options.rows))
    _, firsts = np.unique(options.rows[best_first], return_index=True)
    return options.pitches[best_first[firsts]]
