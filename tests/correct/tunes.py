"""Tunes, and files of them as a simulated singer and transcriber would leave them."""

import mido
import numpy as np

TUNES = {
    "4/4": "G4:1 B4:.5 C5 D5:1 B4 | E5:1 D5 B4:2 | A4:1 B4:.5 A4 G4:1 E4 | A4:3 r:1"
    " | G4:1 B4:.5 C5 D5:1 B4 | E5:1 D5 B4:2 | A4:1 B4:.5 A4 E4:1 F#4 | G4:4",
    "3/4": "F4:2 A4:1 | C5:2 A4:1 | Bb4:1 A4 G4 | A4:3 | F4:2 A4:1 | C5:2 D5:1 | C5:1 Bb4 G4 | F4:3"
    " | G4:2 A4:1 | Bb4:2 G4:1 | A4:1 Bb4 C5 | D5:3 | C5:2 A4:1 | Bb4:2 G4:1 | A4:2 G4:1 | F4:3",
    "2/4": "D4:.5 E4 F#4 A4 | B4:1 A4 | G4:.75 F#4:.25 E4:.5 D4 | E4:2"
    " | D4:.5 E4 F#4 A4 | B4:1 A4 | G4:.75 F#4:.25 E4:.5 E4 | D4:2",
    "6/8": "A4:1 C5:.5 E5:1 C5:.5 | D5:.5 C5 B4 G4:1.5 | A4:1 C5:.5 E5:1 A5:.5 | G5:.5 F5 D5 E5:1.5"
    " | F5:1 D5:.5 E5:1 C5:.5 | D5:.5 C5 B4 C5:1 A4:.5 | B4:.5 C5 D5 E5:1 G4:.5 | A4:3",
}


def rows_of(score):
    """Start and end in quarters, and pitch."""
    return [
        (round(note.onset_quarters, 3), round(note.end_quarters, 3), note.pitch)
        for note in score.notes
    ]


def pitches(rows):
    return [row[2] for row in rows]


def later(rows, quarters):
    return [(start + quarters, end + quarters, pitch) for start, end, pitch in rows]


def transposed(rows, semitones):
    return [(start, end, pitch + semitones) for start, end, pitch in rows]


def hummed(rows, seed=0, late=0.0):
    """Every onset is a little off, and every note is cut short."""
    rng = np.random.default_rng(seed)
    return [
        (max(start + late + rng.normal(0, 0.04), 0), end + late - 0.1, pitch)
        for start, end, pitch in rows
    ]


def write_midi(path, rows, meter="4/4", tempo=96):
    """A row may end with a velocity."""
    count, unit = map(int, meter.split("/"))
    events = [
        (0, mido.MetaMessage("time_signature", numerator=count, denominator=unit)),
        (0, mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(tempo))),
    ]
    for start, end, pitch, *more in rows:
        velocity = more[0] if more else 80
        on = round(480 * start)
        off = max(round(480 * end), on + 1)
        events.append((on, mido.Message("note_on", note=pitch, velocity=velocity)))
        events.append((off, mido.Message("note_off", note=pitch)))
    track = mido.MidiTrack()
    now = 0
    for tick, message in sorted(events, key=lambda event: event[0]):
        track.append(message.copy(time=tick - now))
        now = tick
    mido.MidiFile(ticks_per_beat=480, tracks=[track]).save(path)
    return path
