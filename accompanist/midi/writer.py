"""Writes Standard MIDI Files. Every MIDI file that Accompanist makes is put together here."""

import struct
from collections.abc import Sequence

from mido import Message, MetaMessage
from mido.midifiles.meta import encode_variable_int

_HEADER_BYTES = 6
_SIMULTANEOUS_TRACKS = 1  # the type of the file


class TrackEncoder:
    """Encodes messages as they come, so that a long recording is small and quick to save.

    With `running_status`, a status byte that repeats the one before it is left out.
    """

    def __init__(self, *, running_status: bool = False) -> None:
        self._running_status = running_status
        self._data = bytearray()
        self._tick = 0
        self._status: int | None = None

    def add_at_tick(self, tick: int, message: Message | MetaMessage) -> None:
        """A message that comes out of order gets the time of the one before it."""
        tick = max(tick, self._tick)
        encoded = _encode(message)
        status = encoded[0]
        if self._running_status and status == self._status and not message.is_meta:
            del encoded[0]
        self._data += bytes(encode_variable_int(tick - self._tick) + encoded)
        self._tick = tick
        self._status = status

    def chunk(self, opening: Sequence[MetaMessage] = ()) -> bytes:
        """The track as it stands so far, with the `opening` messages put in front."""
        closing = MetaMessage("end_of_track")
        body = b"".join([*map(_without_delay, opening), self._data, _without_delay(closing)])
        return b"MTrk" + struct.pack(">I", len(body)) + body


def encode_file(
    tracks: Sequence[TrackEncoder], ticks_per_quarter: int, opening: Sequence[MetaMessage] = ()
) -> bytes:
    """A file whose tracks sound together. The first track begins with the `opening` messages."""
    fields = (_HEADER_BYTES, _SIMULTANEOUS_TRACKS, len(tracks), ticks_per_quarter)
    header = b"MThd" + struct.pack(">IHHH", *fields)
    chunks = [track.chunk(opening if index == 0 else ()) for index, track in enumerate(tracks)]
    return header + b"".join(chunks)


def _without_delay(message: MetaMessage) -> bytes:
    return bytes([0, *_encode(message)])


def _encode(message: Message | MetaMessage) -> list[int]:
    if message.type != "track_name":
        return list(message.bytes())
    # mido would encode the name as Latin-1, which cannot hold every title.
    name = message.name.encode("utf-8")
    return [0xFF, 0x03, *encode_variable_int(len(name)), *name]
