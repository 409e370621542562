"""Performances of a score whose true times are known."""

import random

import numpy as np
import soundfile
import soxr
from mido import Message

from accompanist.midi.performance import Performance, TimedMessage
from accompanist.sound.wav import write_wav

RIGHT = (
    "C5 E5 G5 E5 | D5 F5 A5 F5 | E5 G5 B5 C6 | A5 F5 D5 B4 | "
    "G4 A4 B4 D5 | F#5 D5 A5 C5 | Bb4 G5 Eb5 C#5 | C5:4"
)
LEFT = "C3:2 G3 | D3:2 A3 | E3:2 C4 | F3:2 G3 | G2:2 B2 | D3:2 F#3 | G3:2 A2 | C3:4"


def perform(score, bars=None, *, seconds_per_quarter=0.4, start=1.0, rubato=0.15, seed=0):
    """(onset, release, note) for these bars, from 0, at a tempo that wanders."""
    rng = random.Random(seed)
    played = []
    now = start
    for bar in score.form.played_bars if bars is None else bars:
        pace = seconds_per_quarter * (1 + rng.uniform(-rubato, rubato))
        onset = score.bars[bar].onset_quarters
        for note in (note for note in score.notes if note.bar == bar):
            begins = now + (note.onset_quarters - onset) * pace + rng.uniform(0, 0.01)
            if note.grace:
                begins -= 0.08 * note.grace.steps_before
            played.append((begins, begins + max(0.06, 0.9 * note.duration_quarters * pace), note))
        now += score.bars[bar].duration_quarters * pace
    return sorted(played, key=lambda each: each[0])


def as_take(played, semitones=0):
    messages = [
        TimedMessage(seconds, Message("note_on", note=note.pitch + semitones, velocity=velocity))
        for onset, release, note in played
        for seconds, velocity in ((onset, 75), (release, 0))
    ]
    return Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))


def record(path, played, cents=0):
    """On the built-in piano, mistuned as a tape would be, but at the same times."""
    ratio = 2 ** (cents / 1200)
    slowed = [(onset * ratio, release * ratio, note) for onset, release, note in played]
    write_wav(path, as_take(slowed))
    samples, rate = soundfile.read(path)
    soundfile.write(path, soxr.resample(samples, rate * ratio, 22050), 22050)
    return path


def onset_errors(alignment, played):
    """For each played note, how far the nearest time of its id is."""
    errors = []
    for onset, _, note in played:
        times = [row.time for row in alignment.notes if row.note_id == note.id]
        errors.append(min((abs(time - onset) for time in times), default=9))
    return np.array(errors)
