"""The arrays that the steps of the MIDI aligner hand on to each other."""

from typing import NamedTuple

import numpy as np

from accompanist.align.pairing import NONE, values_at
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.support.arrays import Flags, Floats, Indices


class DecodedTake(NamedTuple):
    """An entry for each performed note, in order of time."""

    seconds: Floats
    durations: Floats
    pitches: Indices  # in the score's octave, if the keyboard was shifted
    velocities: Indices
    passages: Indices
    score_notes: Indices  # as the Viterbi path has it; NONE for what it took as an error


class NoteMatches(NamedTuple):
    """An entry for each score note."""

    performed: Indices  # NONE if it was not played
    probabilities: Floats

    @property
    def is_matched(self) -> Flags:
        return np.asarray(self.performed != NONE)

    def onsets(self, take: DecodedTake) -> Floats:
        """In seconds, or NaN if it was not played."""
        return values_at(take.seconds, self.performed)


def decoded_matches(unfolded: UnfoldedNoteArray, take: DecodedTake) -> NoteMatches:
    """The matches of the Viterbi path. Where a trill repeats its note, the first stroke counts."""
    score_notes, first_strokes = np.unique(take.score_notes, return_index=True)
    is_in_score = score_notes != NONE
    performed = np.full(len(unfolded.notes), NONE)
    performed[score_notes[is_in_score]] = first_strokes[is_in_score]
    return NoteMatches(performed, np.where(performed == NONE, 0.0, 1.0))
