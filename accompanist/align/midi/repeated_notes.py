"""Trills, tremolos and repeated notes, in which one stroke is much like the next."""

import numpy as np

from accompanist.align.midi.notes import DecodedTake, NoteMatches, decoded_matches
from accompanist.align.pairing import NONE, same_pitch_neighbours, values_at
from accompanist.align.time_map import chord_onsets_by_hand, first_known
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.support.arrays import Indices
from accompanist.support.kernels import Records

_REPETITION_SECONDS = 0.35  # a key that is struck again sooner is in a repetition
# A stroke is shifted if it is this far from its chord, while another stroke is this near.
_APART_SECONDS = 0.09
_TOGETHER_SECONDS = 0.07
_SHIFT_REACH_SECONDS = 0.8

_LONG_TRILL_STROKES = 4
_TRILL_GAP_SECONDS = 0.5  # written
_UNMATCHED_STROKES_SHARE = 0.1
_CHORDS_PER_STROKE = 0.5


def unmatch_shifted_repetitions(unfolded: UnfoldedNoteArray, take: DecodedTake) -> DecodedTake:
    """Forget the decoded matches of a repetition that is out of step with the other notes.

    After one stroke too many or too few in a tremolo, the Viterbi path may go on a whole period
    off. The networks then place those strokes by the other notes.
    """
    matches = decoded_matches(unfolded, take)
    onsets = matches.onsets(take)
    own_hand, other_hand = chord_onsets_by_hand(unfolded, onsets)
    expected = first_known(other_hand, own_hand)
    rivals = same_pitch_neighbours(take.pitches)[:, matches.performed]
    rival_onsets = values_at(take.seconds, rivals)
    is_repetition = np.fmin(*np.abs(rival_onsets - onsets)) < _REPETITION_SECONDS
    has_better_stroke = np.fmin(*np.abs(rival_onsets - expected)) < _TOGETHER_SECONDS
    is_shifted = is_repetition & has_better_stroke & (np.abs(onsets - expected) > _APART_SECONDS)

    is_doubtful = np.zeros(len(onsets), np.bool_)
    for hand in unfolded.notes["upper"], ~unfolded.notes["upper"]:
        shifted = np.sort(onsets[is_shifted & hand])
        firsts = shifted.searchsorted(onsets - _SHIFT_REACH_SECONDS)
        ends = shifted.searchsorted(onsets + _SHIFT_REACH_SECONDS)
        is_doubtful |= hand & is_repetition & (ends > firsts)
    is_forgotten = values_at(is_doubtful, take.score_notes, True)
    return take._replace(score_notes=np.where(is_forgotten, NONE, take.score_notes))


def unmatch_free_trills(
    unfolded: UnfoldedNoteArray, take: DecodedTake, matches: NoteMatches
) -> NoteMatches:
    """Unmatch, in place, the hidden notes of a trill that was played with another count of strokes.

    No stroke is then any one of the hidden notes, and all are ornament. The matches stay if other
    notes mark the time closely.
    """
    for trill in _hidden_runs(unfolded.notes):
        performed = matches.performed[trill]
        performed = performed[performed != NONE]
        if len(trill) < _LONG_TRILL_STROKES or not len(performed):
            continue
        pitches = take.pitches[performed[0] : performed[-1] + 1]
        strokes = np.count_nonzero(pitches == take.pitches[performed[0]])
        unmatched = len(trill) + strokes - 2 * len(performed)
        during = unfolded.notes[trill[0] : trill[-1]]
        other_chords = len(np.unique(during["chord"][~during["hidden"]]))
        is_free = unmatched >= _UNMATCHED_STROKES_SHARE * len(trill)
        if is_free and other_chords < _CHORDS_PER_STROKE * len(performed):
            matches.performed[trill] = NONE
            matches.probabilities[trill] = 0
    return matches


def _hidden_runs(notes: Records) -> list[Indices]:
    """The hidden score notes, in runs of one pitch that follow each other closely."""
    hidden = np.flatnonzero(notes["hidden"])
    hidden = hidden[np.argsort(notes["pitch"][hidden], kind="stable")]
    changes_pitch = np.diff(notes["pitch"][hidden]) != 0
    has_gap = np.diff(notes["written_seconds"][hidden]) > _TRILL_GAP_SECONDS
    return np.split(hidden, np.flatnonzero(changes_pitch | has_gap) + 1)
