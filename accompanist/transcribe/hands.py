"""Hand separation for transcriptions, by the CNN.

A MIDI file that is loaded as a score goes to `score/parts/hand_splitter.py`, which says why.
"""

import numpy as np

from accompanist.support.arrays import Indices
from accompanist.transcribe.cnn.network import NotePosteriors
from accompanist.transcribe.note_array import PerformedNotes

RIGHT, LEFT = range(2)

# What a lone melody may have at most.
_OVERLAPPING_SHARE = 0.05
_LEAPING_SHARE = 0.1
_RANGE_SEMITONES = 26

_LEAP_SEMITONES = 9
_LOWEST_TREBLE_PITCH = 57


def separate_hands(notes: PerformedNotes, posteriors: NotePosteriors) -> Indices:
    """RIGHT or LEFT for each note."""
    # The CNN was fitted on music for two hands, so it would share a lone melody between them.
    if _is_lone_melody(notes):
        hand = LEFT if np.median(notes.pitches) < _LOWEST_TREBLE_PITCH else RIGHT
        return np.full(len(notes.pitches), hand)
    hands: Indices = posteriors.hand.argmax(axis=1)
    return hands


def _is_lone_melody(notes: PerformedNotes) -> bool:
    count = len(notes.pitches)
    is_in_chord = np.diff(notes.cluster)[:-1] == 0
    outlasts_next = notes.releases[:-2] > notes.onsets[2:]
    is_leap = abs(np.diff(notes.pitches)) > _LEAP_SEMITONES
    return bool(
        (is_in_chord | outlasts_next).sum() <= _OVERLAPPING_SHARE * count
        and np.ptp(notes.pitches) <= _RANGE_SEMITONES
        and is_leap.sum() <= _LEAPING_SHARE * count
    )
