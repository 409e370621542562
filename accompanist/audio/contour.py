"""The pitch and loudness of a voice, frame by frame."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accompanist.audio.pyin import pitches_of
from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.support.arrays import Floats
from accompanist.support.arrays import Floats as Samples

FRAMES_PER_SECOND = 100
_HOP = SAMPLES_PER_SECOND // FRAMES_PER_SECOND
_PITCH_WINDOW = 800
_LOUDNESS_WINDOW = 480
# pYIN holds a table of all its frames and pitches
_BLOCK_FRAMES = 2000
_MARGIN_FRAMES = 50
_QUIETEST_DB = 28  # below the loud notes


class Contour(NamedTuple):
    pitches: Floats  # MIDI numbers with fractions; NaN where there is no voice
    decibels: Floats


def contour_of(samples: Samples, on_progress: Callable[[float], None]) -> Contour:
    blocks = []
    frames = len(samples) // _HOP + 1
    for first in range(0, frames, _BLOCK_FRAMES):
        margin = min(first, _MARGIN_FRAMES)
        block = samples[(first - margin) * _HOP : (first + _BLOCK_FRAMES + _MARGIN_FRAMES) * _HOP]
        blocks.append(_measure(block - block.mean())[:, margin : margin + _BLOCK_FRAMES])
        on_progress(min((first + _BLOCK_FRAMES) / frames, 1))
    pitches, decibels = np.hstack(blocks)
    if (is_voiced := ~np.isnan(pitches)).any():
        pitches[decibels < np.percentile(decibels[is_voiced], 95) - _QUIETEST_DB] = np.nan
    return Contour(pitches, decibels)


def _measure(samples: Samples) -> Floats:
    levels = np.sqrt(np.mean(_frames(samples, _LOUDNESS_WINDOW) ** 2, axis=1))
    return np.array([pitches_of(_frames(samples, _PITCH_WINDOW)), 20 * np.log10(levels + 1e-9)])


def _frames(samples: Samples, window: int) -> Samples:
    """The first is centred on the first sample."""
    return sliding_window_view(np.pad(samples, window // 2), window)[::_HOP]
