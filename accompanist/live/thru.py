"""Software MIDI thru: sounds the soloist's own playing, for a keyboard that has no sound."""

from mido import Message

from accompanist.midi.held_keys import HeldKeys, decode_key
from accompanist.midi.performance import SOLOIST_CHANNEL, is_key_press
from accompanist.settings.model import Settings


class Thru:
    """It is given only keys and pedals."""

    def __init__(self, settings: Settings) -> None:
        self._is_on = settings.devices.thru == "on"
        self._semitones = settings.piece.transpose if settings.piece.keys == "written" else 0
        self._sounded = HeldKeys()
        self._has_other_channel = False

    def is_echo(self, message: Message) -> bool:
        """Whether the message is our own copy, which the instrument has sent back."""
        if not self._is_on:
            return False
        if message.channel != SOLOIST_CHANNEL:
            self._has_other_channel = True
        elif self._has_other_channel:
            return True
        # If the channel is remapped on the way, the copy presses a key that is already down.
        return is_key_press(message) and (SOLOIST_CHANNEL, self._pitch(message)) in self._sounded

    def sound(self, message: Message) -> list[Message]:
        """The copy to send. Only changes are passed on, so that nothing can go round a loop."""
        if not self._is_on:
            return []
        if message.is_cc():
            copy = message.copy(channel=SOLOIST_CHANNEL)
        elif 0 <= self._pitch(message) <= 127:
            copy = message.copy(channel=SOLOIST_CHANNEL, note=self._pitch(message))
        else:
            return []
        movement = decode_key(copy.bytes())
        if not movement or not self._sounded.is_changed_by(*movement):
            return []
        self._sounded.move(*movement)
        return [copy]

    def silence(self) -> list[Message]:
        return self._sounded.release_all()

    def _pitch(self, message: Message) -> int:
        return int(message.note) + self._semitones
