"""Written music played by a simulated pianist, and what a score says of its notes."""

import numpy as np
from mido import Message

from accompanist.midi.performance import Performance, TimedMessage

# In the manner of the first Arabesque: falling triplets over rising eighths.
TRIPLETS = (
    "E5:1/3 F#5 C#5 E5 B4 C#5 G#4 B4 F#4 G#4 E4 G#4"
    " | E5:1/3 F#5 C#5 E5 B4 C#5 G#4 B4 F#4 G#4 E4 G#4"
    " | F#5:1/3 G#5 E5 F#5 C#5 E5 A4 C#5 G#4 A4 F#4 A4"
    " | E5:1/3 F#5 C#5 E5 B4 C#5 G#4 B4 F#4 G#4 E4 G#4"
    " | E4+B4:4"
)
EIGHTHS = (
    "E2:.5 B2 E3 G#3 B3 G#3 E3 B2 | C#2:.5 G#2 C#3 E3 G#3 E3 C#3 G#2"
    " | A1:.5 E2 A2 C#3 F#3 C#3 A2 E2 | B1:.5 F#2 B2 E3 G#3 E3 B2 F#2 | E2:4"
)
WALTZ = (
    "D5 | G5:2 F#5:.5 E5 | D5:1.5 C5:.5 B4:1 | C5:.5 D5 E5:1 A4 | B4:2 D5:1"
    " | G5:2 A5:.5 B5 | C6:1.5 B5:.5 A5:1 | B5:.5 A5 G5:1 F#5 | G5:3",
    "r | G2 B3+D4 B3+D4 | D3 B3+D4 B3+D4 | A2 A3+C4 A3+C4 | G2 G3+B3 G3+B3"
    " | E2 G3+B3 G3+B3 | A2 A3+C4 A3+C4 | D3 A3+C4 A3+C4 | G2+G3:3",
)
MARCH = (
    "F4:1 A4:.75 Bb4:.25 C5:1 A4 | D5:1.5 C5:.5 Bb4:1 G4 | A4:.5 Bb4 C5 D5 C5:1 F5 | E5:2 C5"
    " | F5:1 E5:.75 D5:.25 C5:1 A4 | Bb4:1.5 C5:.5 D5:1 G4 | A4:.5 C5 Bb4 A4 G4:1 E4 | F4:4",
    "F2+F3:2 A3+C4 | Bb2+F3:2 G3+Bb3 | F2+F3:2 A2+F3 | C3+G3:4"
    " | F2+F3:2 A3+C4 | Bb2+F3:2 G3+Bb3 | C3+F3:2 C3+G3 | F2+F3:4",
)
JIG = (
    "A4:1 C5:.5 E5:1 C5:.5 | D5:.5 C5 B4 G#4:1.5 | A4:1 C5:.5 E5:1 A5:.5 | G#5:.5 F5 D5 E5:1.5"
    " | F5:1 D5:.5 E5:1 C5:.5 | D5:.5 C5 B4 C5:1 A4:.5 | B4:.5 C5 D5 E5:1 G#4:.5 | A4:3",
    "A2:.5 E3 A3 C4 A3 E3 | E2:.5 B2 E3 G#3 E3 B2 | A2:.5 E3 A3 C4 A3 E3 | E2:.5 B2 E3 G#3 E3 B2"
    " | D3:.5 F3 A3 C3 E3 A3 | B2:.5 D3 G#3 A2 E3 A3 | E2:.5 B2 E3 G#3 E3 B2 | A2:3",
)


def played(score, quarter_seconds=0.55, *, rubato=0.08, held=0.92, seed=0, extra=()):
    """The tempo swells and ebbs, and every key is a little off.

    `extra` has more notes, each as its onset in quarters, its pitch and its length in seconds.
    """
    rng = np.random.default_rng(seed)
    grid = np.arange(0, score.bars[-1].end_quarters + 1, 0.25)
    clock = 1 + np.cumsum(0.25 * quarter_seconds * (1 + rubato * np.sin(grid * 0.8 + seed)))
    messages = []

    def press(start, end, pitch, velocity):
        messages.append(TimedMessage(start, Message("note_on", note=pitch, velocity=velocity)))
        messages.append(TimedMessage(end, Message("note_off", note=pitch)))

    for note in score.notes:
        edges = np.interp([note.onset_quarters, note.end_quarters], grid, clock)
        start, end = edges + rng.normal(0, 0.007)
        is_downbeat = score.bars[note.bar].beat_at(note.onset_quarters) == 1
        velocity = 82 - 14 * note.staff + 6 * is_downbeat + int(rng.integers(-3, 4))
        press(start, start + held * (end - start), note.pitch, velocity)
    for quarters, pitch, seconds in extra:
        start = np.interp(quarters, grid, clock)
        press(start, start + seconds, pitch, 60)
    return Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))


def facts(score):
    """The onset, pitch, value and staff of each main note."""
    return sorted(
        (round(note.onset_quarters, 3), note.pitch, round(note.duration_quarters, 3), note.staff)
        for note in score.notes
        if not note.grace
    )
