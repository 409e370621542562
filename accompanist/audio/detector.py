"""A note detector: a small convolutional network that tells which keys are struck and held.

All keys share the same weights. Each key looks at the spectrum where its partials would be, and
at the keys that it could be mistaken for. `scripts/fit/detector.py` fits the weights.
"""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist.audio.spectrum import (
    BLOCK_FRAMES,
    KEYS,
    LOWEST_KEY,
    SEMITONES,
    frame_blocks,
    frame_count,
    playing_level,
    power_spectra,
    triangular_filters,
)
from accompanist.support.arrays import Floats
from accompanist.support.network import Layer, rectify
from accompanist.support.weights import Weights, load_weights

FITTED = Path(__file__).with_name("detector.npz")
# By the samples in a window. Long windows tell the pitch, and short ones the time.
BANDS_PER_SEMITONE = {4096: 1, 2048: 3, 1024: 1, 384: 1}
FIRST_FRAMES = 5  # that the first layer sees
PARTIALS = (-24, -19, -12, -2, -1, 0, 1, 2, 7, 12, 19, 24, 28, 31, 34)  # semitones from the key
DILATIONS = (1, 3, 9)  # of the residual layers over time, in frames
CONTEXT_FRAMES = FIRST_FRAMES // 2 + sum(DILATIONS)  # that an output sees to either side
_GAIN = 100  # the logarithm sets in 40 dB under the playing level


class KeyActivations(NamedTuple):
    """Log odds, as [frame, key]."""

    struck: Floats
    held: Floats


class MultiResolutionSpectrogram:
    """The network's input before compression, for a recording `cents` above A = 440 Hz."""

    def __init__(self, samples: Floats, cents: float) -> None:
        self._samples = samples
        self._gain = _GAIN / playing_level(samples)
        semitones = LOWEST_KEY + cents / 100 + np.arange(SEMITONES)[:, None]
        self._filters = {}
        for window, bands in BANDS_PER_SEMITONE.items():
            pitches = semitones + (np.arange(bands) - bands // 2) / bands
            self._filters[window] = triangular_filters(window, pitches.ravel(), 1 / bands)

    def __call__(self, frames: range) -> Floats:
        """Magnitudes, as [frame, semitone, band]."""
        by_window = []
        for window, filters in self._filters.items():
            power = power_spectra(self._samples, window, frames) @ filters
            by_window.append(power.reshape(len(frames), SEMITONES, -1))
        magnitudes: Floats = np.sqrt(np.concatenate(by_window, axis=2)) * np.float32(self._gain)
        return magnitudes


def detect_keys(samples: Floats, cents: float, block_frames: int = BLOCK_FRAMES) -> KeyActivations:
    """Run the network over a whole recording. The size of the blocks does not change the result."""
    weights = load_weights(FITTED)
    spectrogram = MultiResolutionSpectrogram(samples, cents)
    log_odds = np.empty((2, frame_count(samples), KEYS), np.float32)
    for block in frame_blocks(samples, block_frames):
        with_context = range(block.start - CONTEXT_FRAMES, block.stop + CONTEXT_FRAMES)
        inputs = np.ascontiguousarray(np.log1p(spectrogram(with_context)).T)
        log_odds[:, block.start : block.stop] = forward(weights, inputs).transpose(0, 2, 1)
    return KeyActivations(*log_odds)


def forward(weights: Weights, inputs: Floats) -> Floats:
    """From [band, semitone, frame] to [output, key, frame], less CONTEXT_FRAMES at either end."""
    layer = partial(Layer.from_weights, weights)
    values = rectify(layer("first").convolve(inputs))
    below = -min(PARTIALS)
    above = KEYS + max(PARTIALS) - SEMITONES
    values = np.pad(values, ((0, 0), (below, above), (0, 0)))
    partials = [values[:, below + interval : below + interval + KEYS] for interval in PARTIALS]
    values = rectify(layer("partials")(np.concatenate(partials)))
    for dilation in DILATIONS:
        residual = rectify(layer(f"time{dilation}").convolve(values, dilation))
        values = values[..., dilation:-dilation] + residual
    return layer("last")(values)
