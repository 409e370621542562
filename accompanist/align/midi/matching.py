"""Which performed note is which score note.

A small network gives each candidate pair a probability, from how it fits the time maps of both
hands. The best set of pairs gives new time maps for a second round. `scripts/fit/aligner.py` fits
one network for each round.
"""

from pathlib import Path

import numpy as np

from accompanist.align.confidence import sigmoid
from accompanist.align.midi.notes import DecodedTake, NoteMatches, decoded_matches
from accompanist.align.midi.pair_features import pair_features
from accompanist.align.midi.repeated_notes import unmatch_free_trills, unmatch_shifted_repetitions
from accompanist.align.pairing import NONE, CandidatePairs, pair_in_order
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.support.arrays import Floats, Indices
from accompanist.support.network import Network, fitted_network

FITTED = Path(__file__).with_name("fitted.npz")
ROUNDS = ("first", "second")
_LEAST_PROBABILITY = 0.3
# A pair of the Viterbi path needs less, since that model knows ornaments that the fit never saw.
_LEAST_DECODED_PROBABILITY = 0.05


def match_notes(unfolded: UnfoldedNoteArray, take: DecodedTake) -> NoteMatches:
    take = unmatch_shifted_repetitions(unfolded, take)
    matches = decoded_matches(unfolded, take)
    anchors = unfolded.notes[matches.is_matched & (unfolded.notes["grace_steps"] == 0)]
    has_time_map = len(np.unique(anchors["chord"])) >= 2
    if not has_time_map:
        return matches
    for name in ROUNDS:
        candidates, features = pair_features(unfolded, take, matches)
        matches = best_matches(unfolded, take, candidates, features, fitted_network(FITTED, name))
    return unmatch_free_trills(unfolded, take, matches)


def best_matches(
    unfolded: UnfoldedNoteArray,
    take: DecodedTake,
    candidates: CandidatePairs,
    features: Floats,
    network: Network,
) -> NoteMatches:
    """One round: the pairs whose probabilities exceed their thresholds by the most in all."""
    probabilities = sigmoid(network(features)[:, 0])
    is_decoded = take.score_notes[candidates.performed] == candidates.score_notes
    gains = probabilities - np.where(is_decoded, _LEAST_DECODED_PROBABILITY, _LEAST_PROBABILITY)
    while True:
        chosen = pair_in_order(candidates, gains)
        crossing = _across_passages(unfolded, take, candidates, chosen)
        if not len(crossing):
            break
        gains[crossing] = 0
    count = len(unfolded.notes)
    matches = NoteMatches(np.full(count, NONE), np.zeros(count))
    matches.performed[candidates.score_notes[chosen]] = candidates.performed[chosen]
    matches.probabilities[candidates.score_notes[chosen]] = probabilities[chosen]
    return matches


def _across_passages(
    unfolded: UnfoldedNoteArray, take: DecodedTake, candidates: CandidatePairs, chosen: Indices
) -> Indices:
    """The chosen pairs that take a note from the midst of another passage.

    One passage must end before the next begins.
    """
    chosen = chosen[np.argsort(candidates.performed[chosen])]
    passages = unfolded.passage[candidates.score_notes[chosen]]
    is_own = passages == take.passages[candidates.performed[chosen]]
    last_passage = unfolded.visits[-1].passage
    latest_begun = np.maximum.accumulate(np.where(is_own, passages, 0))
    earliest_to_come = np.minimum.accumulate(np.where(is_own, passages, last_passage)[::-1])[::-1]
    return np.asarray(chosen[(passages < latest_begun) | (passages > earliest_to_come)])
