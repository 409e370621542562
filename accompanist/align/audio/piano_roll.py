"""The score as a piano roll: which keys it strikes and holds in each span of written time."""

from typing import NamedTuple

import numpy as np

from accompanist.audio.spectrum import KEYS, LOWEST_KEY
from accompanist.support.arrays import Floats
from accompanist.support.kernels import Records

_SAME_WRITTEN_SECONDS = 0.002


class ScorePianoRoll(NamedTuple):
    """Ones and zeros, as [span, key]."""

    struck: Floats
    held: Floats


def piano_roll(presses: Records, starts: Floats, semitones: int) -> ScorePianoRoll:
    """The key presses of a note array, moved up by `semitones`. A span lasts until the next."""
    keys = presses["pitch"] + semitones - LOWEST_KEY
    on_keyboard = (keys >= 0) & (keys < KEYS)
    presses = presses[on_keyboard]
    keys = keys[on_keyboard]
    onsets = presses["written_seconds"]
    offsets = onsets + presses["written_length"]
    firsts = np.maximum(np.searchsorted(starts, onsets + _SAME_WRITTEN_SECONDS) - 1, 0)
    ends = np.maximum(np.searchsorted(starts, offsets - _SAME_WRITTEN_SECONDS), firsts + 1)

    struck = np.zeros((len(starts), KEYS), np.float32)
    struck[firsts, keys] = 1
    changes = np.zeros((len(starts) + 1, KEYS), np.float32)
    np.add.at(changes, (firsts, keys), 1)
    np.add.at(changes, (ends, keys), -1)
    held = np.minimum(np.cumsum(changes, axis=0)[:-1], 1)
    return ScorePianoRoll(struck, held)
