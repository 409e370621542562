"""Fits accompanist/align/audio/detector.npz on simulated recordings of the training takes.

It needs PyTorch (the `fit` extra) and the SoundFonts that scripts/simulate/synthesis.py names.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from mido import Message
from torch import nn
from torch.nn import functional

from accompanist.align.audio import detector
from accompanist.align.audio.detector import (
    CONTEXT_FRAMES,
    DILATIONS,
    FIRST_FRAMES,
    PARTIALS,
    Spectrogram,
)
from accompanist.audio.spectrum import FRAME_SECONDS, KEYS, LOWEST_KEY, SEMITONES, playing_level
from accompanist.midi.performance import Performance, TimedMessage, is_key_press, is_key_release
from accompanist.midi.takes import read_take
from accompanist.sound.synthesizer import Synthesizer
from accompanist.support.network import Layer
from accompanist.support.weights import save_weights
from scripts.data.corpus import DATA
from scripts.simulate.synthesis import SOUNDFONTS, claps, in_a_room, synthesise

# Pieces of which the benchmark has recordings
LEFT_OUT = ("vienna", "asap-beethoven-8-3", "asap-schumann-kreisleriana-4")
CLIP_FRAMES = 512
CROP_FRAMES = 128
BATCH = 3
BANDS = sum(detector.BANDS_PER_SEMITONE.values())
NARROW = 10
WIDE = 24
VOICE_SHARES = (0.3, 0.4, 0.12, 0.12, 0.06)  # of the SoundFonts, then the built-in piano
PIANOS = (0, 0, 0, 0, 0, 1, 1, 2, 3)  # General MIDI programs
OTHERS = (4, 5, 6, 11, 19, 21, 24, 40, 42, 46, 48, 52, 56, 65, 68, 71, 73)


def excerpt(take: Performance, is_piano: bool, rng: np.random.Generator) -> Performance:
    """Transposed and at another tempo. Each octave has a channel, so that it can be tuned as wide as a piano's."""
    start = rng.uniform(-3, take.messages[-1].seconds - 4)
    pace = rng.uniform(0.8, 1.25)
    up = int(rng.integers(-5, 6))
    stretch = rng.uniform(0, 1)
    touch = rng.uniform(0.7, 1.3)
    programs = [int(rng.choice(PIANOS if is_piano else OTHERS)), int(rng.choice(OTHERS))]
    timed = []
    for channel in range(9):
        cents = stretch * 0.6 * (channel - 4.3) ** 3 + rng.normal(0, 3)
        is_partner = channel >= 5 and not is_piano and rng.random() < 0.5
        timed.append(
            TimedMessage(
                0, Message("program_change", channel=channel, program=programs[is_partner])
            )
        )
        timed.append(
            TimedMessage(0, Message("pitchwheel", channel=channel, pitch=round(cents * 40.96)))
        )
    for seconds, message in take.messages:
        if not 0 <= (when := (seconds - start) / pace) < CLIP_FRAMES * FRAME_SECONDS:
            continue
        if message.is_cc(64) and is_piano:
            timed += [TimedMessage(when, message.copy(channel=channel)) for channel in range(9)]
        elif message.type in ("note_on", "note_off") and 21 <= (note := message.note + up) < 109:
            velocity = min(127, int(np.ceil(message.velocity * touch)))
            timed.append(
                TimedMessage(
                    when, message.copy(note=note, channel=note // 12 - 1, velocity=velocity)
                )
            )
    return Performance(tuple(timed))


def targets(take: Performance, semitones: int) -> np.ndarray:
    """[frame, key, struck or down]. An onset is a triangle of a frame and a half to either side."""
    wanted = np.zeros((CLIP_FRAMES, KEYS, 2), "f2")
    frames = np.arange(CLIP_FRAMES)
    for seconds, message in take.messages:
        if hasattr(message, "note") and 0 <= (key := message.note + semitones - LOWEST_KEY) < KEYS:
            after = frames - seconds / FRAME_SECONDS
            if is_key_press(message):
                wanted[:, key, 0] = np.maximum(
                    wanted[:, key, 0], np.minimum(1, 1.5 - np.abs(after))
                )
            if is_key_press(message) or is_key_release(message):
                wanted[after >= (0 if is_key_press(message) else 2), key, 1] = is_key_press(message)
    return wanted


def simulate(count: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    paths = sorted((DATA / "training").glob("piano/*/p01.mid"))
    takes = [read_take(path) for path in paths if not path.parent.name.startswith(LEFT_OUT)]
    voices = [Synthesizer(path) for path in (*SOUNDFONTS, None)]
    inputs = np.zeros((count, CLIP_FRAMES, SEMITONES, BANDS), "f2")
    wanted = []
    for i in range(count):
        take = excerpt(takes[rng.integers(len(takes))], rng.random() < 0.85, rng)
        semitones = int(rng.integers(-3, 4))
        voice = voices[rng.choice(len(voices), p=VOICE_SHARES)]
        samples = synthesise(
            voice, take, CLIP_FRAMES * FRAME_SECONDS, semitones + rng.normal(0, 0.05)
        )
        if rng.random() < 0.3:
            knocks = claps(len(samples), 10 ** rng.uniform(-0.5, 2.3), rng)
            samples = samples + knocks * playing_level(samples) * 10 ** rng.uniform(-1.5, 0)
        inputs[i] = np.minimum(Spectrogram(in_a_room(samples, rng), 0)(range(CLIP_FRAMES)), 1e4)
        wanted.append(targets(take, semitones))
    return inputs, np.array(wanted)


class Taps(torch.autograd.Function):
    """Shifted slices of one axis, side by side as channels. Autograd's own gradient of this is far slower."""

    @staticmethod
    def forward(context, values, axis, starts, length):
        context.call = values.shape, axis, starts, length
        return torch.cat([values.narrow(axis, start, length) for start in starts])

    @staticmethod
    def backward(context, gradient):
        shape, axis, starts, length = context.call
        total = gradient.new_zeros(shape)
        for start, part in zip(starts, gradient.chunk(len(starts)), strict=True):
            total.narrow(axis, start, length).add_(part)
        return total, None, None, None


class Detector(nn.Module):
    """The twin of `detector._forward`."""

    def __init__(self) -> None:
        super().__init__()
        sizes = {
            "first": (BANDS * FIRST_FRAMES, NARROW),
            "partials": (NARROW * len(PARTIALS), WIDE),
            "last": (WIDE, 2),
        }
        sizes |= {f"time{step}": (3 * WIDE, WIDE) for step in DILATIONS}
        self.weights = nn.ParameterDict(
            {name: nn.Linear(*size).weight for name, size in sizes.items()}
        )
        for name, (_, size) in sizes.items():
            self.weights[f"{name}_bias"] = torch.full(
                (size, KEYS if name == "partials" else 1, 1), -4.0 * (name == "last")
            )

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        def layer(name: str, joined: torch.Tensor) -> torch.Tensor:
            values = (self.weights[name] @ joined.flatten(1)).view(-1, *joined.shape[1:])
            values = values + self.weights[f"{name}_bias"].to(values.dtype)
            return values if name == "last" else values.relu()

        def over_time(values: torch.Tensor, taps: int, step: int) -> torch.Tensor:
            return Taps.apply(
                values, 2, range(0, taps * step, step), values.shape[2] - (taps - 1) * step
            )

        values = layer("first", over_time(inputs, FIRST_FRAMES, 1))
        values = functional.pad(values, (0, 0, -min(PARTIALS), KEYS + max(PARTIALS) - SEMITONES))
        values = layer(
            "partials", Taps.apply(values, 1, [up - min(PARTIALS) for up in PARTIALS], KEYS)
        )
        for step in DILATIONS:
            values = values[..., step:-step] + layer(f"time{step}", over_time(values, 3, step))
        return layer("last", values)

    def save(self, path: Path) -> None:
        arrays = {name: array.detach().numpy().astype("f2") for name, array in self.weights.items()}
        weights = {}
        for name in (name for name in arrays if not name.endswith("_bias")):
            weights |= Layer(arrays[name].T, arrays[f"{name}_bias"]).as_weights(name)
        save_weights(path, weights)


def batch(
    inputs: np.ndarray, wanted: np.ndarray, rng: np.random.Generator
) -> tuple[torch.Tensor, torch.Tensor]:
    """Crops end to end, each through another microphone: louder or softer, with its own uneven response."""
    heard = []
    true = []
    for clip in rng.integers(len(inputs), size=BATCH):
        frames = slice(first := rng.integers(CLIP_FRAMES - CROP_FRAMES), first + CROP_FRAMES)
        curve = np.interp(np.linspace(0, 7, SEMITONES), range(8), rng.normal(0, 5, 8))
        gains = 10 ** ((curve + rng.normal(0, 2.5, SEMITONES) + rng.normal(-2, 6)) / 20)
        heard.append(
            torch.from_numpy(inputs[clip, frames]).float()
            * torch.from_numpy(gains).float()[:, None]
        )
        true.append(torch.from_numpy(wanted[clip, frames]).float())
    return torch.cat(heard).log1p().permute(2, 1, 0).contiguous(), torch.cat(true).permute(2, 1, 0)


def fit(inputs: np.ndarray, wanted: np.ndarray, steps: int) -> Detector:
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = Detector()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 6e-3, total_steps=steps, pct_start=0.05
    )
    recent = torch.zeros(2)
    inner = slice(CONTEXT_FRAMES, -CONTEXT_FRAMES)
    within_one_crop = (
        torch.arange(BATCH * CROP_FRAMES - 2 * CONTEXT_FRAMES) % CROP_FRAMES
        < CROP_FRAMES - 2 * CONTEXT_FRAMES
    )
    for step in range(1, steps + 1):
        heard, true = batch(inputs, wanted, rng)
        with torch.autocast("cpu", torch.bfloat16):
            odds = network(heard.bfloat16())
        losses = functional.binary_cross_entropy_with_logits(
            odds.float(), true[..., inner], reduction="none"
        )
        losses = (losses * within_one_crop).mean((1, 2))
        optimiser.zero_grad()
        (100 * losses[0] + 15 * losses[1]).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        recent += losses.detach()
        if step % 1000 == 0:
            print(
                f"step {step}: millinats a cell, struck {recent[0]:.2f}, down {recent[1]:.2f}",
                flush=True,
            )
            recent.zero_()
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=2500, help="of eight seconds each")
    parser.add_argument("--steps", type=int, default=40_000)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    fit(*simulate(arguments.clips), arguments.steps).save(detector.FITTED)


if __name__ == "__main__":
    main()
