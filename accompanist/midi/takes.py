"""Performances to and from MIDI files."""

import io
from collections.abc import Mapping
from pathlib import Path

import mido

from accompanist.errors import naming
from accompanist.files import read_bytes, write_atomically
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, parse_midi

_TICKS_PER_QUARTER = 960  # about half a millisecond a tick


def read_take(path: Path) -> Performance:
    with naming(path):
        file = parse_midi(read_bytes(path))
    events = sorted((event for track in file.tracks for event in track.messages), key=lambda event: event[0])
    times = file.seconds([tick for tick, _ in events])
    messages = (TimedMessage(seconds, message) for seconds, (_, message) in zip(times, events, strict=True))
    return Performance(tuple(messages), file.warnings)


def write_take(path: Path, tracks: Mapping[str, Performance]) -> None:
    """Write each performance as a named track of one file."""
    file = mido.MidiFile(ticks_per_beat=_TICKS_PER_QUARTER)
    for name, performance in tracks.items():
        track, last_tick = file.add_track(name), 0
        for seconds, message in performance.messages:
            tick = max(last_tick, round(seconds / DEFAULT_SECONDS_PER_QUARTER * _TICKS_PER_QUARTER))
            track.append(message.copy(time=tick - last_tick))
            last_tick = tick
    file.tracks[0].insert(0, mido.MetaMessage("set_tempo", tempo=round(DEFAULT_SECONDS_PER_QUARTER * 1e6)))
    buffer = io.BytesIO()
    file.save(file=buffer)
    write_atomically(path, buffer.getvalue())
