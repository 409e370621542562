"""What was played, as MIDI messages on a time axis."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mido import Message

SUSTAIN_PEDAL = 64
SOSTENUTO_PEDAL = 66
SOFT_PEDAL = 67
PEDAL_DOWN = 64  # the lowest controller value that counts as pressed
DRUM_CHANNEL = 9
SOLOIST_CHANNEL = 15  # where we sound the soloist: apart from the accompaniment, so neither releases the other's key


class TimedMessage(NamedTuple):
    seconds: float
    message: Message


class Stroke(NamedTuple):
    seconds: float
    release_seconds: float
    pitch: int
    velocity: int
    channel: int


@dataclass(frozen=True)
class Performance:
    """Channel messages in order of time."""

    messages: tuple[TimedMessage, ...]
    warnings: tuple[str, ...] = ()

    def key_presses(self) -> list[TimedMessage]:
        return [timed for timed in self.messages if is_key_press(timed.message)]

    def strokes(self) -> list[Stroke]:
        """Each key press with its release. A key that is struck again was released then, and any at the end."""
        presses: list[TimedMessage] = []
        releases: dict[int, float] = {}
        down: dict[tuple[int, int], int] = {}
        for timed in self.messages:
            if (message := timed.message).type in ("note_on", "note_off"):
                if (held := down.pop((message.channel, message.note), None)) is not None:
                    releases[held] = timed.seconds
                if is_key_press(message):
                    down[message.channel, message.note] = len(presses)
                    presses.append(timed)
        return [
            Stroke(
                seconds,
                releases.get(i, self.messages[-1].seconds),
                message.note,
                message.velocity,
                message.channel,
            )
            for i, (seconds, message) in enumerate(presses)
        ]

    def delayed(self, seconds: float) -> "Performance":
        return Performance(
            tuple(TimedMessage(when + seconds, message) for when, message in self.messages)
        )

    def on_channel(self, channel: int) -> "Performance":
        return Performance(
            tuple(
                TimedMessage(when, message.copy(channel=channel)) for when, message in self.messages
            )
        )


class HeldKeys:
    """The keys and pedals that some messages have left down."""

    def __init__(self) -> None:
        self._releases: dict[tuple[int, int, bool], Message] = {}

    def see(self, message: Message) -> None:
        key = (
            message.channel,
            message.control if message.is_cc() else message.note,
            message.is_cc(),
        )
        if message.is_cc() and message.value:
            self._releases[key] = message.copy(value=0)
        elif is_key_press(message):
            self._releases[key] = message.copy(velocity=0)
        else:
            self._releases.pop(key, None)

    def release_all(self) -> list[Message]:
        releases = list(self._releases.values())
        self._releases = {}
        return releases


def merge(performances: Iterable[Performance]) -> Performance:
    messages = (
        timed
        for each in performances
        for timed in each.messages
        if hasattr(timed.message, "channel")
    )
    return Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))


def is_key_press(message: Message) -> bool:
    return bool(message.type == "note_on" and message.velocity > 0)


def is_key_release(message: Message) -> bool:
    """Some keyboards release a key with a note-on of velocity 0."""
    return bool(message.type == "note_off" or (message.type == "note_on" and message.velocity == 0))
