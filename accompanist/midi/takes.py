"""Performances to and from MIDI files."""

import struct
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from mido import Message, MetaMessage
from mido.midifiles.meta import encode_variable_int

from accompanist.midi.performance import Performance, TimedMessage, is_key_press
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, parse_midi
from accompanist.support.errors import naming
from accompanist.support.files import read_bytes, write_atomically
from accompanist.support.limits import CHORD_NOTES, TAKE_DAYS

# the names of a recording's tracks
SOLOIST = "Soloist"
ACCOMPANIMENT = "Accompaniment"
_TICKS_PER_QUARTER = 960  # about half a millisecond a tick


def read_take(path: Path, *, both_parts: bool = False) -> Performance:
    """Of our own recording of both parts, only the soloist's unless both are asked for."""
    with naming(path):
        return parse_take(read_bytes(path), both_parts=both_parts)


def parse_take(data: bytes, *, both_parts: bool = False) -> Performance:
    file = parse_midi(data)
    is_ours = not both_parts and any(SOLOIST.lower() in track.name.lower() for track in file.tracks)
    tracks = [track for track in file.tracks if not (is_ours and track.name == ACCOMPANIMENT)]
    events = sorted(
        (event for track in tracks for event in track.messages), key=lambda event: event[0]
    )
    times = file.seconds([tick for tick, _ in events])
    TAKE_DAYS.check(max(times, default=0) / 86_400, "the take")
    chords = Counter(tick for tick, message in events if is_key_press(message))
    CHORD_NOTES.check(max(chords.values(), default=0), "the take")
    messages = (
        TimedMessage(seconds, message) for seconds, (_, message) in zip(times, events, strict=True)
    )
    return Performance(tuple(messages), file.warnings)


def write_take(path: Path, tracks: Mapping[str, Performance]) -> None:
    write_atomically(path, take_bytes(tracks))


def take_bytes(tracks: Mapping[str, Performance]) -> bytes:
    """Each performance as a named track of one file."""
    writers = [TrackWriter(name) for name in tracks]
    for writer, performance in zip(writers, tracks.values(), strict=True):
        for seconds, message in performance.messages:
            writer.add(seconds, message)
    return midi_file(writers)


class TrackWriter:
    """Encodes messages as they come, so that a long recording is small and quick to save."""

    def __init__(self, name: str) -> None:
        self.data = bytearray(_at_once(MetaMessage("track_name", name=name)))
        self._tick = 0

    def add(self, seconds: float, message: Message) -> None:
        if hasattr(message, "channel"):  # a file has no place for the clock's messages
            tick = max(
                self._tick, round(seconds / DEFAULT_SECONDS_PER_QUARTER * _TICKS_PER_QUARTER)
            )
            self.data += bytes(encode_variable_int(tick - self._tick) + message.bytes())
            self._tick = tick


def midi_file(tracks: Sequence[TrackWriter]) -> bytes:
    tempo = _at_once(MetaMessage("set_tempo", tempo=round(DEFAULT_SECONDS_PER_QUARTER * 1e6)))
    bodies = [
        tempo * (i == 0) + bytes(t.data) + _at_once(MetaMessage("end_of_track"))
        for i, t in enumerate(tracks)
    ]
    header = b"MThd" + struct.pack(">IHHH", 6, 1, len(tracks), _TICKS_PER_QUARTER)
    return header + b"".join(b"MTrk" + struct.pack(">I", len(body)) + body for body in bodies)


def _at_once(message: MetaMessage) -> bytes:
    return bytes([0, *message.bytes()])
