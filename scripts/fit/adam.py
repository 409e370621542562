"""Fits a Network by stochastic gradient descent: Adam with decoupled weight decay.

The other fitting scripts import this. It is no command of its own.
"""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from accompanist.support.arrays import Floats
from accompanist.support.network import Network
from accompanist.support.weights import save_weights

# From the outputs and the targets to each row's loss, and its gradient by the outputs.
Loss = Callable[[Floats, Floats], tuple[Floats, Floats]]
_Layers = list[tuple[Floats, Floats]]  # the weights and the bias of each

_BATCH_SIZE = 512
_LEARNING_RATE = 3e-3
_WARM_UP_STEPS = 100
_MEAN_RATE = 0.1  # Adam's 1 - beta1
_SQUARE_RATE = 0.002  # Adam's 1 - beta2
# There are few pieces, and without these two a network learns them by heart.
_WEIGHT_DECAY = 1.0
_INPUT_NOISE = 0.1  # standard deviations


def student_loss(outputs: Floats, targets: Floats, freedom: float = 6.0) -> tuple[Floats, Floats]:
    """The negative log-likelihood of Student's t. The outputs are its centre and its log scale.

    The long tails let a forecast aim at what usually happens, and not at a mean that holds every
    hesitation.
    """
    centre, log_scale = outputs.T
    inverse_scale = np.exp(-log_scale)
    error = (targets - centre) * inverse_scale
    loss = log_scale + (freedom + 1) / 2 * np.log1p(error**2 / freedom)
    slope = (freedom + 1) * error / (freedom + error**2)
    return loss, np.column_stack([-slope * inverse_scale, 1 - slope * error])


def huber_loss(outputs: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The pseudo-Huber loss: quadratic for small errors, and linear for large ones."""
    error = outputs[:, 0] - targets
    root = np.hypot(1, error)
    return root - 1, (error / root)[:, None]


def logistic_loss(outputs: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The cross-entropy, where the output is the log odds of a target of 1."""
    log_odds = outputs[:, 0]
    probability = 0.5 + 0.5 * np.tanh(log_odds / 2)
    loss = np.logaddexp(0, log_odds) - targets * log_odds
    return loss, (probability - targets)[:, None]


def fit_network(
    inputs: Floats,
    targets: Floats,
    weights: Floats,
    sizes: list[int],
    loss: Loss,
    steps: int,
    *,
    decay: float = _WEIGHT_DECAY,
) -> Network:
    """`sizes` are those of the hidden layers and the output. Rows are drawn by their `weights`."""
    rng = np.random.default_rng(0)
    layers = _random_layers([inputs.shape[1], *sizes], rng)
    # The network shares its arrays with `layers`, which are updated in place.
    network = Network(inputs.mean(axis=0), np.maximum(inputs.std(axis=0), 0.1), layers)
    inputs = network.standardised(inputs).astype(np.float32)
    targets = targets.astype(np.float32)
    arrays = [array for layer in layers for array in layer]
    means = [np.zeros_like(array) for array in arrays]
    squares = [np.zeros_like(array) for array in arrays]

    batches = rng.choice(len(inputs), (steps, _BATCH_SIZE), p=weights / weights.sum())
    for step, rows in enumerate(batches, 1):
        # The rate rises during the warm-up, and then falls to zero.
        rate = _LEARNING_RATE * min(step / _WARM_UP_STEPS, 1 - step / steps)
        noise = _INPUT_NOISE * rng.standard_normal((_BATCH_SIZE, inputs.shape[1]), np.float32)
        gradients = _backpropagate(layers, inputs[rows] + noise, targets[rows], loss)
        for array, mean, square, gradient in zip(arrays, means, squares, gradients, strict=True):
            mean += _MEAN_RATE * (gradient - mean)
            square += max(_SQUARE_RATE, 1 / step) * (gradient**2 - square)
            change = mean / (np.sqrt(square) + 1e-8)
            if array.ndim == 2:  # biases do not decay
                change += decay * array
            array -= rate * change
    return network


def _random_layers(sizes: list[int], rng: np.random.Generator) -> _Layers:
    layers = []
    for input_count, output_count in pairwise(sizes):
        weights = rng.normal(0, 0.5 / np.sqrt(input_count), (input_count, output_count))
        layers.append((weights.astype(np.float32), np.zeros(output_count, np.float32)))
    return layers


def _backpropagate(layers: _Layers, inputs: Floats, targets: Floats, loss: Loss) -> list[Floats]:
    """The gradient of the mean loss by each layer's weights and bias in turn."""
    activations = [inputs]
    for weights, bias in layers[:-1]:
        activations.append(np.maximum(activations[-1] @ weights + bias, 0))
    weights, bias = layers[-1]
    _, delta = loss(activations[-1] @ weights + bias, targets)
    delta = delta / len(inputs)

    gradients: list[Floats] = []
    for (weights, _), below in zip(reversed(layers), reversed(activations), strict=True):
        gradients = [below.T @ delta, delta.sum(axis=0), *gradients]
        delta = (delta @ weights.T) * (below > 0)
    return gradients


def save_networks(path: Path, networks: dict[str, Network]) -> None:
    """Rounded to four decimals, so that the file compresses well."""
    weights = {}
    for name, network in networks.items():
        weights |= network.as_weights(name)
    save_weights(path, {name: array.astype(float).round(4) for name, array in weights.items()})
