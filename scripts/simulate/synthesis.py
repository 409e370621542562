"""Simulated recordings: MIDI takes through a synthesiser, in a made-up room, with noise."""

from pathlib import Path

import numpy as np
import soxr
from mido import Message

from accompanist.audio.spectrum import SAMPLES_PER_SECOND, playing_level
from accompanist.midi.performance import Performance
from accompanist.sound.audio import FRAMES_PER_SECOND
from accompanist.sound.synthesizer import Synthesizer

# From Debian's fluid-soundfont-gm, musescore-general-soundfont-lossless, timgm6mb-soundfont and csound-soundfont
SOUNDFONTS = [
    Path("/usr/share/sounds/sf2", name)
    for name in ("FluidR3_GM.sf2", "MuseScore_General_Full.sf2", "TimGM6mb.sf2", "sf_GMbank.sf2")
]
_ALL_SOUND_OFF = 120
_RESET_CONTROLLERS = 121


def synthesise(
    synthesizer: Synthesizer, take: Performance, seconds: float, semitones: float = 0
) -> np.ndarray:
    """Mono. The sound is moved by `semitones` as a tape would be, timbre and all, but the times stay the take's."""
    rate = FRAMES_PER_SECOND * 2 ** (semitones / 12)
    blocks = []
    frame = 0
    for when, message in [
        *(timed for timed in take.messages if timed.seconds < seconds),
        (seconds + 0.1, None),
    ]:
        if (frames := round(when * rate) - frame) > 0:
            blocks.append(synthesizer.render(frames).mean(axis=1))
            frame += frames
        if message:
            synthesizer.receive(message)
    for channel in range(16):
        for control in _RESET_CONTROLLERS, _ALL_SOUND_OFF:
            synthesizer.receive(Message("control_change", channel=channel, control=control))
    synthesizer.render(FRAMES_PER_SECOND // 4)
    samples = soxr.resample(
        np.concatenate(blocks)[synthesizer.delay_frames :], rate, SAMPLES_PER_SECOND
    )
    return samples[: round(seconds * SAMPLES_PER_SECOND)]


def in_a_room(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """From a dry studio to a distant microphone in a hall, with hiss or rumble."""
    ring_seconds = rng.uniform(0.2, 2.5)
    size = 1 << (len(samples) + 3 * SAMPLES_PER_SECOND).bit_length()
    times = np.arange(round(ring_seconds * SAMPLES_PER_SECOND)) / SAMPLES_PER_SECOND
    echo = (
        rng.standard_normal(len(times))
        * 1000 ** (-times / ring_seconds)
        * (times > rng.uniform(0.002, 0.03))
    )
    echo *= 10 ** (rng.uniform(-18, 6) / 20) / np.linalg.norm(echo)
    echo[0] = 1
    wet = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(echo, size))[: len(samples)]
    return (
        wet + noise(len(wet), rng) * playing_level(wet) * 10 ** (rng.uniform(-60, -18) / 20)
    ).astype("f4")


def noise(length: int, rng: np.random.Generator) -> np.ndarray:
    spectrum = np.fft.rfft(rng.standard_normal(length))
    samples = np.fft.irfft(
        spectrum / (0.004 + np.linspace(0, 1, len(spectrum))) ** rng.uniform(0, 1), length
    )
    return samples / samples.std()


def claps(length: int, per_second: float, rng: np.random.Generator) -> np.ndarray:
    """Bursts of noise: a few are knocks and coughs, many are applause."""
    strikes = rng.exponential(size=length) * (rng.random(length) < per_second / SAMPLES_PER_SECOND)
    envelope = np.convolve(strikes, np.exp(-np.arange(800) / rng.uniform(30, 200)))[:length]
    return envelope * noise(length, rng)
