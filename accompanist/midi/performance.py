"""What was played, as MIDI messages on a time axis."""

from dataclasses import dataclass
from typing import NamedTuple

from mido import Message

SUSTAIN_PEDAL, SOSTENUTO_PEDAL, SOFT_PEDAL = 64, 66, 67
PEDAL_DOWN = 64  # the lowest controller value that counts as pressed
DRUM_CHANNEL = 9


class TimedMessage(NamedTuple):
    seconds: float
    message: Message


@dataclass(frozen=True)
class Performance:
    """Channel messages in order of time."""

    messages: tuple[TimedMessage, ...]
    warnings: tuple[str, ...] = ()

    def key_presses(self) -> list[TimedMessage]:
        return [timed for timed in self.messages if is_key_press(timed.message)]


def is_key_press(message: Message) -> bool:
    return bool(message.type == "note_on" and message.velocity > 0)


def is_key_release(message: Message) -> bool:
    """Some keyboards release a key with a note-on of velocity 0."""
    return bool(message.type == "note_off" or (message.type == "note_on" and message.velocity == 0))
