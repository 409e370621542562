"""The parts of our small neural networks: one kind of layer, and the multilayer perceptron."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist.support.arrays import Floats
from accompanist.support.weights import Weights, load_weights

FURTHEST_INPUT = 5.0  # standard deviations; past what it was fitted on, a network says anything


class Layer(NamedTuple):
    """An affine map. The first axis of its values holds the channels."""

    weights: Floats  # [input, output]
    bias: Floats  # [output], or [output, ...] where it differs along the next axes

    @classmethod
    def from_weights(cls, weights: Weights, name: str) -> "Layer":
        return cls(weights[f"{name}.weights"], weights[f"{name}.bias"])

    def as_weights(self, name: str) -> dict[str, Floats]:
        return {f"{name}.weights": self.weights, f"{name}.bias": self.bias}

    def __call__(self, values: Floats) -> Floats:
        flat = self.weights.T @ values.reshape(len(values), -1)
        outputs: Floats = flat.reshape(len(flat), *values.shape[1:])
        # Transposed, the bias lines up with the first axes.
        np.add(outputs.T, self.bias.T, out=outputs.T)
        return outputs

    def convolve(self, values: Floats, dilation: int = 1) -> Floats:
        """Along the last axis, without padding. The inputs are the channels of each tap in turn."""
        taps = len(self.weights) // len(values)
        length = values.shape[-1] - (taps - 1) * dilation
        starts = range(0, taps * dilation, dilation)
        return self(np.concatenate([values[..., start : start + length] for start in starts]))


def rectify(values: Floats) -> Floats:
    """The rectified linear unit, in place."""
    rectified: Floats = np.maximum(values, 0, out=values)
    return rectified


class Network:
    """A multilayer perceptron: standardised inputs, rectified hidden layers and a linear output."""

    def __init__(
        self, mean: Floats, deviation: Floats, layers: Sequence[tuple[Floats, Floats]]
    ) -> None:
        self.mean = mean
        self.deviation = deviation
        self.layers = [Layer(*layer) for layer in layers]

    @classmethod
    def from_weights(cls, weights: Weights, name: str) -> "Network":
        own = {key: array.astype(float) for key, array in weights.items() if key.startswith(name)}
        layers: list[Layer] = []
        while f"{name}.{len(layers)}.bias" in own:
            layers.append(Layer.from_weights(own, f"{name}.{len(layers)}"))
        return cls(own[f"{name}.mean"], own[f"{name}.deviation"], layers)

    def as_weights(self, name: str) -> dict[str, Floats]:
        weights = {f"{name}.mean": self.mean, f"{name}.deviation": self.deviation}
        for index, layer in enumerate(self.layers):
            weights |= layer.as_weights(f"{name}.{index}")
        return weights

    def standardised(self, rows: Floats) -> Floats:
        deviations = (rows - self.mean) / self.deviation
        clipped: Floats = np.minimum(np.maximum(deviations, -FURTHEST_INPUT), FURTHEST_INPUT)
        return clipped

    def __call__(self, rows: Floats) -> Floats:
        """From [row, input] to [row, output]."""
        values = self.standardised(rows).T
        for layer in self.layers[:-1]:
            values = rectify(layer(values))
        return self.layers[-1](values).T


@cache
def fitted_network(path: Path, name: str) -> Network:
    return Network.from_weights(load_weights(path), name)
