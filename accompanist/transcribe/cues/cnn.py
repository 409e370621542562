"""A fitted convolutional network over the presses. It sees about 140 of them on either side."""

from functools import cached_property, partial
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.score.model import Meter
from accompanist.support.arrays import Floats
from accompanist.support.network import Layer, rectify
from accompanist.support.weights import load_weights
from accompanist.transcribe.cues.features import press_features, tempo_features
from accompanist.transcribe.meters import METERS, STEPS, Strength
from accompanist.transcribe.presses import Presses

FITTED = Path(__file__).with_name("cnn.npz")  # made by scripts/fit/rhythm_cnn.py
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 1, 3, 9)
MAIN, GRACE, EXTRA = range(3)  # an extra press is a slip, or part of an ornament
TEMPOS = np.log(60 / np.geomspace(20, 400, 27))  # logarithms of a quarter's seconds


class Cues(NamedTuple):
    """For each press, the log probability of each class."""

    hand: Floats  # right, left
    role: Floats  # MAIN, GRACE, EXTRA
    step: Floats  # from the main press before: one of STEPS, or any other
    strength: Floats
    meter: Floats
    tempo: Floats

    def only(self, rows: NDArray[np.bool_]) -> "Cues":
        return Cues._make(table[rows] for table in self)


CLASSES = (2, 3, len(STEPS) + 1, len(Strength), len(METERS), len(TEMPOS))


class RhythmCNN:
    def __init__(self, presses: Presses) -> None:
        self._presses = presses

    @cached_property
    def _features(self) -> NDArray[np.float32]:
        return press_features(self._presses)

    def cues(self, meter: Meter | None = None, quarter_seconds: float = 1.0) -> Cues:
        """They are surer when it is told the meter and the usual tempo."""
        layer = partial(Layer.from_weights, load_weights(FITTED))
        inputs = np.hstack([self._features, tempo_features(self._presses, meter, quarter_seconds)])
        state = layer("in")(inputs.T)
        for index, dilation in enumerate(DILATIONS):
            padded = np.pad(state, ((0, 0), (dilation, dilation)))
            hidden = rectify(layer(f"wide.{index}").convolve(padded, dilation))
            state = state + layer(f"mix.{index}")(hidden)
        outputs = layer("out")(state).T.astype(float, order="C")
        tables = np.hsplit(outputs, list(accumulate(CLASSES[:-1])))
        return Cues._make(
            table - np.logaddexp.reduce(table, axis=1, keepdims=True) for table in tables
        )
