"""A small convolutional network that hears which keys are struck and held. `scripts/fit/detector.py` fits it.

Every key shares the same weights, and looks at the spectrum where its partials and its rivals' would be.
"""

from functools import partial
from pathlib import Path

import numpy as np

from accompanist.audio.spectrum import (
    BLOCK_FRAMES,
    KEYS,
    LOWEST_KEY,
    SEMITONES,
    frame_count,
    playing_level,
    power_spectra,
    triangular_filters,
)
from accompanist.support.arrays import Floats
from accompanist.support.network import Layer, rectify
from accompanist.support.weights import Weights, load_weights

FITTED = Path(__file__).with_name("detector.npz")
BANDS_PER_SEMITONE = {
    4096: 1,
    2048: 3,
    1024: 1,
    384: 1,
}  # by window: long ones tell the pitch, short ones the time
FIRST_FRAMES = 5  # that the first layer sees
PARTIALS = (-24, -19, -12, -2, -1, 0, 1, 2, 7, 12, 19, 24, 28, 31, 34)  # semitones from the key
DILATIONS = (1, 3, 9)  # each later layer adds what it makes of the frames this far to either side
CONTEXT_FRAMES = FIRST_FRAMES // 2 + sum(DILATIONS)
_GAIN = 100  # the logarithm begins 40 dB under the playing


class Spectrogram:
    """The network's input before compression, for a recording that is tuned `cents` above A = 440 Hz."""

    def __init__(self, samples: Floats, cents: float) -> None:
        self._samples = samples
        self._gain = _GAIN / playing_level(samples)
        semitones = LOWEST_KEY + cents / 100 + np.arange(SEMITONES)[:, None]
        self._filters = {
            window: triangular_filters(
                window, (semitones + (np.arange(n) - n // 2) / n).ravel(), 1 / n
            )
            for window, n in BANDS_PER_SEMITONE.items()
        }

    def __call__(self, frames: range) -> Floats:
        """[frame, semitone, band]"""
        bands = [
            (power_spectra(self._samples, window, frames) @ filters).reshape(
                len(frames), SEMITONES, -1
            )
            for window, filters in self._filters.items()
        ]
        magnitudes: Floats = np.sqrt(np.concatenate(bands, axis=2)) * np.float32(self._gain)
        return magnitudes


def detect(samples: Floats, cents: float) -> tuple[Floats, Floats]:
    """The log odds that each key is struck, and that it is down, both as [frame, key]."""
    spectrogram = Spectrogram(samples, cents)
    count = frame_count(samples)
    odds = np.empty((2, count, KEYS), np.float32)
    for first in range(0, count, BLOCK_FRAMES):
        end = min(first + BLOCK_FRAMES, count)
        inputs = np.log1p(spectrogram(range(first - CONTEXT_FRAMES, end + CONTEXT_FRAMES)))
        odds[:, first:end] = _forward(
            load_weights(FITTED), np.ascontiguousarray(inputs.T)
        ).transpose(0, 2, 1)
    return odds[0], odds[1]


def _forward(weights: Weights, inputs: Floats) -> Floats:
    """From [band, semitone, frame] to [output, key, frame], less the context at either end."""
    layer = partial(Layer.from_weights, weights)
    values = rectify(layer("first").convolve(inputs))
    below = -min(PARTIALS)
    above = KEYS + max(PARTIALS) - SEMITONES
    values = np.pad(values, ((0, 0), (below, above), (0, 0)))
    partials = [values[:, below + up : below + up + KEYS] for up in PARTIALS]
    values = rectify(layer("partials")(np.concatenate(partials)))
    for dilation in DILATIONS:
        residual = rectify(layer(f"time{dilation}").convolve(values, dilation))
        values = values[..., dilation:-dilation] + residual
    return layer("last")(values)
