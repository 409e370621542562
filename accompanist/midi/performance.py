"""What was played, as MIDI messages on a time axis. Channels count from 0, as in mido."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mido import Message

CHANNELS = range(16)
DRUM_CHANNEL = 9
# The soloist is sounded apart from the accompaniment, so that neither releases the other's keys.
SOLOIST_CHANNEL = 15

# Controller numbers
SUSTAIN_PEDAL = 64
SOSTENUTO_PEDAL = 66
SOFT_PEDAL = 67
PEDALS = (SUSTAIN_PEDAL, SOSTENUTO_PEDAL, SOFT_PEDAL)
ALL_SOUND_OFF = 120
RESET_CONTROLLERS = 121
ALL_NOTES_OFF = 123

PEDAL_DOWN = 64  # the lowest controller value that counts as pressed


class TimedMessage(NamedTuple):
    """A MIDI message with its time.

    Attributes
    ----------
    seconds : float
        When the message is sent.
    message : mido.Message
        The message.
    """

    seconds: float
    message: Message


class MidiNote(NamedTuple):
    """A note-on together with its note-off."""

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

    def midi_notes(self) -> list[MidiNote]:
        """Pair each press with its release, else with the key's next press, else with the end."""
        presses: list[TimedMessage] = []
        release_times: list[float] = []
        sounding: dict[tuple[int, int], int] = {}  # by channel and pitch: an index into those
        for timed in self.messages:
            message = timed.message
            if message.type not in ("note_on", "note_off"):
                continue
            key = (message.channel, message.note)
            if key in sounding:
                release_times[sounding.pop(key)] = timed.seconds
            if is_key_press(message):
                sounding[key] = len(presses)
                presses.append(timed)
                release_times.append(self.messages[-1].seconds)
        return [
            MidiNote(seconds, release_seconds, press.note, press.velocity, press.channel)
            for (seconds, press), release_seconds in zip(presses, release_times, strict=True)
        ]

    def delayed(self, seconds: float) -> "Performance":
        moved = (TimedMessage(when + seconds, message) for when, message in self.messages)
        return Performance(tuple(moved))

    def on_channel(self, channel: int) -> "Performance":
        moved = (
            TimedMessage(seconds, message.copy(channel=channel))
            for seconds, message in self.messages
        )
        return Performance(tuple(moved))


def merge(performances: Iterable[Performance]) -> Performance:
    """Play them together. Messages that have no channel, such as MIDI clock, are left out."""
    messages = (
        timed
        for performance in performances
        for timed in performance.messages
        if hasattr(timed.message, "channel")
    )
    return Performance(tuple(sorted(messages, key=lambda timed: timed.seconds)))


def is_key_press(message: Message) -> bool:
    return bool(message.type == "note_on" and message.velocity > 0)


def is_key_release(message: Message) -> bool:
    """Some keyboards release a key with a note-on of velocity 0."""
    return bool(message.type == "note_off" or (message.type == "note_on" and message.velocity == 0))
