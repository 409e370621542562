"""The forward pass of the CNN: dilated, residual convolutions over the sequence of notes.

Its receptive field is about 140 notes on either side. `scripts/fit/rhythm_cnn.py` fits it.
"""

from functools import cached_property, partial
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.score.model import Meter
from accompanist.support.arrays import Flags, Floats
from accompanist.support.network import Layer, rectify
from accompanist.support.weights import load_weights
from accompanist.transcribe.cnn.features import conditioning_features, note_features
from accompanist.transcribe.meters import IOI_CLASSES, METERS, Strength
from accompanist.transcribe.note_array import PerformedNotes

CNN_WEIGHTS = Path(__file__).with_name("weights.npz")
DILATIONS = (1, 2, 4, 8, 16, 32, 64, 1, 3, 9)

# The roles of a note. An extra note is a slip, or part of an ornament.
MAIN, GRACE, EXTRA = range(3)
# The classes of tempo, as logarithms of a quarter's seconds.
TEMPO_CLASSES = np.log(60 / np.geomspace(20, 400, 27))
# How many classes each field of NotePosteriors has.
CLASS_COUNTS = (2, 3, IOI_CLASSES, len(Strength), len(METERS), len(TEMPO_CLASSES))


class NotePosteriors(NamedTuple):
    """Log posterior probabilities. Each table is [note, class]."""

    hand: Floats  # right, left
    role: Floats  # MAIN, GRACE, EXTRA
    ioi: Floats  # the class of the score IOI from the main note before
    strength: Floats  # of its metrical position
    meter: Floats  # one of METERS
    tempo: Floats  # one of TEMPO_CLASSES

    def select(self, rows: Flags) -> "NotePosteriors":
        return NotePosteriors._make(table[rows] for table in self)


class RhythmCNN:
    """The network, applied to the notes of one take."""

    def __init__(self, notes: PerformedNotes) -> None:
        self._notes = notes

    @cached_property
    def _features(self) -> NDArray[np.float32]:
        return note_features(self._notes)

    def posteriors(
        self, meter: Meter | None = None, quarter_seconds: float = 1.0
    ) -> NotePosteriors:
        """They are sharper when the network is conditioned on the meter and the usual tempo."""
        layer = partial(Layer.from_weights, load_weights(CNN_WEIGHTS))
        conditioning = conditioning_features(self._notes, meter, quarter_seconds)
        inputs = np.hstack([self._features, conditioning])
        state = layer("in")(inputs.T)
        for index, dilation in enumerate(DILATIONS):
            padded = np.pad(state, ((0, 0), (dilation, dilation)))
            hidden = rectify(layer(f"wide.{index}").convolve(padded, dilation))
            state = state + layer(f"mix.{index}")(hidden)
        logits = layer("out")(state).T.astype(float, order="C")
        tables = np.hsplit(logits, list(accumulate(CLASS_COUNTS[:-1])))
        return NotePosteriors._make(map(_log_softmax, tables))


def _log_softmax(logits: Floats) -> Floats:
    normalised: Floats = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
    return normalised
