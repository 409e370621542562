"""From blocks of any rate and any channels to mono at one rate, with no look ahead.

soxr holds back tens of milliseconds, and hands them over in bursts. This resampler delays the sound
by one millisecond, so a file and a microphone give the same samples as soon as they can.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.support.arrays import Floats

_DELAY_SECONDS = 0.001
_PHASES = 512  # of the windowed sinc, between two samples
_PASSED_SHARE = 0.92  # of the lower rate's highest frequency
_KAISER_BETA = 7.0
_INVERTED_CORRELATION = -0.8


class Downmix:
    """Equal weights, but negative for a channel that has been the loudest one inverted.

    A balanced cable gives such a pair, and a plain sum would cancel it.
    """

    def __init__(self) -> None:
        self._covariance: Floats | float = 0.0

    def __call__(self, block: Floats) -> Floats:
        """From [sample, channel] to mono."""
        covariance = self._covariance + (block.T @ block).astype(float)
        self._covariance = covariance
        power = np.diag(covariance)
        with_loudest = covariance[np.argmax(power)]
        is_inverted = with_loudest < _INVERTED_CORRELATION * np.sqrt(power * power.max())
        mono: Floats = block @ (np.where(is_inverted, -1, 1) / len(power)).astype(np.float32)
        return mono


class CausalResampler:
    """To SAMPLES_PER_SECOND. An output sample uses no input that comes after its own time."""

    def __init__(self, rate: int) -> None:
        self._rate = rate
        reach = math.ceil(_DELAY_SECONDS * rate)
        # [phase, tap]: how many samples each tap lies before the filter's centre
        offsets = np.arange(_PHASES)[:, None] / _PHASES + np.arange(reach - 1, -reach - 1, -1)
        cutoff = _PASSED_SHARE * min(1, SAMPLES_PER_SECOND / rate)
        window = np.i0(_KAISER_BETA * np.sqrt(1 - (offsets / reach) ** 2))
        filters = np.sinc(cutoff * offsets) * window
        self._filters = (filters / filters.sum(axis=1, keepdims=True)).astype(np.float32)
        self._history = np.zeros(2 * reach - 1, np.float32)
        self._taken = 0
        self._given = 0

    def __call__(self, samples: Floats) -> Floats:
        if not len(samples):
            return samples
        joined = np.concatenate([self._history, samples], dtype=np.float32)
        self._history = joined[len(samples) :]
        end = -(-(self._taken + len(samples)) * SAMPLES_PER_SECOND // self._rate)
        latest, remainders = np.divmod(np.arange(self._given, end) * self._rate, SAMPLES_PER_SECOND)
        windows = sliding_window_view(joined, len(self._history) + 1)[latest - self._taken]
        self._taken += len(samples)
        self._given = end
        filters = self._filters[remainders * _PHASES // SAMPLES_PER_SECOND]
        resampled: Floats = np.einsum("ij,ij->i", windows, filters)
        return resampled
