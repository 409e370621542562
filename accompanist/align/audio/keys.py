"""Which keys the score strikes and holds in each span of written time."""

import numpy as np

from accompanist.audio.spectrum import KEYS, LOWEST_KEY
from accompanist.support.arrays import Floats
from accompanist.support.kernels import Records

_OPTIONAL_WEIGHT = 0.5
_TOUCHING_SECONDS = 0.002


def keys_in_spans(presses: Records, starts: Floats, semitones: int) -> tuple[Floats, Floats]:
    """Struck and held, as [span, key]. A span lasts until the next starts."""
    keys = presses["pitch"] + semitones - LOWEST_KEY
    on_keyboard = (keys >= 0) & (keys < KEYS)
    presses = presses[on_keyboard]
    keys = keys[on_keyboard]
    onsets = presses["written_seconds"]
    firsts = np.maximum(np.searchsorted(starts, onsets + _TOUCHING_SECONDS) - 1, 0)
    ends = np.maximum(
        np.searchsorted(starts, onsets + presses["written_length"] - _TOUCHING_SECONDS), firsts + 1
    )
    weights = np.where(presses["optional"], _OPTIONAL_WEIGHT, 1.0)
    struck, changes = np.zeros((2, len(starts) + 1, KEYS), np.float32)
    struck[firsts, keys] = weights
    np.add.at(changes, (firsts, keys), weights)
    np.add.at(changes, (ends, keys), -weights)
    return struck[:-1], np.minimum(np.cumsum(changes, axis=0)[:-1], 1)
