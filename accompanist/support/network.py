"""A small fitted neural network. A script in `scripts/` makes the numbers of each."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from accompanist.support.arrays import Floats

FURTHEST_INPUT = 5.0  # standard deviations; past what it was fitted on, a network says anything


class Network:
    """Standardised inputs, rectified hidden layers and a linear output."""

    def __init__(
        self, mean: Floats, deviation: Floats, layers: list[tuple[Floats, Floats]]
    ) -> None:
        self.mean = mean
        self.deviation = deviation
        self.layers = layers

    def standardised(self, rows: Floats) -> Floats:
        return np.minimum(
            np.maximum((rows - self.mean) / self.deviation, -FURTHEST_INPUT), FURTHEST_INPUT
        )

    def __call__(self, rows: Floats) -> Floats:
        values = self.standardised(rows)
        for weights, bias in self.layers[:-1]:
            values = np.maximum(values @ weights + bias, 0.0)
        weights, bias = self.layers[-1]
        return values @ weights + bias


@cache
def fitted_network(path: Path, name: str) -> Network:
    stored = json.loads(path.read_text(encoding="utf-8"))[name]
    layers = [(np.array(weights), np.array(bias)) for weights, bias in stored["layers"]]
    return Network(np.array(stored["mean"]), np.array(stored["deviation"]), layers)
