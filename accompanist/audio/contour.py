"""The pitch contour of one voice, with its loudness, frame by frame."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accompanist.audio.pyin import track_pitch
from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.support.arrays import Floats

FRAMES_PER_SECOND = 100
_HOP_SAMPLES = SAMPLES_PER_SECOND // FRAMES_PER_SECOND
_PITCH_WINDOW_SAMPLES = 800
_LOUDNESS_WINDOW_SAMPLES = 480
# pYIN holds a table of all its frames and pitches, so it is given overlapping blocks.
_BLOCK_FRAMES = 2000
_MARGIN_FRAMES = 50
_QUIETEST_DB = 28  # a frame that is further below the loud notes is not the voice


class PitchContour(NamedTuple):
    pitches: Floats  # MIDI numbers with fractions; NaN where there is no voice
    decibels: Floats


def pitch_contour(samples: Floats, on_progress: Callable[[float], None]) -> PitchContour:
    """`on_progress` is told the share that is done after each block."""
    blocks = []
    frames = len(samples) // _HOP_SAMPLES + 1
    for first in range(0, frames, _BLOCK_FRAMES):
        margin = min(first, _MARGIN_FRAMES)
        end = first + _BLOCK_FRAMES
        block = samples[(first - margin) * _HOP_SAMPLES : (end + _MARGIN_FRAMES) * _HOP_SAMPLES]
        measured = _pitches_and_decibels(block - block.mean())
        blocks.append(measured[:, margin : margin + _BLOCK_FRAMES])
        on_progress(min(end / frames, 1))
    pitches, decibels = np.hstack(blocks)
    is_voiced = ~np.isnan(pitches)
    if is_voiced.any():
        loud = np.percentile(decibels[is_voiced], 95)
        pitches[decibels < loud - _QUIETEST_DB] = np.nan
    return PitchContour(pitches, decibels)


def _pitches_and_decibels(samples: Floats) -> Floats:
    pitches = track_pitch(_frames(samples, _PITCH_WINDOW_SAMPLES))
    levels = np.sqrt(np.mean(_frames(samples, _LOUDNESS_WINDOW_SAMPLES) ** 2, axis=1))
    return np.array([pitches, 20 * np.log10(levels + 1e-9)])


def _frames(samples: Floats, window: int) -> Floats:
    """[frame, sample]. The first frame is centred on the first sample."""
    return sliding_window_view(np.pad(samples, window // 2), window)[::_HOP_SAMPLES]
