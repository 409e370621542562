"""Fits the note detector of accompanist/audio/ on simulated recordings of the training takes.

It needs PyTorch (the `fit` extra) and the SoundFonts that scripts/simulate/synthesis.py names.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from accompanist.audio.detector import CONTEXT_FRAMES, DILATIONS, FIRST_FRAMES, FITTED, PARTIALS
from accompanist.audio.spectrum import KEYS, SEMITONES
from accompanist.support.network import Layer
from accompanist.support.weights import save_weights
from scripts.simulate.detector_clips import BANDS, CLIP_FRAMES, simulate_clips

CROP_FRAMES = 128
BATCH_CROPS = 3
FIRST_CHANNELS = 10
CHANNELS = 24
STRUCK_LOSS_WEIGHT = 100
HELD_LOSS_WEIGHT = 15


class Taps(torch.autograd.Function):
    """Shifted slices of one axis, side by side as channels. Autograd's gradient is far slower."""

    @staticmethod
    def forward(context, values, axis, starts, length):
        context.call = (values.shape, axis, starts, length)
        return torch.cat([values.narrow(axis, start, length) for start in starts])

    @staticmethod
    def backward(context, gradient):
        shape, axis, starts, length = context.call
        total = gradient.new_zeros(shape)
        for start, part in zip(starts, gradient.chunk(len(starts)), strict=True):
            total.narrow(axis, start, length).add_(part)
        return total, None, None, None


def taps_over_time(values: torch.Tensor, taps: int, dilation: int) -> torch.Tensor:
    length = values.shape[2] - (taps - 1) * dilation
    return Taps.apply(values, 2, range(0, taps * dilation, dilation), length)


class Detector(nn.Module):
    """The twin of `accompanist.audio.detector.forward`."""

    def __init__(self) -> None:
        super().__init__()
        self.sizes = {
            "first": (BANDS * FIRST_FRAMES, FIRST_CHANNELS),
            "partials": (FIRST_CHANNELS * len(PARTIALS), CHANNELS),
            "last": (CHANNELS, 2),
            **{f"time{dilation}": (3 * CHANNELS, CHANNELS) for dilation in DILATIONS},
        }
        weights = {name: nn.Linear(*size).weight for name, size in self.sizes.items()}
        self.weights = nn.ParameterDict(weights)
        for name, (_, outputs) in self.sizes.items():
            # One layer has a bias for each key. The output starts at "almost surely silent".
            shape = (outputs, KEYS if name == "partials" else 1, 1)
            self.weights[f"{name}_bias"] = torch.full(shape, -4.0 if name == "last" else 0.0)

    def layer(self, name: str, inputs: torch.Tensor) -> torch.Tensor:
        values = (self.weights[name] @ inputs.flatten(1)).view(-1, *inputs.shape[1:])
        return values + self.weights[f"{name}_bias"].to(values.dtype)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        values = self.layer("first", taps_over_time(inputs, FIRST_FRAMES, 1)).relu()
        below = -min(PARTIALS)
        above = KEYS + max(PARTIALS) - SEMITONES
        values = functional.pad(values, (0, 0, below, above))
        partials = Taps.apply(values, 1, [below + interval for interval in PARTIALS], KEYS)
        values = self.layer("partials", partials).relu()
        for dilation in DILATIONS:
            residual = self.layer(f"time{dilation}", taps_over_time(values, 3, dilation)).relu()
            values = values[..., dilation:-dilation] + residual
        return self.layer("last", values)

    def save(self, path: Path) -> None:
        arrays = {name: array.detach().numpy().astype("f2") for name, array in self.weights.items()}
        weights = {}
        for name in self.sizes:
            weights |= Layer(arrays[name].T, arrays[f"{name}_bias"]).as_weights(name)
        save_weights(path, weights)


def microphone_gains(rng: np.random.Generator) -> np.ndarray:
    """For each semitone: an uneven frequency response, louder or softer as a whole."""
    smooth = np.interp(np.linspace(0, 7, SEMITONES), range(8), rng.normal(0, 5, 8))
    decibels = smooth + rng.normal(0, 2.5, SEMITONES) + rng.normal(-2, 6)
    return 10 ** (decibels / 20)


def batch(
    inputs: np.ndarray, targets: np.ndarray, rng: np.random.Generator
) -> tuple[torch.Tensor, torch.Tensor]:
    """Random crops end to end, each through another microphone. Time is the last axis."""
    heard = []
    wanted = []
    for clip in rng.integers(len(inputs), size=BATCH_CROPS):
        first = rng.integers(CLIP_FRAMES - CROP_FRAMES)
        frames = slice(first, first + CROP_FRAMES)
        gains = torch.from_numpy(microphone_gains(rng)).float()
        heard.append(torch.from_numpy(inputs[clip, frames]).float() * gains[:, None])
        wanted.append(torch.from_numpy(targets[clip, frames]).float())
    compressed = torch.cat(heard).log1p()
    return compressed.permute(2, 1, 0).contiguous(), torch.cat(wanted).permute(2, 1, 0)


def losses(network: Detector, heard: torch.Tensor, wanted: torch.Tensor) -> torch.Tensor:
    """The cross-entropies of struck and held, without the frames that see two crops."""
    with torch.autocast("cpu", torch.bfloat16):
        log_odds = network(heard.bfloat16())
    wanted = wanted[..., CONTEXT_FRAMES:-CONTEXT_FRAMES]
    cells = functional.binary_cross_entropy_with_logits(log_odds.float(), wanted, reduction="none")
    in_one_crop = torch.arange(cells.shape[-1]) % CROP_FRAMES < CROP_FRAMES - 2 * CONTEXT_FRAMES
    return (cells * in_one_crop).mean((1, 2))


def fit(inputs: np.ndarray, targets: np.ndarray, steps: int) -> Detector:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = Detector()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 6e-3, steps, pct_start=0.05)
    recent = torch.zeros(2)
    for step in range(1, steps + 1):
        both = losses(network, *batch(inputs, targets, rng))
        optimiser.zero_grad()
        (STRUCK_LOSS_WEIGHT * both[0] + HELD_LOSS_WEIGHT * both[1]).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        recent += both.detach()
        if step % 1000 == 0:
            struck, held = recent
            print(
                f"step {step}: millinats a cell, struck {struck:.2f}, held {held:.2f}", flush=True
            )
            recent.zero_()
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=2500, help="of eight seconds each")
    parser.add_argument("--steps", type=int, default=40_000)
    parser.add_argument("--out", type=Path, default=FITTED, help="default: the shipped weights")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    inputs, targets = simulate_clips(arguments.clips)
    fit(inputs, targets, arguments.steps).save(arguments.out)


if __name__ == "__main__":
    main()
