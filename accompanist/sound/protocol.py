"""What we and a process that holds a sound device say to each other."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from mido import Message

# From the process, once: a line with one of these words, a space, and a text for people.
READY = "ready"
NO_DEVICE = "no-device"
FAILED = "failed"

# To the process, for each MIDI message: its time by perf_counter, which all processes share, its
# length, and its bytes.
_PACKET = struct.Struct("<dB3s")
_FIRST_SYSTEM_STATUS = 0xF0


def pack_message(seconds: float, message: Message) -> bytes | None:
    """None for a message that makes no sound, such as MIDI clock."""
    data = bytes(message.bytes())
    return _PACKET.pack(seconds, len(data), data) if data[0] < _FIRST_SYSTEM_STATUS else None


def read_messages(pipe: BinaryIO) -> Iterator[tuple[float, Message]]:
    """Until the pipe closes."""
    while len(packet := pipe.read(_PACKET.size)) == _PACKET.size:
        seconds, length, data = _PACKET.unpack(packet)
        yield seconds, Message.from_bytes(data[:length])
