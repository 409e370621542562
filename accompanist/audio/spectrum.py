"""The short-time Fourier transform of a recording, and filter banks on an axis of pitch."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accompanist.support.arrays import Floats

SAMPLES_PER_SECOND = 16_000
HOP_SAMPLES = 256
FRAME_SECONDS = HOP_SAMPLES / SAMPLES_PER_SECOND  # frame k is centred on k times this
LOWEST_KEY = 21  # the piano's, as a MIDI number
KEYS = 88
SEMITONES = 99  # from the lowest key up to the highest frequency that the sample rate holds
BLOCK_FRAMES = 256  # worked on at once, so that memory does not grow with the recording


def frame_count(samples: Floats) -> int:
    return len(samples) // HOP_SAMPLES + 1


def frame_blocks(samples: Floats, block_frames: int = BLOCK_FRAMES) -> Iterator[range]:
    """All the frames of a recording, a block at a time."""
    count = frame_count(samples)
    for first in range(0, count, block_frames):
        yield range(first, min(first + block_frames, count))


def playing_level(samples: Floats) -> float:
    """The root mean square of the louder passages. Silence, however long, does not change it."""
    size = min(len(samples), SAMPLES_PER_SECOND // 4)
    blocks = samples[: len(samples) // size * size].reshape(-1, size)
    levels = np.sqrt(np.einsum("ij,ij->i", blocks, blocks) / size)
    audible = levels[levels >= 0.01 * levels.max()]
    return max(float(np.percentile(audible, 80)), 1e-9)


def power_spectra(samples: Floats, window_samples: int, frames: range) -> Floats:
    """[frame, frequency bin], under a Hann window. A sine of amplitude 1 peaks at 1.

    The frames may reach beyond the ends of the recording, where it is taken to be silent.
    """
    first = frames[0] * HOP_SAMPLES - window_samples // 2
    length = (frames[-1] - frames[0]) * HOP_SAMPLES + window_samples
    inside = samples[max(0, first) : max(0, first + length)]
    silence_before = max(0, -first)
    padded = np.zeros(length, np.float32)
    padded[silence_before : silence_before + len(inside)] = inside
    window = (np.hanning(window_samples + 1)[:-1] * 4).astype(np.float32)
    windowed = sliding_window_view(padded, window_samples)[::HOP_SAMPLES] * window
    # With no norm, numpy would work in 64 bits.
    spectra = np.fft.rfft(windowed, norm="forward")
    power: Floats = (spectra.real**2 + spectra.imag**2).astype(np.float32, copy=False)
    return power


def frequency_bins(pitches: Floats, window_samples: int) -> Floats:
    """Where these MIDI pitches lie in a spectrum, in fractions of a bin."""
    hertz = 440 * 2 ** ((pitches - 69) / 12)
    return np.asarray(hertz * window_samples / SAMPLES_PER_SECOND)


def triangular_filters(window_samples: int, pitches: Floats, width_semitones: float) -> Floats:
    """[frequency bin, pitch]: a triangle on each MIDI pitch, at least one bin to either side."""
    centres = frequency_bins(pitches, window_samples)
    widths = np.maximum(1, centres * (2 ** (width_semitones / 12) - 1))
    distances = np.abs(np.arange(window_samples // 2 + 1)[:, None] - centres)
    return np.asarray(np.maximum(0, 1 - distances / widths), np.float32)
