"""Fits the transcriber's CNN on variations of the training takes, and on made-up pieces.

It needs PyTorch (the `fit` extra).
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.network import Layer
from accompanist.support.weights import save_weights
from accompanist.transcribe.cnn.features import conditioning_features, note_features
from accompanist.transcribe.cnn.network import (
    CLASS_COUNTS,
    CNN_WEIGHTS,
    DILATIONS,
    MAIN,
    TEMPO_CLASSES,
)
from accompanist.transcribe.meters import METERS, ioi_classes, strengths
from scripts.data.corpus import DATA
from scripts.data.written_takes import UNKNOWN, WrittenTake, rebarred, training_takes, varied
from scripts.simulate.random_takes import made_up_take

_CHANNELS = 64
_DROPOUT = 0.1
_CROP_NOTES = 384
_BATCH_SIZE = 12
_VARIATIONS_PER_TAKE = 80
_MADE_UP_PIECES = 1800
_FEWEST_NOTES = 50
_REPORT_STEPS = 500
# The columns of the labels, in the order of NotePosteriors, and the weight of each one's loss.
_HAND, _ROLE, _IOI, _STRENGTH, _METER, _TEMPO = range(6)
_LOSS_WEIGHTS = (1.5, 1.0, 1.0, 1.5, 0.2, 0.2)


class TorchRhythmCNN(nn.Module):
    """The same network as `RhythmCNN`, with the same names for its layers."""

    def __init__(self, input_count: int) -> None:
        super().__init__()
        self.add_module("in", nn.Linear(input_count, _CHANNELS))
        self.wide = nn.ModuleList(
            nn.Conv1d(_CHANNELS, _CHANNELS, 3, padding=dilation, dilation=dilation)
            for dilation in DILATIONS
        )
        self.mix = nn.ModuleList(nn.Linear(_CHANNELS, _CHANNELS) for _ in DILATIONS)
        self.out = nn.Linear(_CHANNELS, sum(CLASS_COUNTS))

    def forward(self, inputs: torch.Tensor, mask: torch.Tensor) -> torch.Tensor:
        state = getattr(self, "in")(inputs)
        for wide, mix in zip(self.wide, self.mix, strict=True):
            channels_first = (state * mask).transpose(1, 2)
            hidden = torch.relu(wide(channels_first)).transpose(1, 2)
            kept = functional.dropout(torch.ones(len(state), 1, _CHANNELS), _DROPOUT, self.training)
            state = state + mix(hidden * kept)
        return self.out(state)


class LabelledSequence(NamedTuple):
    features: np.ndarray
    labels: np.ndarray
    unconditioned_columns: int  # how many of the features need no meter and tempo


def labels_of(take: WrittenTake) -> np.ndarray:
    written = take.written
    labels = np.full((len(written), len(CLASS_COUNTS)), UNKNOWN, "i1")
    labels[:, _HAND] = written["hand"]
    labels[:, _ROLE] = written["role"]
    labels[:, _METER] = written["meter"]

    main = np.flatnonzero(written["role"] == MAIN)
    ticks = written["ticks"][main]
    iois = ticks[1:] - np.maximum.accumulate(ticks[:-1])
    # A note that comes a little out of order counts as one of the chord.
    labels[main[1:], _IOI] = np.where(iois >= -24, ioi_classes(np.maximum(iois, 0)), UNKNOWN)
    for index, meter in enumerate(METERS):
        rows = main[written["meter"][main] == index]
        labels[rows, _STRENGTH] = strengths(meter)[written["position"][rows]]

    onset_ticks, onset_seconds, _ = take.onsets()
    labels[main, _TEMPO] = tempo_classes(onset_ticks, onset_seconds)[
        onset_ticks.searchsorted(ticks)
    ]
    return labels


def tempo_classes(ticks: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """At each onset, measured over eight onsets on either side."""
    index = np.arange(len(ticks))
    before = np.maximum(index - 8, 0)
    after = np.minimum(index + 8, len(ticks) - 1)
    elapsed = np.maximum(seconds[after] - seconds[before], 0.1)
    log_quarters = np.log(elapsed / (ticks[after] - ticks[before]) * TICKS_PER_QUARTER)
    return abs(log_quarters[:, None] - TEMPO_CLASSES).argmin(axis=1)


def sequence_of(take: WrittenTake, rng: np.random.Generator) -> LabelledSequence:
    own = note_features(take.notes)
    rough_quarter_seconds = take.quarter_seconds() * rng.lognormal(0, 0.06)
    conditioning = conditioning_features(take.notes, take.meter, rough_quarter_seconds)
    features = np.hstack([own, conditioning]).astype("f2")
    return LabelledSequence(features, labels_of(take), own.shape[1])


def varied_sequences(take: WrittenTake) -> list[LabelledSequence]:
    rng = np.random.default_rng(len(take.written))
    sequences = []
    for _ in range(_VARIATIONS_PER_TAKE):
        barred = rebarred(take, rng) if rng.random() < 0.45 else take
        variation = varied(barred, rng)
        if len(variation.written) > _FEWEST_NOTES:
            sequences.append(sequence_of(variation, rng))
    return sequences


def made_up_sequences(seed: int) -> list[LabelledSequence]:
    """One, or none if the piece has too few onsets to have a tempo."""
    rng = np.random.default_rng(seed)
    take = made_up_take(rng)
    if len(take.written) > _FEWEST_NOTES and rng.random() < 0.4:
        take = varied(take, rng)
    return [sequence_of(take, rng)] if len(np.unique(take.written["ticks"])) > 8 else []


def random_batch(
    sequences: list[LabelledSequence], rng: np.random.Generator
) -> tuple[torch.Tensor, ...]:
    """Inputs, mask and targets. Every other row is told its meter and tempo."""
    inputs = np.zeros((_BATCH_SIZE, _CROP_NOTES, sequences[0].features.shape[1]), "f4")
    mask = np.zeros((_BATCH_SIZE, _CROP_NOTES, 1), "f4")
    targets = np.full((_BATCH_SIZE, _CROP_NOTES, len(CLASS_COUNTS)), UNKNOWN)
    for row in range(_BATCH_SIZE):
        features, labels, unconditioned_columns = sequences[rng.integers(len(sequences))]
        start = rng.integers(max(len(features) - _CROP_NOTES, 0) + 1)
        if rng.random() <= 0.05:
            start = 0  # openings would otherwise be rare
        size = _CROP_NOTES if rng.random() > 0.1 else rng.integers(20, _CROP_NOTES)
        size = min(size, len(features) - start)
        inputs[row, :size] = features[start : start + size]
        targets[row, :size] = labels[start : start + size]
        mask[row, :size] = 1
        if row % 2:
            inputs[row, :, unconditioned_columns:] = 0
        else:
            targets[row, :, _METER] = UNKNOWN
    return torch.from_numpy(inputs), torch.from_numpy(mask), torch.from_numpy(targets)


def losses_of(
    network: TorchRhythmCNN, inputs: torch.Tensor, mask: torch.Tensor, targets: torch.Tensor
) -> torch.Tensor:
    """The cross-entropy of each column of the labels."""
    tables = network(inputs, mask).flatten(0, 1).split(CLASS_COUNTS, 1)
    targets = targets.flatten(0, 1)
    losses = [
        functional.cross_entropy(table, targets[:, column], ignore_index=UNKNOWN)
        for column, table in enumerate(tables)
    ]
    return torch.stack(losses)


def train(sequences: list[LabelledSequence], steps: int) -> TorchRhythmCNN:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = TorchRhythmCNN(sequences[0].features.shape[1])
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.15)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 4e-3, total_steps=steps, pct_start=0.08
    )
    history = []
    for step in range(1, steps + 1):
        optimiser.zero_grad()
        losses = losses_of(network, *random_batch(sequences, rng))
        losses.dot(torch.tensor(_LOSS_WEIGHTS)).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        history.append(losses.detach().numpy())
        if step % _REPORT_STEPS == 0:
            print(step, np.mean(history[-_REPORT_STEPS:], axis=0).round(3), flush=True)
    return network


def weights_of(network: TorchRhythmCNN) -> dict[str, np.ndarray]:
    weights = {}
    for name, module in network.named_modules():
        if isinstance(module, nn.Linear | nn.Conv1d):
            matrix = module.weight.detach().numpy().astype("f2")
            bias = module.bias.detach().numpy().astype("f2")
            weights |= Layer(matrix.T.reshape(-1, len(bias)), bias).as_weights(name)
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    parser.add_argument("--steps", type=int, default=12_000)
    parser.add_argument("--out", type=Path, default=CNN_WEIGHTS)
    parser.add_argument(
        "--hold-out",
        action="store_true",
        help="leave every fourth piece out, for scripts.fit.transcriber_weights",
    )
    arguments = parser.parse_args()
    takes = training_takes(arguments.data)
    if arguments.hold_out:
        del takes[3::4]
    with ProcessPoolExecutor() as pool:
        played = pool.map(varied_sequences, takes)
        made_up = pool.map(made_up_sequences, range(_MADE_UP_PIECES), chunksize=50)
        sequences = list(chain(*played, *made_up))
    save_weights(arguments.out, weights_of(train(sequences, arguments.steps)))


if __name__ == "__main__":
    main()
