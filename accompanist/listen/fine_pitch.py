"""A pitch to within a few cents, from the partials near the network's rougher estimate."""

import math

import numpy as np

from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.support.arrays import Floats

FINE_WINDOW_SAMPLES = 1024
_WINDOW = np.hanning(FINE_WINDOW_SAMPLES).astype(np.float32)
_SPECTRUM_SAMPLES = 2 * FINE_WINDOW_SAMPLES
_NUMBERS = np.arange(1, 9)  # of the partials
_REACH = 2 ** (0.7 / 12) - 1  # as a share of a partial's frequency
_OFFSETS = np.arange(-20, 21)  # in bins


def fine_pitch(rough_pitch: float, samples: Floats) -> float:
    """`samples` are the latest FINE_WINDOW_SAMPLES. Stronger partials count for more."""
    magnitudes = abs(np.fft.rfft(samples * _WINDOW, _SPECTRUM_SAMPLES)) + 1e-12
    fundamental = 440 * 2 ** ((rough_pitch - 69) / 12) * _SPECTRUM_SAMPLES / SAMPLES_PER_SECOND
    numbers = _NUMBERS[_NUMBERS * fundamental < len(magnitudes) - len(_OFFSETS)]
    centres = numbers[:, None] * fundamental
    bins = np.maximum(centres.round().astype(int) + _OFFSETS, 1)
    is_near = abs(bins - centres) <= 1 + _REACH * centres
    peaks = bins[np.arange(len(bins)), (magnitudes[bins] * is_near).argmax(axis=1)]

    # A parabola through the logarithms places each peak between bins.
    below, top, above = np.log(magnitudes[peaks + np.array([[-1], [0], [1]])])
    is_peak = (top > below) & (top > above)
    if not is_peak.any():
        return rough_pitch
    shifts = (above - below)[is_peak] / (2 * (2 * top - below - above)[is_peak])
    ratios = (peaks[is_peak] + shifts) / centres[is_peak, 0]
    weights = np.square(magnitudes[peaks] * np.sqrt(numbers))[is_peak]
    return rough_pitch + 12 * math.log2(ratios @ weights / weights.sum())
