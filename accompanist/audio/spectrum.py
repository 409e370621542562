"""Short-time spectra of a recording, on an axis of pitch."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accompanist.support.arrays import Floats

SAMPLES_PER_SECOND = 16_000
HOP_SAMPLES = 256
FRAME_SECONDS = HOP_SAMPLES / SAMPLES_PER_SECOND  # frame k is centred on k times this
LOWEST_KEY = 21
KEYS = 88
SEMITONES = 99  # from the lowest key up to the highest frequency that the sample rate holds
BLOCK_FRAMES = 256  # worked on at once, so that memory does not grow with the recording


def frame_count(samples: Floats) -> int:
    return len(samples) // HOP_SAMPLES + 1


def playing_level(samples: Floats) -> float:
    """The root mean square of the louder passages. Silence, however long, does not change it."""
    size = min(len(samples), SAMPLES_PER_SECOND // 4)
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    levels = np.sqrt(np.einsum("ij,ij->i", blocks, blocks) / size)
    return max(float(np.percentile(levels[levels >= 0.01 * levels.max()], 80)), 1e-9)


def power_spectra(samples: Floats, window_samples: int, frames: range) -> Floats:
    """[frame, frequency], in which a sine of amplitude 1 peaks at 1. Beyond its ends the recording is silent."""
    first = frames[0] * HOP_SAMPLES - window_samples // 2
    padded = np.zeros((frames[-1] - frames[0]) * HOP_SAMPLES + window_samples, np.float32)
    inside = samples[max(0, first) : max(0, first + len(padded))]
    padded[max(0, -first) : max(0, -first) + len(inside)] = inside
    window = (np.hanning(window_samples + 1)[:-1] * 4).astype(np.float32)
    windowed = sliding_window_view(padded, window_samples)[::HOP_SAMPLES] * window
    spectra = np.fft.rfft(windowed, norm="forward")  # with no norm, numpy would work in 64 bits
    power: Floats = (spectra.real**2 + spectra.imag**2).astype(np.float32, copy=False)
    return power


def bins_of(pitches: Floats, window_samples: int) -> Floats:
    return np.asarray(440 * 2 ** ((pitches - 69) / 12) * window_samples / SAMPLES_PER_SECOND)


def triangular_filters(window_samples: int, pitches: Floats, width: float) -> Floats:
    """[frequency, pitch]: a triangle on each MIDI pitch, `width` semitones to either side but at least one bin."""
    centres = bins_of(pitches, window_samples)
    distances = np.abs(np.arange(window_samples // 2 + 1)[:, None] - centres)
    triangles = np.maximum(0, 1 - distances / np.maximum(1, centres * (2 ** (width / 12) - 1)))
    return np.asarray(triangles, np.float32)
