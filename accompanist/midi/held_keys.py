"""Which keys and pedals are down, and the messages that release them, so that no note is stuck.

A pedal is treated as one more key of its channel. There are three ways to release, from the
narrowest to the widest:

- `HeldKeys.release_all` releases just what is down.
- `HeldKeys.panic` releases every key that was ever pressed, in case a port lost a note-off.
- `releasing_everything` needs no record of what was played, but some instruments ignore it.
"""

from collections.abc import Iterable, Sequence

from mido import Message

from accompanist.midi.performance import (
    ALL_NOTES_OFF,
    CHANNELS,
    PEDAL_DOWN,
    PEDALS,
    SOSTENUTO_PEDAL,
    SUSTAIN_PEDAL,
)

# A channel and a pitch. For a pedal, the pitch is the negative of its controller number.
Key = tuple[int, int]

_NOTE_OFF = 0x80
_NOTE_ON = 0x90
_CONTROL_CHANGE = 0xB0


def pedal_key(channel: int, pedal: int = SUSTAIN_PEDAL) -> Key:
    return channel, -pedal


def is_pedal(key: Key) -> bool:
    return key[1] < 0


def counts_as_down(key: Key, value: int) -> bool:
    """A key is down at any velocity, and a pedal from half-way."""
    return value >= PEDAL_DOWN if is_pedal(key) else value > 0


def decode_key(data: Sequence[int]) -> tuple[Key, int] | None:
    """The key or pedal that a message's bytes move, and its new value, which is 0 for a release.

    Any other message, or a malformed one, gives None.
    """
    if len(data) != 3:
        return None
    status, number, value = data
    if number > 127 or value > 127:
        return None
    kind = status & 0xF0
    channel = status & 0x0F
    if kind == _NOTE_ON:
        return (channel, number), value
    if kind == _NOTE_OFF:
        return (channel, number), 0
    if kind == _CONTROL_CHANGE and number in PEDALS:
        return pedal_key(channel, number), value
    return None


def key_message(key: Key, value: int) -> Message:
    """The message that presses a key at a velocity, or moves a pedal. 0 releases either."""
    channel, pitch = key
    if is_pedal(key):
        return Message("control_change", channel=channel, control=-pitch, value=value)
    if value:
        return Message("note_on", channel=channel, note=pitch, velocity=value)
    return Message("note_off", channel=channel, note=pitch)


class HeldKeys:
    """The keys and pedals that a stream of messages has left down."""

    def __init__(self) -> None:
        self._values: dict[Key, int] = {}  # velocities and pedal positions; none is 0
        self._ever_pressed: set[Key] = set()

    def __contains__(self, key: Key) -> bool:
        return counts_as_down(key, self._values.get(key, 0))

    def see(self, message: Message) -> None:
        """Take note of any message. Only keys and pedals count."""
        if movement := decode_key(message.bytes()):
            self.move(*movement)

    def move(self, key: Key, value: int) -> None:
        if value:
            self._values[key] = value
            self._ever_pressed.add(key)
        else:
            self._values.pop(key, None)

    def is_changed_by(self, key: Key, value: int) -> bool:
        """Whether this would press or release the key, or move the pedal at all."""
        if is_pedal(key):
            return value != self._values.get(key, 0)
        return counts_as_down(key, value) != (key in self)

    def clear(self) -> None:
        """Take everything as released."""
        self._values.clear()

    def release_all(self) -> list[Message]:
        """Release what is down, and lift any pedal that is partly down."""
        releases = [key_message(key, 0) for key in self._values]
        self.clear()
        return releases

    def panic(self, channels: Iterable[int] = ()) -> list[Message]:
        """Release every key ever pressed, then all pedals of their channels and of `channels`."""
        self.clear()
        keys = sorted(key for key in self._ever_pressed if not is_pedal(key))
        used_channels = (channel for channel, _ in self._ever_pressed)
        for channel in sorted({*channels, *used_channels}):
            keys += [pedal_key(channel, pedal) for pedal in PEDALS]
        return [key_message(key, 0) for key in keys]


def releasing_everything() -> list[Message]:
    """On every channel, lift the pedals that hold notes, and send all-notes-off."""
    return [
        Message("control_change", channel=channel, control=control, value=0)
        for channel in CHANNELS
        for control in (SUSTAIN_PEDAL, SOSTENUTO_PEDAL, ALL_NOTES_OFF)
    ]
