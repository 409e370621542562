"""Fits the network of accompanist/listen/ on the training recordings, and on what we synthesise.

It needs the `fit` extra, and the SoundFonts that scripts/simulate/synthesis.py names.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from accompanist.listen.network import (
    AGE_CLASSES,
    BINS_PER_SEMITONE,
    GAIN,
    HEARD_KEYS,
    JOINT_DILATIONS,
    KEY_DILATIONS,
    NETWORK_WEIGHTS,
    PARTIAL_INTERVALS,
    REGIONS,
    TAPS,
)
from accompanist.listen.own_notes import OWN_BANDS
from accompanist.listen.spectrogram import SPECTRUM_BANDS, SPECTRUM_SEMITONES
from accompanist.support.network import Layer
from accompanist.support.weights import load_weights, save_weights
from scripts.fit.detector import microphone_gains
from scripts.simulate.microphone_clips import UNKNOWN_AGE, LabelledClip, simulate_clip
from scripts.simulate.soloists import CLIP_FRAMES
from scripts.simulate.speech import FITTING_VOICES, utterances

CROP_FRAMES = 128
WARMING_FRAMES = 14  # of a crop, which lack their past and are not scored
BATCH_CROPS = 4
FIRST_CHANNELS = 12
KEY_CHANNELS = 24
JOINT_CHANNELS = 64
PITCH_LOSS_WEIGHT = 0.25
YOUNG_CLASSES = 8  # in which the pitch counts double, since the follower decides then
PARTIAL_ROWS = np.array(PARTIAL_INTERVALS) - min(PARTIAL_INTERVALS)  # of the padded spectrum


class Listener(nn.Module):
    """The twin of `SoloistNetwork`. Its values are [channel, frame, key]."""

    def __init__(self) -> None:
        super().__init__()
        self.sizes = {
            "first": (TAPS * (SPECTRUM_BANDS + OWN_BANDS), FIRST_CHANNELS),
            "partials": (FIRST_CHANNELS * len(PARTIAL_INTERVALS), KEY_CHANNELS),
            **{f"key{each}": (TAPS * KEY_CHANNELS, KEY_CHANNELS) for each in KEY_DILATIONS},
            "pooled": (2 * KEY_CHANNELS + REGIONS * FIRST_CHANNELS, JOINT_CHANNELS),
            **{f"joint{each}": (TAPS * JOINT_CHANNELS, JOINT_CHANNELS) for each in JOINT_DILATIONS},
            "own": (KEY_CHANNELS, KEY_CHANNELS),
            "context": (JOINT_CHANNELS, KEY_CHANNELS),
            "pitch": (KEY_CHANNELS, BINS_PER_SEMITONE),
            "age": (JOINT_CHANNELS, len(AGE_CLASSES)),
        }
        self.layers = nn.ModuleDict({name: nn.Linear(*size) for name, size in self.sizes.items()})
        self.key_bias = nn.Parameter(torch.zeros(KEY_CHANNELS, HEARD_KEYS))
        nn.init.constant_(self.layers["pitch"].bias, -4.5)

    def convolve(self, name: str, values: torch.Tensor, dilation: int = 1) -> torch.Tensor:
        """A causal convolution over the frames of [crop, channel, frame, key]."""
        layer = self.layers[name]
        taps = layer.in_features // values.shape[1]
        weights = layer.weight.view(layer.out_features, taps, -1).transpose(1, 2)[..., None]
        reach = (taps - 1) * dilation
        if reach:
            values = functional.pad(values.permute(0, 2, 3, 1), (0, 0, 0, 0, reach, 0))
            values = values.permute(0, 3, 1, 2)
        weights = weights.contiguous(memory_format=torch.channels_last)
        # The dilation over keys has no effect, except that PyTorch then takes its fast routine.
        return functional.conv2d(values, weights, layer.bias, dilation=(dilation, 2))

    def at_partials(self, spectrum: torch.Tensor) -> torch.Tensor:
        below = -min(PARTIAL_INTERVALS)
        above = HEARD_KEYS + max(PARTIAL_INTERVALS) - SPECTRUM_SEMITONES
        by_semitone = spectrum.permute(3, 1, 0, 2).flatten(2)
        padded = functional.pad(by_semitone, (0, 0, 0, 0, below, above)).contiguous()
        keys = AtPartials.apply(padded, self.layers["partials"].weight)
        by_frame = keys.flatten(0, 1).T.contiguous().view(len(spectrum), -1, *keys.shape[:2])
        return (by_frame + self.key_bias.T + self.layers["partials"].bias).permute(0, 3, 1, 2)

    def forward(self, inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        spectrum = self.convolve("first", inputs).relu()
        keys = self.at_partials(spectrum).relu_()
        for dilation in KEY_DILATIONS:
            keys = keys + self.convolve(f"key{dilation}", keys, dilation).relu_()

        regions = functional.avg_pool2d(spectrum, (1, SPECTRUM_SEMITONES // REGIONS))
        regions = regions.transpose(2, 3).flatten(1, 2)[..., None]
        loudest = functional.max_pool2d(keys, (1, HEARD_KEYS))
        pooled = torch.cat([loudest, functional.avg_pool2d(keys, (1, HEARD_KEYS)), regions], 1)
        joint = self.convolve("pooled", pooled).relu()
        for dilation in JOINT_DILATIONS:
            joint = joint + self.convolve(f"joint{dilation}", joint, dilation).relu()

        keys = keys.permute(0, 2, 3, 1)
        joint = joint.permute(0, 2, 3, 1)
        keys = (self.layers["own"](keys) + self.layers["context"](joint)).relu_()
        return self.layers["pitch"](keys).flatten(2), self.layers["age"](joint)[:, :, 0].mT

    @torch.no_grad()
    def load(self, path: Path) -> None:
        for name, layer in self.layers.items():
            weights, bias = map(torch.from_numpy, Layer.from_weights(load_weights(path), name))
            layer.weight.copy_(weights.T)
            if name == "partials":
                layer.bias.zero_()
                self.key_bias.copy_(bias)
            else:
                layer.bias.copy_(bias)

    def save(self, path: Path, age_shares: np.ndarray) -> None:
        weights = {"age_shares": age_shares}
        for name, layer in self.layers.items():
            bias = layer.bias[:, None] + self.key_bias if name == "partials" else layer.bias
            arrays = (array.detach().numpy().astype("f2") for array in (layer.weight.T, bias))
            weights |= Layer(*arrays).as_weights(name)
        save_weights(path, weights)


class AtPartials(torch.autograd.Function):
    """The layer over each key's partials, on [key, channel, frame].

    It goes key by key, so that its inputs stay in the processor's cache. That halves a step's time.
    """

    @staticmethod
    def forward(context, spectrum, weights):
        context.arrays = spectrum, weights = spectrum.detach().numpy(), weights.detach().numpy()
        keys = np.empty((HEARD_KEYS, len(weights), spectrum.shape[2]), "f4")
        for key in range(HEARD_KEYS):
            np.matmul(
                weights, spectrum[key + PARTIAL_ROWS].reshape(weights.shape[1], -1), out=keys[key]
            )
        return torch.from_numpy(keys)

    @staticmethod
    def backward(context, gradient):
        spectrum, weights = context.arrays
        by_spectrum = np.zeros_like(spectrum)
        by_weights = np.zeros_like(weights)
        for key, by_key in enumerate(gradient.contiguous().numpy()):
            partials = spectrum[key + PARTIAL_ROWS]
            by_weights += by_key @ partials.reshape(weights.shape[1], -1).T
            by_spectrum[key + PARTIAL_ROWS] += (weights.T @ by_key).reshape(partials.shape)
        return torch.from_numpy(by_spectrum), torch.from_numpy(by_weights)


def batch(clips: list[LabelledClip], rng: np.random.Generator) -> list[torch.Tensor]:
    """Random crops, each through another microphone: the inputs, the pitches and the ages."""
    crops = []
    for index in rng.integers(len(clips), size=BATCH_CROPS):
        first = np.clip(
            rng.integers(-40, CLIP_FRAMES - CROP_FRAMES + 40), 0, CLIP_FRAMES - CROP_FRAMES
        )
        clip = (torch.from_numpy(array[first : first + CROP_FRAMES]) for array in clips[index])
        magnitudes, own_notes, pitches, ages = clip
        gains = torch.from_numpy(GAIN * microphone_gains(rng)[-SPECTRUM_SEMITONES:]).float()
        heard = (magnitudes.float() * gains[:, None]).log1p_()
        crops.append((torch.cat([heard, own_notes.float()], 2), pitches.float(), ages.long()))
    inputs, pitches, ages = (torch.stack(column) for column in zip(*crops, strict=True))
    ages[:, :WARMING_FRAMES] = UNKNOWN_AGE
    return [inputs.permute(0, 3, 1, 2), pitches, ages]


def losses(
    network: Listener, inputs: torch.Tensor, pitches: torch.Tensor, ages: torch.Tensor
) -> torch.Tensor:
    """The cross-entropies of the pitches and of the age, for each frame."""
    log_odds, logits = network(inputs)
    cells = functional.binary_cross_entropy_with_logits(log_odds, pitches, reduction="none")
    weights = (ages != UNKNOWN_AGE) * (1 + (ages < YOUNG_CLASSES))
    age_loss = functional.cross_entropy(logits, ages, ignore_index=UNKNOWN_AGE)
    return torch.stack([(cells.sum(2) * weights).mean(), age_loss])


def fit(clips: list[LabelledClip], steps: int, out: Path, *, resume: bool = False) -> None:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = Listener()
    if resume:
        network.load(NETWORK_WEIGHTS)
    ages = np.concatenate([clip.ages for clip in clips])
    age_shares = np.bincount(ages[ages != UNKNOWN_AGE]) / np.sum(ages != UNKNOWN_AGE)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 1.5e-3 if resume else 4e-3, steps, pct_start=0.04
    )
    recent = torch.zeros(2)
    for step in range(1, steps + 1):
        both = losses(network, *batch(clips, rng))
        optimiser.zero_grad()
        (PITCH_LOSS_WEIGHT * both[0] + both[1]).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        recent += both.detach()
        if step % 500 == 0 or step == steps:
            pitch, age = recent / 500
            print(f"step {step}: nats a frame, pitch {pitch:.3f}, age {age:.3f}", flush=True)
            recent.zero_()
            network.save(out, age_shares)


def simulate_clips(count: int) -> list[LabelledClip]:
    speech = [words for voice in FITTING_VOICES for words in utterances(voice)]
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(simulate_clip, speech=speech), range(count), chunksize=25))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=2400, help="of twelve seconds each")
    parser.add_argument("--steps", type=int, default=26_000)
    parser.add_argument("--out", type=Path, default=NETWORK_WEIGHTS, help="default: the shipped")
    parser.add_argument("--resume", action="store_true", help="go on from the shipped weights")
    arguments = parser.parse_args()
    clips = simulate_clips(arguments.clips)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    fit(clips, arguments.steps, arguments.out, resume=arguments.resume)


if __name__ == "__main__":
    main()
