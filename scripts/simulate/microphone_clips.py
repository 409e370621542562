"""What a microphone would hear of a soloist, with the labels on which the listener is fitted."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import soxr

from accompanist.audio.spectrum import FRAME_SECONDS, SAMPLES_PER_SECOND, playing_level
from accompanist.listen.network import AGE_CLASSES, PITCH_BINS, pitch_of_bin
from accompanist.listen.own_notes import OwnNotes
from accompanist.listen.spectrogram import CausalSpectrogram
from accompanist.midi.performance import Performance
from accompanist.sound.synthesizer import Synthesizer
from scripts.data.corpus import DATA
from scripts.data.microphone import LabelledSound, read_labelled_sound
from scripts.simulate.detector_clips import LEFT_OUT, OTHERS, PIANOS
from scripts.simulate.soloists import (
    CLIP_FRAMES,
    CLIP_SAMPLES,
    CLIP_SECONDS,
    PianoTake,
    SoloClip,
    instrument_clip,
    on_program,
    piano_clip,
    read_piano_take,
    real_clip,
    voice_clip,
    with_slurs,
)
from scripts.simulate.synthesis import (
    SOUNDFONTS,
    UNFITTED_SOUNDFONT,
    claps,
    noise,
    reverberated,
    synthesise,
)

UNKNOWN_AGE = -1
# The shares of the clips. Those in capitals are synthesised.
_KINDS = {
    "voice": 0.35,
    "winds": 0.17,
    "strings-chorale": 0.07,
    "piano": 0.03,
    "PIANO": 0.23,
    "INSTRUMENT": 0.11,
    "VOICE": 0.04,
}
# None is the built-in piano.
_SOUNDS = [*(path for path in SOUNDFONTS if path != UNFITTED_SOUNDFONT), None]
_SOLO_SOUND_SHARES = (0.33, 0.37, 0.15, 0.15)
_LEAK_SOUND_SHARES = (0.25, 0.25, 0.15, 0.35)
_SLURRED_SHARE = 0.25  # of the real soloists
_LEAKING_SHARE = 0.6
_SILENT_FRAMES = 24  # a stream begins in silence
_CHORD_SECONDS = 0.05
_SHORTEST_NOTE_SECONDS = 0.2
_PITCH_SPREAD_SEMITONES = 0.27
_BIN_PITCHES = np.array([pitch_of_bin(position) for position in range(PITCH_BINS)])


class LabelledClip(NamedTuple):
    magnitudes: np.ndarray  # [frame, semitone, band]
    own_notes: np.ndarray  # [frame, semitone, band]
    pitches: np.ndarray  # [frame, bin]: up to 1 at the notes that began last, while they sound
    ages: np.ndarray  # [frame]: the class of the time since then


@cache
def real_sounds(group: str) -> list[LabelledSound]:
    folders = sorted((DATA / "training/microphone").glob(f"{group}*"))
    return [read_labelled_sound(folder) for folder in folders]


@cache
def _piano_takes() -> list[PianoTake]:
    paths = sorted((DATA / "training").glob("piano/*/p01.mid"))
    return [read_piano_take(path) for path in paths if not path.parent.name.startswith(LEFT_OUT)]


@cache
def _synthesizer(index: int) -> Synthesizer:
    return Synthesizer(_SOUNDS[index])


def simulate_clip(seed: int, speech: Sequence[np.ndarray]) -> LabelledClip:
    rng = np.random.default_rng(seed)
    kind = rng.choice(list(_KINDS), p=list(_KINDS.values()))
    solo = _solo_clip(kind, rng)
    level = playing_level(solo.samples) if solo.samples.any() else 1.0
    samples, notes, stop = _with_a_stop(solo.samples / level, solo.notes, rng)
    if rng.random() < (0.9 if kind.isupper() else 0.35):
        samples = reverberated(samples, rng)
    if rng.random() < 0.5:
        samples = samples + _talk(speech, stop, rng)

    accompaniment = solo.accompaniment
    chance = rng.random()
    if chance < _LEAKING_SHARE:
        samples = samples + _leak(accompaniment, rng)
    elif chance > 0.85:
        accompaniment = Performance(())
    samples = samples + _background(rng)
    if rng.random() < 0.1:
        samples = np.clip(samples, -(loudest := rng.uniform(1.5, 3)), loudest)
    samples[: _SILENT_FRAMES * CLIP_SAMPLES // CLIP_FRAMES] = 0

    magnitudes = CausalSpectrogram()(samples).magnitudes.astype("f2")
    return LabelledClip(magnitudes, _own_notes(accompaniment), *_labels(notes))


def _solo_clip(kind: str, rng: np.random.Generator) -> SoloClip:
    if kind == "PIANO":
        take = _piano_takes()[rng.integers(len(_piano_takes()))]
        return piano_clip(take, _synthesizer(rng.choice(len(_SOUNDS), p=_SOLO_SOUND_SHARES)), rng)
    if kind == "INSTRUMENT":
        return instrument_clip(_synthesizer(rng.integers(len(_SOUNDS) - 1)), rng)
    if kind == "VOICE":
        return voice_clip(rng)
    sounds = real_sounds(kind)
    sound = sounds[rng.integers(len(sounds))]
    is_slurred = kind != "piano" and rng.random() < _SLURRED_SHARE
    return real_clip(with_slurs(sound, rng) if is_slurred else sound, rng)


def _with_a_stop(
    samples: np.ndarray, notes: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, tuple[float, float]]:
    """Sometimes the soloist breaks off, or comes in late. Also gives the time of that silence."""
    if rng.random() > 0.4:
        return samples, notes, (0.0, 0.0)
    edges = np.array([-1, *(notes[:, 0] - 0.04), CLIP_SECONDS + 1])
    start = rng.uniform(-4, CLIP_SECONDS - 2)
    start, end = (edges[abs(edges - each).argmin()] for each in (start, start + rng.uniform(2, 7)))
    if end <= start:
        return samples, notes, (0.0, 0.0)
    seconds = np.arange(CLIP_SAMPLES) / SAMPLES_PER_SECOND
    gain = np.interp(seconds, (start - 0.1, start, end, end + 0.04), (1, 0, 0, 1))
    notes = notes[(notes[:, 0] < start) | (notes[:, 0] > end)]
    notes[:, 1] = np.where(notes[:, 0] < start, np.minimum(notes[:, 1], start), notes[:, 1])
    return samples * gain, notes, (max(start, 0), min(end, CLIP_SECONDS))


def _talk(
    speech: Sequence[np.ndarray], stop: tuple[float, float], rng: np.random.Generator
) -> np.ndarray:
    """Somebody speaks while the soloist is silent."""
    rate = SAMPLES_PER_SECOND * 2 ** (rng.uniform(-4, 4) / 12)
    words = soxr.resample(speech[rng.integers(len(speech))], rate, SAMPLES_PER_SECOND)
    first = round((stop[0] + 0.5) * SAMPLES_PER_SECOND)
    words = words[: max(0, round((stop[1] - 0.3) * SAMPLES_PER_SECOND) - first)]
    samples = np.zeros(CLIP_SAMPLES)
    if words.any():
        gain = 10 ** (rng.uniform(-20, 0) / 20) / playing_level(words)
        samples[first : first + len(words)] = gain * words
    return reverberated(samples, rng) if rng.random() < 0.7 else samples


def _leak(accompaniment: Performance, rng: np.random.Generator) -> np.ndarray:
    """Delayed, through a small loudspeaker that distorts, and across a room."""
    program = rng.choice(PIANOS if rng.random() < 0.75 else OTHERS)
    delay_seconds = rng.uniform(0.01, 0.12) if rng.random() < 0.8 else rng.uniform(0.1, 0.3)
    synthesizer = _synthesizer(rng.choice(len(_SOUNDS), p=_LEAK_SOUND_SHARES))
    played = on_program(program, accompaniment.delayed(delay_seconds))
    samples = synthesise(synthesizer, played, CLIP_SECONDS)[:CLIP_SAMPLES]
    if not accompaniment.key_presses() or not samples.any():
        return np.zeros(CLIP_SAMPLES)
    drive = rng.uniform(0.02, 0.4) / playing_level(samples)
    spectrum = np.fft.rfft(np.tanh(drive * samples), CLIP_SAMPLES)
    hertz = np.fft.rfftfreq(CLIP_SAMPLES, 1 / SAMPLES_PER_SECOND)
    spectrum *= hertz**2 / (hertz**2 + rng.uniform(20, 300) ** 2)
    samples = reverberated(np.fft.irfft(spectrum), rng)
    decibels = rng.uniform(-5, 4) if rng.random() < 0.7 else rng.uniform(-20, -5)
    return samples * 10 ** (decibels / 20) / playing_level(samples)


def _background(rng: np.random.Generator) -> np.ndarray:
    """Hiss or rumble, and sometimes knocks and the hum of the mains."""
    samples = noise(CLIP_SAMPLES, rng) * 10 ** (rng.uniform(-65, -15) / 20)
    if rng.random() < 0.25:
        samples += claps(CLIP_SAMPLES, 10 ** rng.uniform(-0.7, 0.5), rng) * 10 ** rng.uniform(
            -1.5, 0
        )
    if rng.random() < 0.15:
        phase = 2 * np.pi * rng.choice((50, 60)) * np.arange(CLIP_SAMPLES) / SAMPLES_PER_SECOND
        hum = sum(rng.random() ** 2 * np.sin(number * phase) for number in range(1, 8))
        samples += hum * 10 ** (rng.uniform(-45, -20) / 20)
    return samples


def _own_notes(accompaniment: Performance) -> np.ndarray:
    own = OwnNotes()
    waiting = list(reversed(accompaniment.messages))
    frames = []
    for frame in range(CLIP_FRAMES):
        while waiting and waiting[-1].seconds < (frame + 1) * FRAME_SECONDS:
            own.see(waiting.pop().message)
        frames.append(own.next_frame())
    return np.array(frames, "f2")


def _labels(notes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    seconds = (np.arange(CLIP_FRAMES) + 1) * FRAME_SECONDS
    pitches = np.zeros((CLIP_FRAMES, len(_BIN_PITCHES)), "f2")
    ages = np.full(CLIP_FRAMES, len(AGE_CLASSES) - 1, "i1")
    chord_onset = -np.inf
    for onset, end, pitch in notes[notes[:, 0].argsort()]:
        is_later = seconds >= onset
        if onset - chord_onset > _CHORD_SECONDS:
            chord_onset = onset
            pitches[is_later] = 0
            frames = (seconds[is_later] - onset) / FRAME_SECONDS
            ages[is_later] = AGE_CLASSES.searchsorted(frames, "right") - 1
        sounds = is_later & (seconds < max(end, onset + _SHORTEST_NOTE_SECONDS))
        peak = np.exp(-(((_BIN_PITCHES - pitch) / _PITCH_SPREAD_SEMITONES) ** 2) / 2)
        pitches[sounds] = np.maximum(pitches[sounds], peak)
    # A note whose start was cut off may seem to begin with the clip.
    start_seconds = _SILENT_FRAMES * FRAME_SECONDS
    if len(notes) and notes[:, 0].min() < start_seconds:
        ages[seconds < start_seconds + AGE_CLASSES[-1] * FRAME_SECONDS] = UNKNOWN_AGE
    return pitches, ages
