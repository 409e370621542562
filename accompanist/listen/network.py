"""A small causal network that hears the soloist: which pitches began last, and how long ago.

All keys share their weights, and each looks at the spectrum where its partials would be. A second
part looks at all keys together, and at the broad shape of the spectrum, where consonants and
tonguing show. `scripts/fit/listener.py` fits the weights, on soloists beside a leaking
accompaniment, talk and noise.
"""

from functools import cache, partial
from pathlib import Path

import numpy as np

from accompanist.listen.spectrogram import LOWEST_PITCH, SPECTRUM_SEMITONES
from accompanist.support.arrays import Floats
from accompanist.support.network import Layer, rectify
from accompanist.support.weights import Weights

NETWORK_WEIGHTS = Path(__file__).with_name("network.npz")
HEARD_KEYS = 76  # from the spectrogram's lowest pitch up
BINS_PER_SEMITONE = 3
PITCH_BINS = HEARD_KEYS * BINS_PER_SEMITONE
# The first age of each class, in frames since the soloist's latest onset.
AGE_CLASSES = np.array([0, 1, 2, 3, 4, 5, 7, 9, 12, 16, 22])

PARTIAL_INTERVALS = (-24, -19, -12, -1, 0, 1, 7, 12, 19, 24, 28, 31, 34, 36)  # from the key
TAPS = 3  # of each convolution over time
KEY_DILATIONS = (1, 3, 8)
JOINT_DILATIONS = (1, 3, 9)
REGIONS = 4  # of the spectrum, each of which is averaged
GAIN = 200  # the logarithm sets in 46 dB under the level


def compress(magnitudes: Floats) -> Floats:
    compressed: Floats = np.log1p(GAIN * magnitudes)
    return compressed


def pitch_of_bin(position: float) -> float:
    return LOWEST_PITCH + (position - BINS_PER_SEMITONE // 2) / BINS_PER_SEMITONE


class SoloistNetwork:
    """Takes a stream of frames, in blocks of any length."""

    def __init__(self, weights: Weights) -> None:
        self._layer = cache(partial(Layer.from_weights, weights))
        self._histories: dict[str, Floats] = {}

    def __call__(self, inputs: Floats) -> tuple[Floats, Floats]:
        """From [band, semitone, frame] to the log odds [frame, bin] and the logits [frame, age]."""
        spectrum = rectify(self._convolve("first", inputs, 1))
        keys = rectify(self._layer("partials")(_at_partials(spectrum)))
        for dilation in KEY_DILATIONS:
            keys = keys + rectify(self._convolve(f"key{dilation}", keys, dilation))

        frames = inputs.shape[-1]
        regions = spectrum.reshape(len(spectrum) * REGIONS, -1, frames).mean(axis=1)
        pooled = np.concatenate([keys.max(axis=1), keys.mean(axis=1), regions])
        joint = rectify(self._layer("pooled")(pooled))
        for dilation in JOINT_DILATIONS:
            joint = joint + rectify(self._convolve(f"joint{dilation}", joint, dilation))

        keys = rectify(self._layer("own")(keys) + self._layer("context")(joint)[:, None])
        return self._layer("pitch")(keys).T.reshape(frames, -1), self._layer("age")(joint).T

    def _convolve(self, name: str, values: Floats, dilation: int) -> Floats:
        reach = (TAPS - 1) * dilation
        if name not in self._histories:
            self._histories[name] = np.zeros((*values.shape[:-1], reach), np.float32)
        joined = np.concatenate([self._histories[name], values], axis=-1)
        self._histories[name] = joined[..., -reach:]
        return self._layer(name).convolve(joined, dilation)


def _at_partials(spectrum: Floats) -> Floats:
    below = -min(PARTIAL_INTERVALS)
    channels, _, frames = spectrum.shape
    padded = np.zeros((channels, below + HEARD_KEYS + max(PARTIAL_INTERVALS), frames), np.float32)
    padded[:, below : below + SPECTRUM_SEMITONES] = spectrum
    starts = (below + interval for interval in PARTIAL_INTERVALS)
    return np.concatenate([padded[:, start : start + HEARD_KEYS] for start in starts])
