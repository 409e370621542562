"""Performances to and from MIDI files."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from mido import Message, MetaMessage

from accompanist.midi.performance import Performance, TimedMessage, is_key_press
from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, parse_midi
from accompanist.midi.writer import TrackEncoder, encode_file
from accompanist.support.errors import naming
from accompanist.support.files import read_bytes, write_atomically
from accompanist.support.limits import CHORD_NOTES, TAKE_DAYS

# The names of a recording's tracks.
SOLOIST = "Soloist"
ACCOMPANIMENT = "Accompaniment"

_TICKS_PER_QUARTER = 960  # about half a millisecond a tick
_SECONDS_PER_DAY = 86_400


def read_take(path: Path, *, both_parts: bool = False) -> Performance:
    """Of our own recording of both parts, only the soloist's is read unless both are asked for."""
    with naming(path):
        return parse_take(read_bytes(path), both_parts=both_parts)


def parse_take(data: bytes, *, both_parts: bool = False) -> Performance:
    """The same as `read_take`, from the contents of a file."""
    file = parse_midi(data)
    tracks = file.tracks
    is_our_recording = any(SOLOIST.lower() in track.name.lower() for track in tracks)
    if is_our_recording and not both_parts:
        tracks = [track for track in tracks if track.name != ACCOMPANIMENT]
    events = [event for track in tracks for event in track.messages]
    events.sort(key=lambda event: event[0])
    times = file.seconds([tick for tick, _ in events])
    TAKE_DAYS.check(max(times, default=0) / _SECONDS_PER_DAY, "the take")
    chord_sizes = Counter(tick for tick, message in events if is_key_press(message))
    CHORD_NOTES.check(max(chord_sizes.values(), default=0), "the take")
    messages = (message for _, message in events)
    return Performance(tuple(map(TimedMessage, times, messages)), file.warnings)


def write_take(path: Path, tracks: Mapping[str, Performance]) -> None:
    write_atomically(path, take_bytes(tracks))


def take_bytes(tracks: Mapping[str, Performance]) -> bytes:
    """One file, with each performance as a named track."""
    writers = []
    for name, performance in tracks.items():
        writer = TrackWriter(name)
        for seconds, message in performance.messages:
            writer.add(seconds, message)
        writers.append(writer)
    return midi_file(writers)


class TrackWriter(TrackEncoder):
    """A named track of a take, whose times are seconds."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.add_at_tick(0, MetaMessage("track_name", name=name))

    def add(self, seconds: float, message: Message) -> None:
        """Messages without a channel, such as the MIDI clock's, have no place in a file."""
        if hasattr(message, "channel"):
            quarters = seconds / DEFAULT_SECONDS_PER_QUARTER
            self.add_at_tick(round(quarters * _TICKS_PER_QUARTER), message)


def midi_file(tracks: Sequence[TrackWriter]) -> bytes:
    """The file of a take. Its tempo only turns ticks into seconds."""
    tempo = MetaMessage("set_tempo", tempo=round(DEFAULT_SECONDS_PER_QUARTER * 1e6))
    return encode_file(tracks, _TICKS_PER_QUARTER, [tempo])
