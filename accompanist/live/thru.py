"""Sounds the soloist's own playing, for a keyboard that has no sound."""

from mido import Message

from accompanist.midi.performance import SOLOIST_CHANNEL, HeldKeys, is_key_press
from accompanist.settings.model import Settings


class Thru:
    def __init__(self, settings: Settings) -> None:
        self._is_on = settings.devices.thru == "on"
        self._held = HeldKeys()
        self._semitones = settings.piece.transpose if settings.piece.keys == "written" else 0
        self._values: dict[tuple[bool, int], int] = {}  # of each pedal and key, as last sounded
        self._has_other_channel = False

    def is_echo(self, message: Message) -> bool:
        """Our copy comes back on our channel; or, if that is remapped, as a press of a key that is down."""
        if not self._is_on:
            return False
        self._has_other_channel |= message.channel != SOLOIST_CHANNEL
        is_down = is_key_press(message) and bool(self._values.get((False, message.note)))
        return is_down or (self._has_other_channel and message.channel == SOLOIST_CHANNEL)

    def sound(self, message: Message) -> list[Message]:
        """Only changes are passed on, so that nothing can go round a loop."""
        if not self._is_on or not (message.is_cc() or 0 <= message.note + self._semitones <= 127):
            return []
        key, value = (
            ((True, message.control), message.value)
            if message.is_cc()
            else ((False, message.note), is_key_press(message))
        )
        if self._values.get(key, 0) == value:
            return []
        self._values[key] = value
        moved = {} if message.is_cc() else {"note": message.note + self._semitones}
        self._held.see(sounded := message.copy(channel=SOLOIST_CHANNEL, **moved))
        return [sounded]

    def silence(self) -> list[Message]:
        self._values.clear()
        return self._held.release_all()
