"""Sounds the soloist's own playing, for a keyboard that has no sound."""

from mido import Message

from accompanist.config import Settings
from accompanist.midi.performance import SOLOIST_CHANNEL, HeldKeys


class Thru:
    def __init__(self, settings: Settings) -> None:
        self._is_on, self._held = settings.thru == "on", HeldKeys()
        self._semitones = settings.transpose if settings.keys == "written" else 0

    def sound(self, message: Message) -> list[Message]:
        if not self._is_on or not (message.is_cc() or 0 <= message.note + self._semitones <= 127):
            return []
        moved = {} if message.is_cc() else {"note": message.note + self._semitones}
        self._held.see(sounded := message.copy(channel=SOLOIST_CHANNEL, **moved))
        return [sounded]

    def silence(self) -> list[Message]:
        return self._held.release_all()
