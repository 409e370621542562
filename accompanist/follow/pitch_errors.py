"""The classes of wrong pitch, each with its own emission probability (section 2.3)."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from accompanist.score.events import Event
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.support.arrays import Flags

# SAME is a pitch that is struck again.
SAME, SEMITONE, WHOLE_TONE, OCTAVE, WITHIN_OCTAVE, FAR = range(6)
# The intervals of each class, from the least likely class to the likeliest
_INTERVALS: dict[int, Sequence[int]] = {
    WITHIN_OCTAVE: range(3, 12),
    OCTAVE: [12],
    WHOLE_TONE: [2],
    SEMITONE: [1],
}
_MOST_HELD_EVENTS = 32


def pitch_error_classes(events: Sequence[Event], is_own: Flags) -> NDArray[np.uint8]:
    """By event and pitch, the likeliest error that turns one of the event's own pitches into it."""
    classes = np.full(is_own.shape, FAR, np.uint8)
    for error, intervals in _INTERVALS.items():
        for interval in intervals:
            classes[:, interval:][is_own[:, :-interval]] = error
            classes[:, :-interval][is_own[:, interval:]] = error
    classes[is_own] = SAME
    classes[_held_pitches(events)] = SAME
    return classes


def _held_pitches(events: Sequence[Event]) -> tuple[list[int], list[int]]:
    """Each event with each pitch that is held over into it, as two lists."""
    onsets = [event.onset_quarters + SAME_ONSET_QUARTERS for event in events]
    indices: list[int] = []
    pitches: list[int] = []
    for index, event in enumerate(events):
        limit = min(len(events), index + _MOST_HELD_EVENTS)
        for note in event.notes:
            for later in range(index + 1, bisect_left(onsets, note.end_quarters, index, limit)):
                indices.append(later)
                pitches.append(note.pitch)
    return indices, pitches
