"""The score as a MIDI file, warped to the time of the performance."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mido import Message

from accompanist.align.alignment import Alignment
from accompanist.midi.performance import DRUM_CHANNEL, Performance, TimedMessage
from accompanist.midi.takes import take_bytes
from accompanist.score.markings.dynamics import WrittenVelocities

_CHANNELS = [channel for channel in range(16) if channel != DRUM_CHANNEL]
_UNISON_SECONDS = 0.002


class _WarpedNote(NamedTuple):
    start: float
    end: float
    velocity: int


def warped_score(alignment: Alignment) -> bytes:
    """A track for each part, in the key that was heard, to be played along with a recording."""
    tracks = {}
    for index, notes_by_pitch in sorted(_notes_by_part(alignment).items()):
        part = alignment.score.parts[index]
        channel = _CHANNELS[index % len(_CHANNELS)]
        program = Message("program_change", channel=channel, program=part.program or 0)
        messages = [TimedMessage(0, program)]
        for pitch, notes in sorted(notes_by_pitch.items()):
            messages += _key_messages(channel, pitch, sorted(notes))
        messages.sort(key=lambda timed: timed.seconds)
        name = f"{index + 1} {part.name}".encode("latin-1", "replace").decode("latin-1")
        tracks[name] = Performance(tuple(messages))
    return take_bytes(tracks or {"Nothing aligned": Performance(())})


def _notes_by_part(alignment: Alignment) -> dict[int, dict[int, list[_WarpedNote]]]:
    """By part and then by pitch. An optional note is left out unless it was played."""
    written_velocities = WrittenVelocities(alignment.score)
    semitones = round((alignment.tuning_cents or 0) / 100)
    parts: dict[int, dict[int, list[_WarpedNote]]] = defaultdict(lambda: defaultdict(list))
    for note, _, start, end, match in alignment.timed_score:
        pitch = note.pitch + semitones
        if not 0 <= pitch <= 127 or (note.optional and match is None):
            continue
        played_velocity = None if match is None else alignment.notes[match].velocity
        velocity = played_velocity or min(max(round(written_velocities.of(note)), 1), 127)
        parts[note.part][pitch].append(_WarpedNote(start, end, velocity))
    return parts


def _key_messages(channel: int, pitch: int, notes: list[_WarpedNote]) -> Iterator[TimedMessage]:
    """The key rises before it is struck again. Of a unison, only the longer note sounds."""
    next_starts = [*(note.start for note in notes[1:]), math.inf]
    for note, next_start in zip(notes, next_starts, strict=True):
        if next_start - note.start > _UNISON_SECONDS:
            press = Message("note_on", channel=channel, note=pitch, velocity=note.velocity)
            release = Message("note_off", channel=channel, note=pitch)
            yield TimedMessage(note.start, press)
            yield TimedMessage(min(note.end, next_start), release)
