"""Short stretches of real and simulated soloists, each with an accompaniment that could leak."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from mido import Message

from accompanist.audio.spectrum import FRAME_SECONDS, HOP_SAMPLES, SAMPLES_PER_SECOND
from accompanist.midi.performance import SUSTAIN_PEDAL, Performance, TimedMessage
from accompanist.midi.takes import read_take
from accompanist.sound.synthesizer import Synthesizer
from accompanist.sound.voice import RATE, sing
from scripts.data.microphone import LabelledSound
from scripts.simulate.detector_clips import PIANOS
from scripts.simulate.synthesis import synthesise

CLIP_FRAMES = 768
CLIP_SECONDS = CLIP_FRAMES * FRAME_SECONDS
CLIP_SAMPLES = CLIP_FRAMES * HOP_SAMPLES

# General MIDI programs, each with its lowest and highest note
_INSTRUMENTS = (
    (21, 48, 88), (22, 60, 90), (24, 40, 80), (25, 40, 80), (32, 28, 58), (40, 55, 100),
    (40, 55, 90), (41, 48, 84), (42, 36, 76), (42, 36, 70), (43, 28, 60), (45, 45, 84),
    (52, 42, 80), (53, 42, 80), (56, 54, 84), (57, 40, 72), (58, 29, 60), (60, 41, 77),
    (65, 49, 81), (66, 44, 76), (68, 58, 91), (70, 34, 72), (71, 50, 92), (72, 74, 102),
    (73, 60, 96), (74, 65, 96), (78, 68, 98),
)  # fmt: skip
_STEPS = (0, 0, 1, 1, 2, 2, 2, 2, 3, 4, 5, 7, 9, 12)
# From a solo note to a note of its accompaniment. The doublings are the hardest to tell apart.
_INTERVALS = (0, 0, 0, -12, -12, -12, -24, -19, 12, 12, 7, 4, 3, -3, -4, -5, -7, -8, -9, -15, -17)


class SoloClip(NamedTuple):
    samples: np.ndarray
    notes: np.ndarray  # as in LabelledSound. One that began before the clip has a negative onset.
    accompaniment: Performance


class PianoTake(NamedTuple):
    notes: np.ndarray  # rows of onset, release, pitch, velocity and hand
    pedal: list[TimedMessage]


def read_piano_take(path: Path) -> PianoTake:
    with path.with_suffix(".truth.csv").open() as file:
        columns = ("time", "release", "pitch", "velocity", "hand")
        rows = [[float(row[name] or 1) for name in columns] for row in csv.DictReader(file)]
    pedal = [timed for timed in read_take(path).messages if timed.message.is_cc(SUSTAIN_PEDAL)]
    return PianoTake(np.array(rows), pedal)


def performance_of(
    notes: Iterable[Sequence[float]], others: Iterable[TimedMessage] = ()
) -> Performance:
    """From rows of onset, release, pitch and velocity."""
    timed = list(others)
    for onset, release, pitch, velocity, *_ in notes:
        if onset >= 0:
            key = int(np.clip(round(pitch), 21, 108))
            press = Message("note_on", note=key, velocity=int(np.clip(velocity, 1, 127)))
            timed.append(TimedMessage(onset, press))
            timed.append(TimedMessage(max(release, onset + 0.03), Message("note_off", note=key)))
    return Performance(tuple(sorted(timed, key=lambda each: each.seconds)))


def on_program(program: int, take: Performance) -> Performance:
    choice = TimedMessage(0.0, Message("program_change", program=int(program)))
    return Performance((choice, *take.messages))


def with_slurs(sound: LabelledSound, rng: np.random.Generator) -> LabelledSound:
    """Long notes glide on to another pitch, as in a melisma, by a change in the tape's speed.

    The recorded singers give every note a syllable of its own, and singers of songs do not.
    """
    seconds = np.arange(len(sound.samples)) / SAMPLES_PER_SECOND
    bends = np.zeros(len(seconds))  # in semitones
    notes = []
    for onset, end, pitch in sound.notes:
        bend = 0.0
        while end - onset > 0.45 and rng.random() < 0.75:
            change = rng.uniform(onset + 0.2, min(onset + 0.7, end - 0.2))
            step = (
                rng.choice((1, 1, 1, 2, 2, 2, 3, 4)) * rng.choice((-1, 1)) * rng.uniform(0.9, 1.1)
            )
            step *= -1 if abs(bend + step) > 4.5 else 1
            glide = rng.uniform(0.04, 0.14)
            first, last = seconds.searchsorted((change - glide, end + 0.03))
            corners = (change - 0.4 * glide, change + 0.6 * glide, end - 0.02, end + 0.03)
            bends[first:last] += np.interp(seconds[first:last], corners, (0, step, step, 0))
            notes.append((onset, change, pitch + bend))
            onset = change
            bend += step
        notes.append((onset, end, pitch + bend))
    played = np.cumsum(2 ** (-bends / 12)) / SAMPLES_PER_SECOND  # when each sample is heard
    # Oversampled, so that a straight line between samples is near enough.
    fine = soxr.resample(sound.samples, 1, 4)
    positions = np.interp(np.arange(0, played[-1], 1 / SAMPLES_PER_SECOND), played, seconds)
    samples = np.interp(4 * SAMPLES_PER_SECOND * positions, np.arange(len(fine)), fine)
    slurred = np.array(notes)
    slurred[:, :2] = np.interp(slurred[:, :2], seconds, played)
    return LabelledSound(samples.astype("f4"), slurred)


def real_clip(sound: LabelledSound, rng: np.random.Generator) -> SoloClip:
    """Played faster or slower as a tape would be, which also moves its pitch and its formants."""
    semitones = rng.uniform(-5, 5) if rng.random() < 0.6 else rng.uniform(-1.5, 1.5)
    speed = 2 ** (semitones / 12)
    seconds = len(sound.samples) / SAMPLES_PER_SECOND
    start = max(rng.uniform(-4, seconds - 0.8 * CLIP_SECONDS), 0)
    first = round(start * SAMPLES_PER_SECOND)
    excerpt = sound.samples[first : first + round(CLIP_SAMPLES * speed)]
    samples = soxr.resample(excerpt, SAMPLES_PER_SECOND * speed, SAMPLES_PER_SECOND)
    notes = (sound.notes - (start, start, -semitones)) / (speed, speed, 1)
    notes = notes[(notes[:, 1] > -1) & (notes[:, 0] < CLIP_SECONDS)]
    return SoloClip(_fitted(samples), notes, _made_up_accompaniment(notes, rng))


def instrument_clip(synthesizer: Synthesizer, rng: np.random.Generator) -> SoloClip:
    program, lowest, highest = _INSTRUMENTS[rng.integers(len(_INSTRUMENTS))]
    notes = _made_up_melody(lowest, highest, rng)
    if 24 <= program <= 45 and rng.random() < 0.5:
        # Double stops
        lower = notes[rng.random(len(notes)) < 0.5]
        lower[:, 2] -= rng.choice((3, 4, 5, 7, 8, 9, 12), len(lower))
        notes = np.concatenate([notes, lower[lower[:, 2] >= lowest]])
    velocities = rng.uniform(60, 105) + rng.normal(0, 9, len(notes))
    take = on_program(program, performance_of(np.column_stack([notes, velocities])))
    tuning = rng.uniform(-0.5, 0.5)
    samples = synthesise(synthesizer, take, CLIP_SECONDS, tuning)
    notes[:, 2] += tuning
    return SoloClip(_fitted(samples), notes, _made_up_accompaniment(notes, rng))


def voice_clip(rng: np.random.Generator) -> SoloClip:
    lowest = int(rng.integers(42, 66))
    notes = _made_up_melody(lowest, lowest + 17, rng, shortest_seconds=0.2)
    tuning = rng.uniform(-0.5, 0.5)
    seed = int(rng.integers(1 << 30))
    sung = sing(notes.tolist(), seed, vibrato=rng.uniform(0, 1.1), tuning=tuning)
    notes[:, 2] += tuning
    samples = soxr.resample(sung, RATE, SAMPLES_PER_SECOND)
    return SoloClip(_fitted(samples), notes, _made_up_accompaniment(notes, rng))


def piano_clip(take: PianoTake, synthesizer: Synthesizer, rng: np.random.Generator) -> SoloClip:
    """One hand with the other for its accompaniment, or both hands with a made-up one."""
    start = rng.uniform(-3, take.notes[-1, 0] - 8)
    speed = rng.uniform(0.6, 1.15)
    notes = take.notes - (start, start, rng.integers(-4, 5), 0, 0)
    notes /= (speed, speed, 1, rng.uniform(0.8, 1.2), 1)
    notes = notes[(notes[:, 0] > 0) & (notes[:, 0] < CLIP_SECONDS)]
    pedal = [TimedMessage(max(0, (when - start) / speed), move) for when, move in take.pedal]
    solo_hands = ((1,), (2,), (1, 2))[rng.choice(3, p=(0.55, 0.1, 0.35))]
    is_solo = np.isin(notes[:, 4], solo_hands)
    played = on_program(rng.choice(PIANOS), performance_of(notes[is_solo], pedal))
    tuning = rng.normal(0, 0.15)
    samples = synthesise(synthesizer, played, CLIP_SECONDS, tuning)
    solo = notes[is_solo, :3] + (0, 0, tuning)
    if is_solo.all():
        return SoloClip(_fitted(samples), solo, _made_up_accompaniment(solo[::4], rng))
    others = notes[~is_solo]
    # An accompaniment is early or late by an amount that wanders.
    lateness = np.interp(others[:, 0], np.linspace(0, CLIP_SECONDS, 20), rng.normal(0, 0.1, 20))
    others[:, :2] += lateness[:, None]
    return SoloClip(_fitted(samples), solo, performance_of(others, pedal * (rng.random() < 0.4)))


def _fitted(samples: np.ndarray) -> np.ndarray:
    return np.pad(samples[:CLIP_SAMPLES], (0, max(0, CLIP_SAMPLES - len(samples)))).astype("f4")


def _made_up_melody(
    lowest: int, highest: int, rng: np.random.Generator, shortest_seconds: float = 0.1
) -> np.ndarray:
    unit_seconds = shortest_seconds * 4 ** rng.random()
    legato_share = rng.random()
    seconds = rng.uniform(0, 2)
    pitch = rng.integers(lowest, highest)
    notes = []
    while seconds < CLIP_SECONDS:
        ioi = unit_seconds * rng.choice((1, 1, 1, 1, 2, 2, 3, 4, 8)) * rng.uniform(0.9, 1.1)
        held = ioi if rng.random() < legato_share else ioi * rng.uniform(0.5, 0.95)
        notes.append((seconds, seconds + held - 0.002, pitch))
        seconds += ioi
        step = rng.choice(_STEPS) * rng.choice((-1, 1))
        pitch = np.clip(pitch + (step if lowest <= pitch + step <= highest else -step), 28, 102)
    return np.array(notes, float)


def _made_up_accompaniment(solo: np.ndarray, rng: np.random.Generator) -> Performance:
    """Its pitches go with the solo's, but its times must tell little about the solo's onsets."""
    if not len(solo):
        return Performance(())
    with_solo = solo[rng.random(len(solo)) < rng.uniform(0.2, 0.7), 0]
    with_solo = with_solo + rng.normal(0.02, rng.uniform(0.04, 0.25), len(with_solo))
    elsewhere = rng.uniform(0, CLIP_SECONDS, rng.integers(5, 30))
    onsets = np.sort(np.concatenate([with_solo, elsewhere]))
    chord_size = rng.choice((1, 1, 2, 3, 4))
    usual_interval = rng.choice(_INTERVALS)
    notes = []
    for onset, following in zip(onsets, [*onsets[1:], CLIP_SECONDS], strict=True):
        # It may already be at the soloist's next note.
        pitch = solo[abs(solo[:, 0] - onset - rng.normal(0.1, 0.2)).argmin(), 2]
        intervals = {*rng.choice(_INTERVALS, chord_size)}
        if rng.random() < 0.4:
            intervals = {usual_interval, *list(intervals)[1:]}
        release = onset + (following - onset) * rng.uniform(0.6, 1.0) - 0.002
        notes += [(onset, release, pitch + each, rng.uniform(45, 90)) for each in intervals]
    return performance_of(notes)
