"""The pitch and loudness of a voice, frame by frame, through librosa's pYIN."""

from collections.abc import Callable
from typing import NamedTuple

import librosa
import numpy as np

from accompanist import kernels  # noqa: F401 - it finds librosa a cache
from accompanist.align.arrays import Floats as Samples
from accompanist.align.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.network import Floats

FRAMES_PER_SECOND = 100
_HOP, _PITCH_WINDOW, _LOUDNESS_WINDOW = SAMPLES_PER_SECOND // FRAMES_PER_SECOND, 800, 480
_LOWEST_HZ, _HIGHEST_HZ, _SEMITONE_STEP = 65, 1400, 0.2
_BLOCK_FRAMES, _MARGIN_FRAMES = 2000, 50  # pYIN holds a table of all its frames and pitches
_QUIETEST_DB = 28  # below the loud notes


class Contour(NamedTuple):
    pitches: Floats  # MIDI numbers with fractions; NaN where there is no voice
    decibels: Floats


def contour_of(samples: Samples, on_progress: Callable[[float], None]) -> Contour:
    blocks, frames = [], len(samples) // _HOP + 1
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
    hertz, _, _ = librosa.pyin(
        samples, fmin=_LOWEST_HZ, fmax=_HIGHEST_HZ, sr=SAMPLES_PER_SECOND, frame_length=_PITCH_WINDOW, hop_length=_HOP,
        resolution=_SEMITONE_STEP,
    )  # fmt: skip
    levels = librosa.feature.rms(y=samples, frame_length=_LOUDNESS_WINDOW, hop_length=_HOP)[0]
    return np.array([librosa.hz_to_midi(hertz), 20 * np.log10(levels + 1e-9)])
