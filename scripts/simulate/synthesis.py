"""Simulated recordings: MIDI takes through a synthesiser, in a made-up room, with noise."""

from pathlib import Path

import numpy as np
import soxr
from mido import Message

from accompanist.audio.spectrum import SAMPLES_PER_SECOND, playing_level
from accompanist.midi.performance import Performance
from accompanist.sound.audio import FRAMES_PER_SECOND
from accompanist.sound.synthesizer import Synthesizer

_FOLDER = Path("/usr/share/sounds/sf2")
# Each with the Debian package that holds it
SOUNDFONTS = [
    _FOLDER / "FluidR3_GM.sf2",  # fluid-soundfont-gm
    _FOLDER / "MuseScore_General_Full.sf2",  # musescore-general-soundfont-lossless
    _FOLDER / "TimGM6mb.sf2",  # timgm6mb-soundfont
    _FOLDER / "sf_GMbank.sf2",  # csound-soundfont
]
UNFITTED_SOUNDFONT = SOUNDFONTS[2]  # the listener is tested on it, and never fitted
_ALL_SOUND_OFF = 120
_RESET_CONTROLLERS = 121


def synthesise(
    synthesizer: Synthesizer, take: Performance, seconds: float, semitones: float = 0
) -> np.ndarray:
    """Mono samples, moved by `semitones` as a tape would be, but at the times of the take."""
    rate = FRAMES_PER_SECOND * 2 ** (semitones / 12)
    messages = [timed for timed in take.messages if timed.seconds < seconds]
    blocks = []
    rendered = 0
    for when, message in [*messages, (seconds + 0.1, None)]:
        frames = round(when * rate) - rendered
        if frames > 0:
            blocks.append(synthesizer.render(frames).mean(axis=1))
            rendered += frames
        if message:
            synthesizer.receive(message)
    _silence(synthesizer)
    samples = np.concatenate(blocks)[synthesizer.delay_frames :]
    return soxr.resample(samples, rate, SAMPLES_PER_SECOND)[: round(seconds * SAMPLES_PER_SECOND)]


def _silence(synthesizer: Synthesizer) -> None:
    """So that nothing of one take sounds in the next."""
    for channel in range(16):
        for control in _RESET_CONTROLLERS, _ALL_SOUND_OFF:
            synthesizer.receive(Message("control_change", channel=channel, control=control))
    synthesizer.render(FRAMES_PER_SECOND // 4)


def in_a_room(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Anything from a dry studio to a distant microphone in a hall, with hiss or rumble."""
    wet = reverberated(samples, rng)
    background = noise(len(wet), rng) * playing_level(wet)
    background_decibels = rng.uniform(-60, -18)
    return (wet + background * 10 ** (background_decibels / 20)).astype("f4")


def reverberated(samples: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    size = 1 << (len(samples) + 3 * SAMPLES_PER_SECOND).bit_length()
    spectrum = np.fft.rfft(samples, size) * np.fft.rfft(impulse_response(rng), size)
    return np.fft.irfft(spectrum)[: len(samples)]


def impulse_response(rng: np.random.Generator) -> np.ndarray:
    """The direct sound, and after a short delay noise that dies away by 60 dB."""
    reverberation_seconds = rng.uniform(0.2, 2.5)
    times = np.arange(round(reverberation_seconds * SAMPLES_PER_SECOND)) / SAMPLES_PER_SECOND
    response = rng.standard_normal(len(times)) * 1000 ** (-times / reverberation_seconds)
    response[times <= rng.uniform(0.002, 0.03)] = 0
    response *= 10 ** (rng.uniform(-18, 6) / 20) / np.linalg.norm(response)
    response[0] = 1
    return response


def noise(length: int, rng: np.random.Generator) -> np.ndarray:
    """Of unit variance, and of a random colour between white and brown."""
    spectrum = np.fft.rfft(rng.standard_normal(length))
    frequencies = 0.004 + np.linspace(0, 1, len(spectrum))
    samples = np.fft.irfft(spectrum / frequencies ** rng.uniform(0, 1), length)
    return samples / samples.std()


def claps(length: int, per_second: float, rng: np.random.Generator) -> np.ndarray:
    """Bursts of noise: a few are knocks and coughs, and many are applause."""
    strengths = rng.exponential(size=length)
    is_struck = rng.random(length) < per_second / SAMPLES_PER_SECOND
    decay = np.exp(-np.arange(800) / rng.uniform(30, 200))
    envelope = np.convolve(strengths * is_struck, decay)[:length]
    return envelope * noise(length, rng)
