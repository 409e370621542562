"""Fits accompanist/transcribe/cues/cnn.npz on variations of the training takes.

It needs PyTorch (the `fit` extra).
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.network import Layer
from accompanist.support.weights import save_weights
from accompanist.transcribe.cues.cnn import CLASSES, DILATIONS, FITTED, MAIN, TEMPOS
from accompanist.transcribe.cues.features import press_features, tempo_features
from accompanist.transcribe.meters import METERS, step_classes, strengths
from scripts.data.corpus import DATA
from scripts.data.written_takes import UNKNOWN, WrittenTake, rebarred, training_takes, varied
from scripts.simulate.random_takes import made_up_take

WIDTH = 64
CROP = 384
BATCH = 12
VARIATIONS = 80
MADE_UP = 1800
LOSS_WEIGHTS = (1.5, 1.0, 1.0, 1.5, 0.2, 0.2)  # as in Cues


class Net(nn.Module):
    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.add_module("in", nn.Linear(inputs, WIDTH))
        self.wide = nn.ModuleList(
            nn.Conv1d(WIDTH, WIDTH, 3, padding=d, dilation=d) for d in DILATIONS
        )
        self.mix = nn.ModuleList(nn.Linear(WIDTH, WIDTH) for _ in DILATIONS)
        self.out = nn.Linear(WIDTH, sum(CLASSES))

    def forward(self, inputs: torch.Tensor, is_there: torch.Tensor) -> torch.Tensor:
        state = getattr(self, "in")(inputs)
        for wide, mix in zip(self.wide, self.mix, strict=True):
            hidden = torch.relu(wide((state * is_there).transpose(1, 2))).transpose(1, 2)
            state = state + mix(
                hidden * functional.dropout(torch.ones(len(state), 1, WIDTH), 0.1, self.training)
            )
        return self.out(state)


def labels(take: WrittenTake) -> np.ndarray:
    """A column for each of the Cues."""
    written, found = take.written, np.full((len(take.written), len(CLASSES)), UNKNOWN, "i1")
    found[:, 0] = written["hand"]
    found[:, 1] = written["role"]
    found[:, 4] = written["meter"]
    main = np.flatnonzero(written["role"] == MAIN)
    steps = written["ticks"][main[1:]] - np.maximum.accumulate(written["ticks"][main[:-1]])
    found[main[1:], 2] = np.where(steps >= -24, step_classes(np.maximum(steps, 0)), UNKNOWN)
    for index, meter in enumerate(METERS):
        rows = main[written["meter"][main] == index]
        found[rows, 3] = strengths(meter)[written["place"][rows]]
    ticks, seconds, _ = take.onsets()
    before, after = (np.clip(np.arange(len(ticks)) + shift, 0, len(ticks) - 1) for shift in (-8, 8))
    tempos = np.log(
        np.maximum(seconds[after] - seconds[before], 0.1)
        / (ticks[after] - ticks[before])
        * TICKS_PER_QUARTER
    )
    found[main, 5] = abs(tempos[:, None] - TEMPOS).argmin(axis=1)[
        ticks.searchsorted(written["ticks"][main])
    ]
    return found


def examples(take: WrittenTake) -> list[tuple[np.ndarray, np.ndarray, int]]:
    rng = np.random.default_rng(len(take.written))
    found = (
        varied(rebarred(take, rng) if rng.random() < 0.45 else take, rng) for _ in range(VARIATIONS)
    )
    return [example(each, rng) for each in found if len(each.written) > 50]


def made_up_examples(seed: int) -> list[tuple[np.ndarray, np.ndarray, int]]:
    rng = np.random.default_rng(seed)
    take = made_up_take(rng)
    if len(take.written) > 50 and rng.random() < 0.4:
        take = varied(take, rng)
    return [example(take, rng)] if len(np.unique(take.written["ticks"])) > 8 else []


def example(take: WrittenTake, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, int]:
    """Features, labels, and how many columns of the features need no meter and tempo."""
    own = press_features(take.presses)
    told = tempo_features(take.presses, take.meter, take.quarter_seconds() * rng.lognormal(0, 0.06))
    return np.hstack([own, told]).astype("f2"), labels(take), own.shape[1]


def batch(sets: list, rng: np.random.Generator) -> tuple[torch.Tensor, ...]:
    inputs = np.zeros((BATCH, CROP, sets[0][0].shape[1]), "f4")
    targets = np.full((BATCH, CROP, len(CLASSES)), UNKNOWN)
    is_there = np.zeros((BATCH, CROP, 1), "f4")
    for row in range(BATCH):
        features, truth, own = sets[rng.integers(len(sets))]
        start = rng.integers(max(len(features) - CROP, 0) + 1) * (rng.random() > 0.05)
        size = min(len(features) - start, CROP if rng.random() > 0.1 else rng.integers(20, CROP))
        inputs[row, :size] = features[start : start + size]
        targets[row, :size] = truth[start : start + size]
        is_there[row, :size] = 1
        if row % 2:
            inputs[row, :, own:] = 0
        else:
            targets[row, :, 4] = UNKNOWN
    return torch.from_numpy(inputs), torch.from_numpy(is_there), torch.from_numpy(targets)


def losses(
    net: Net, inputs: torch.Tensor, is_there: torch.Tensor, targets: torch.Tensor
) -> torch.Tensor:
    tables = net(inputs, is_there).flatten(0, 1).split(CLASSES, 1)
    targets = targets.flatten(0, 1)
    return torch.stack(
        [
            functional.cross_entropy(t, targets[:, i], ignore_index=UNKNOWN)
            for i, t in enumerate(tables)
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA / "training")
    parser.add_argument("--steps", type=int, default=12_000)
    parser.add_argument(
        "--hold-out",
        action="store_true",
        help="leave every fourth piece out, to choose constants on",
    )
    arguments = parser.parse_args()
    takes = [
        take
        for i, take in enumerate(training_takes(arguments.data))
        if i % 4 != 3 or not arguments.hold_out
    ]
    with ProcessPoolExecutor() as pool:
        sets = [each for found in pool.map(examples, takes) for each in found]
        sets += [
            each
            for found in pool.map(made_up_examples, range(MADE_UP), chunksize=50)
            for each in found
        ]
    torch.manual_seed(0)
    net = Net(sets[0][0].shape[1])
    rng = np.random.default_rng(0)
    recent = []
    optimiser = torch.optim.AdamW(net.parameters(), weight_decay=0.15)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 4e-3, total_steps=arguments.steps, pct_start=0.08
    )
    for step in range(1, arguments.steps + 1):
        optimiser.zero_grad()
        (found := losses(net, *batch(sets, rng))).dot(torch.tensor(LOSS_WEIGHTS)).backward()
        nn.utils.clip_grad_norm_(net.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        recent.append(found.detach().numpy())
        if step % 500 == 0:
            print(step, np.mean(recent[-500:], axis=0).round(3), flush=True)
    weights = {}
    for name, module in net.named_modules():
        if isinstance(module, nn.Linear | nn.Conv1d):
            matrix = module.weight.detach().numpy().astype("f2")
            bias = module.bias.detach().numpy().astype("f2")
            weights |= Layer(matrix.T.reshape(-1, len(bias)), bias).as_weights(name)
    save_weights(FITTED, weights)


if __name__ == "__main__":
    main()
