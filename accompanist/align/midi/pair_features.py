"""The input features of the matching network, for each candidate pair of notes.

A score note is compared only with time maps that leave its own onset out. The *rivals* of a note
are the notes of the same pitch just before and after it. The fitted weights depend on the order
and the scaling of the features, so any change here needs a new fit.
"""

from collections.abc import Iterator

import numpy as np

from accompanist.align.midi.notes import DecodedTake, NoteMatches
from accompanist.align.pairing import (
    NONE,
    CandidatePairs,
    find_candidates,
    same_pitch_neighbours,
    values_at,
)
from accompanist.align.time_map import NeighbourTimes, TimeMap, chord_onsets_by_hand, first_known
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.support.arrays import Floats, Indices, range_means

_CANDIDATES_EACH_SIDE = 3
# A candidate may lie this far outside the chords before and after, and earlier for a grace note.
_SLACK_SECONDS = 0.6
_GRACE_NOTE_SECONDS = 0.15
_LINEAR_SECONDS = 0.03  # a difference counts in proportion below this, and by its logarithm above
_NEARBY_NOTES = 8


def pair_features(
    unfolded: UnfoldedNoteArray, take: DecodedTake, matches: NoteMatches
) -> tuple[CandidatePairs, Floats]:
    """The candidate pairs and their features as [pair, feature], given the `matches` so far."""
    notes = unfolded.notes
    onsets = matches.onsets(take)
    neighbours = TimeMap(unfolded, onsets).neighbours()
    own_chord, other_chord = chord_onsets_by_hand(unfolded, onsets)
    expected = first_known(own_chord, other_chord, neighbours.interpolated, onsets)

    grace_lead = _GRACE_NOTE_SECONDS * notes["grace_steps"]
    earliest = np.fmin(expected, neighbours.before) - _SLACK_SECONDS - grace_lead
    latest = np.fmax(expected, neighbours.after) + _SLACK_SECONDS
    window = (earliest, latest)
    candidates = find_candidates(
        notes["pitch"], expected, window, take.pitches, take.seconds, _CANDIDATES_EACH_SIDE
    )

    upper = _times(TimeMap(unfolded, onsets, notes["upper"]).neighbours())
    lower = _times(TimeMap(unfolded, onsets, ~notes["upper"]).neighbours())
    own_hand = np.where(notes["upper"], upper, lower)
    rivals = values_at(expected, same_pitch_neighbours(notes["pitch"]))
    references = np.array([own_chord, other_chord, *own_hand, *_times(neighbours), *rivals])

    of_score_notes = _score_note_features(unfolded, neighbours.stretch)
    columns = [
        *_timing_features(take, candidates, references, expected),
        *(column[candidates.score_notes] for column in of_score_notes),
        *(column[candidates.performed] for column in _performed_note_features(take)),
        *_previous_round_features(unfolded, take, matches, candidates),
    ]
    return candidates, np.array(columns, np.float64).T


def _times(neighbours: NeighbourTimes) -> list[Floats]:
    return [neighbours.before, neighbours.after, neighbours.interpolated]


def _timing_features(
    take: DecodedTake, candidates: CandidatePairs, references: Floats, expected: Floats
) -> Iterator[Floats]:
    """How far the performed note is from each of the score note's ten reference times."""
    seconds = take.seconds[candidates.performed]
    rivals = same_pitch_neighbours(take.pitches)[:, candidates.performed]
    rival_seconds = values_at(take.seconds, rivals)
    gaps = _compressed(seconds - references[:, candidates.score_notes])
    own_chord, other_chord = gaps[0:2]
    hand_before, hand_after, hand_interpolated = gaps[2:5]
    before, after, interpolated = gaps[5:8]
    earlier_rival, later_rival = gaps[8:10]

    yield from np.nan_to_num(gaps)
    yield from np.nan_to_num(_compressed(seconds - rival_seconds))
    # A distance that is not known counts as far.
    for gap in own_chord, other_chord, hand_interpolated, interpolated, earlier_rival, later_rival:
        yield np.nan_to_num(np.abs(gap), nan=6)
    yield from np.isnan([own_chord, other_chord, hand_before, hand_after, before, after])
    rival_gaps = _compressed(rival_seconds - expected[candidates.score_notes])
    yield from np.nan_to_num(np.abs(rival_gaps), nan=7)


def _score_note_features(unfolded: UnfoldedNoteArray, stretch: Floats) -> Iterator[Floats]:
    notes = unfolded.notes
    rivals = same_pitch_neighbours(notes["pitch"])
    for name in "upper", "optional", "hidden", "arpeggio", "ornament", "trill", "written_out":
        yield notes[name]
    for name in "grace_steps", "hidden", "ornament":
        yield from values_at(notes[name], rivals, 0) > 0
    yield notes["grace_steps"] > 0
    yield np.log1p(notes["grace_steps"])
    for name in "grace_steps", "ornament", "hidden":
        yield unfolded.anywhere_in_chord(notes[name])
    yield np.log(0.02 + notes["written_length"] * stretch)


def _performed_note_features(take: DecodedTake) -> Iterator[Floats]:
    yield np.log(0.02 + take.durations)
    yield (take.velocities - _nearby_mean(take.velocities)) / 10
    for rival in same_pitch_neighbours(take.pitches):
        yield np.where(rival == NONE, 0, take.velocities - take.velocities[rival]) / 10
    inter_onset_intervals = np.diff(take.seconds, prepend=-np.inf, append=np.inf)
    log_intervals = np.log(0.01 + np.minimum(inter_onset_intervals, 3))
    yield log_intervals[:-1]
    yield log_intervals[1:]


def _previous_round_features(
    unfolded: UnfoldedNoteArray, take: DecodedTake, matches: NoteMatches, candidates: CandidatePairs
) -> Iterator[Floats]:
    """What the Viterbi path and the last round made of the two notes and of those around them."""
    score_note = candidates.score_notes
    performed = candidates.performed
    yield np.clip(candidates.offsets, -2, 1)
    yield take.score_notes[performed] == score_note
    yield take.score_notes[performed] == NONE
    yield take.passages[performed] == unfolded.passage[score_note]
    passage_sizes = np.bincount(take.passages).clip(1, 100)
    yield np.log(passage_sizes)[take.passages[performed]]

    score_note_of = np.full(len(take.seconds), NONE)
    score_note_of[matches.performed[matches.is_matched]] = np.flatnonzero(matches.is_matched)
    is_used = score_note_of != NONE
    was_chosen = matches.performed[score_note] == performed
    yield was_chosen * matches.probabilities[score_note]
    yield ~was_chosen * matches.probabilities[score_note]
    yield (is_used[performed] & ~was_chosen) * matches.probabilities[score_note_of[performed]]

    score_rivals = same_pitch_neighbours(unfolded.notes["pitch"])[:, score_note]
    performed_rivals = same_pitch_neighbours(take.pitches)[:, performed]
    yield from values_at(matches.is_matched, score_rivals, False)
    yield from values_at(is_used, performed_rivals, False)
    yield _nearby_mean(is_used)[performed]
    yield _nearby_mean(matches.is_matched)[score_note]


def _compressed(seconds: Floats) -> Floats:
    return np.asarray(np.arcsinh(seconds / _LINEAR_SECONDS))


def _nearby_mean(values: Floats | Indices) -> Floats:
    index = np.arange(len(values))
    firsts = np.maximum(index - _NEARBY_NOTES, 0)
    ends = np.minimum(index + _NEARBY_NOTES + 1, len(values))
    return range_means(values, firsts, ends)
