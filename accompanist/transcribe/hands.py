"""Which hand plays each note."""

import numpy as np

from accompanist.support.arrays import Indices
from accompanist.transcribe.cues.cnn import Cues
from accompanist.transcribe.presses import Presses

_MOST_DOUBLED = 0.05
_MOST_LEAPS = 0.1
_LEAP_SEMITONES = 9
_WIDEST_TUNE_SEMITONES = 26
_LOWEST_TREBLE_PITCH = 57


def hands_of(presses: Presses, cues: Cues) -> Indices:
    """0 is the right. The listener has only heard two hands, so it would share a lone tune between them."""
    pitches = presses.pitches
    seconds = presses.seconds
    is_doubled = (np.diff(presses.cluster) == 0)[:-1] | (presses.releases[:-2] > seconds[2:])
    is_tune = (
        is_doubled.sum() <= _MOST_DOUBLED * len(pitches)
        and np.ptp(pitches) <= _WIDEST_TUNE_SEMITONES
    )
    if is_tune and (abs(np.diff(pitches)) > _LEAP_SEMITONES).sum() <= _MOST_LEAPS * len(pitches):
        return np.full(len(pitches), int(np.median(pitches) < _LOWEST_TREBLE_PITCH))
    hands: Indices = cues.hand.argmax(axis=1)
    return hands
