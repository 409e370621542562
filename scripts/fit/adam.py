"""Fits a Network by Adam."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from accompanist.support.network import Network
from accompanist.support.weights import save_weights

Loss = Callable[
    [np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]
]  # each row's loss, and its gradient
_BATCH = 512
_RATE = 3e-3
# there are few pieces; without these it learns them by heart
_DECAY = 1.0
_INPUT_NOISE = 0.1


def student_loss(
    outputs: np.ndarray, targets: np.ndarray, freedom: float = 6.0
) -> tuple[np.ndarray, np.ndarray]:
    """Student's t about the first output, with the second as its log scale. Its long tails let a forecast aim at
    what usually happens, not at the mean with every hesitation in it."""
    centre, log_scale = outputs.T
    error = (targets - centre) * np.exp(-log_scale)
    pull = (freedom + 1) * error / (freedom + error**2)
    loss = log_scale + (freedom + 1) / 2 * np.log1p(error**2 / freedom)
    return loss, np.column_stack([-pull * np.exp(-log_scale), 1 - pull * error])


def huber_loss(outputs: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    error = outputs[:, 0] - targets
    return np.hypot(1, error) - 1, (error / np.hypot(1, error))[:, None]


def logistic_loss(outputs: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    odds = outputs[:, 0]
    return np.logaddexp(0, odds) - targets * odds, (0.5 + 0.5 * np.tanh(odds / 2) - targets)[
        :, None
    ]


def fit_network(
    inputs: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    sizes: list[int],
    loss: Loss,
    steps: int,
    *,
    decay: float = _DECAY,
) -> Network:
    """Rows are drawn in proportion to their weights. `sizes` are the hidden layers' and the output's."""
    rng = np.random.default_rng(0)
    shapes = list(pairwise([inputs.shape[1], *sizes]))
    layers = [
        (rng.normal(0, 0.5 / np.sqrt(n), (n, m)).astype("f4"), np.zeros(m, "f4")) for n, m in shapes
    ]
    network = Network(inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 0.1), layers)
    inputs = network.standardised(inputs).astype("f4")
    targets = targets.astype("f4")
    arrays = [array for layer in layers for array in layer]
    means = [np.zeros_like(a) for a in arrays]
    squares = [np.zeros_like(a) for a in arrays]
    for step, rows in enumerate(
        rng.choice(len(inputs), (steps, _BATCH), p=weights / weights.sum()), 1
    ):
        rate = _RATE * min(step / 100, 1 - step / steps)
        batch = inputs[rows] + _INPUT_NOISE * rng.standard_normal((_BATCH, inputs.shape[1]), "f4")
        gradients = _gradients(layers, batch, targets[rows], loss)
        for array, mean, square, gradient in zip(arrays, means, squares, gradients, strict=True):
            mean += 0.1 * (gradient - mean)
            square += max(0.002, 1 / step) * (gradient**2 - square)
            array -= rate * (mean / (np.sqrt(square) + 1e-8) + decay * array * (array.ndim == 2))
    return network


def _gradients(
    layers: list, inputs: np.ndarray, targets: np.ndarray, loss: Loss
) -> list[np.ndarray]:
    values = [inputs]
    for weights, bias in layers[:-1]:
        values.append(np.maximum(values[-1] @ weights + bias, 0))
    back = loss(values[-1] @ layers[-1][0] + layers[-1][1], targets)[1] / len(inputs)
    gradients = []
    for (weights, _), below in zip(reversed(layers), reversed(values), strict=True):
        gradients[:0] = [below.T @ back, back.sum(axis=0)]
        back = (back @ weights.T) * (below > 0)
    return gradients


def save_networks(path: Path, networks: dict[str, Network]) -> None:
    weights = {}
    for name, network in networks.items():
        weights |= network.as_weights(name)
    save_weights(path, {name: array.astype(float).round(4) for name, array in weights.items()})
