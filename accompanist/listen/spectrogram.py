"""A causal spectrogram on an axis of pitch, which does not depend on the microphone's gain.

Frame k ends with sample (k + 1) * HOP_SAMPLES, and uses nothing that comes later.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accompanist.audio.spectrum import FRAME_SECONDS, HOP_SAMPLES, triangular_filters
from accompanist.support.arrays import Floats

LOWEST_PITCH = 28  # the lowest string of a double bass
SPECTRUM_SEMITONES = 92  # up to the highest frequency that the sample rate holds
# By the samples in a window. Long windows tell the pitch, and short ones the time.
_BANDS_PER_SEMITONE = {2048: 3, 1024: 3, 384: 1}
SPECTRUM_BANDS = sum(_BANDS_PER_SEMITONE.values())

_FALLING_SHARE = 1 / 8  # of a window. It peaks near its end, so that a new note shows early.
_RUMBLE_SEMITONES = 10  # the lowest ones, which do not count towards the level
_LEVEL_FALL_PER_FRAME = 2 / 20 * np.log(10) * FRAME_SECONDS  # 2 dB a second
_LEAST_LEVEL = 1e-6


class Spectra(NamedTuple):
    magnitudes: Floats  # [frame, semitone, band], as shares of the level
    levels: Floats  # [frame]: the loudest of the last seconds. A sine at full scale has about 1.


class CausalSpectrogram:
    """Takes a stream of samples, in blocks that are whole frames long."""

    def __init__(self) -> None:
        self._history = np.zeros(max(_BANDS_PER_SEMITONE) - HOP_SAMPLES, np.float32)
        self._log_level = np.log(_LEAST_LEVEL)

    def __call__(self, samples: Floats) -> Spectra:
        joined = np.concatenate([self._history, samples], dtype=np.float32)
        self._history = joined[len(samples) :]
        windows = sliding_window_view(joined, max(_BANDS_PER_SEMITONE))[::HOP_SAMPLES]
        by_window = [_band_powers(windows[:, -size:]) for size in _BANDS_PER_SEMITONE]
        power = np.concatenate(by_window, axis=2)
        levels = self._track_level(power[:, _RUMBLE_SEMITONES:].mean(axis=2).sum(axis=1))
        return Spectra(np.sqrt(power) / levels[:, None, None], levels)

    def _track_level(self, powers: Floats) -> Floats:
        """It rises at once, and falls slowly."""
        fallen = _LEVEL_FALL_PER_FRAME * np.arange(1, len(powers) + 1)
        present = np.log(np.maximum(np.sqrt(powers), _LEAST_LEVEL))
        peaks = np.maximum.accumulate(np.maximum(present + fallen, self._log_level))
        self._log_level = peaks[-1] - fallen[-1]
        return np.asarray(np.exp(peaks - fallen), np.float32)


def _band_powers(windows: Floats) -> Floats:
    shape, filters = _analysis(windows.shape[1])
    spectra = np.fft.rfft(windows * shape, norm="forward")
    power = (spectra.real**2 + spectra.imag**2).astype(np.float32, copy=False)
    bands: Floats = (power @ filters).reshape(len(windows), SPECTRUM_SEMITONES, -1)
    return bands


@cache
def _analysis(size: int) -> tuple[Floats, Floats]:
    """The shape of a window, and the filters for its spectrum."""
    falling = round(size * _FALLING_SHARE)
    rising = size - falling
    shape = np.concatenate([np.hanning(2 * rising)[:rising], np.hanning(2 * falling)[falling:]])
    bands = _BANDS_PER_SEMITONE[size]
    semitones = LOWEST_PITCH + np.arange(SPECTRUM_SEMITONES)[:, None]
    pitches = semitones + (np.arange(bands) - bands // 2) / bands
    return (4 * shape).astype(np.float32), triangular_filters(size, pitches.ravel(), 1 / bands)
