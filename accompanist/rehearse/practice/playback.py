"""Plays messages at their times: a saved take, or the simulated soloist."""

import math
from collections import deque

from mido import Message

from accompanist.midi.held_keys import HeldKeys
from accompanist.midi.performance import Performance

_PLAYED_TYPES = ("note_on", "note_off", "control_change")


class Playback:
    """Whether it is stopped or comes to its end, it leaves no key or pedal down."""

    def __init__(self, performance: Performance, zero_seconds: float) -> None:
        played = (timed for timed in performance.messages if timed.message.type in _PLAYED_TYPES)
        self._coming = deque(played)
        self._zero_seconds = zero_seconds
        self._held = HeldKeys()

    def next_deadline(self) -> float:
        return self._zero_seconds + self._coming[0].seconds if self._coming else math.inf

    def due(self, now: float) -> list[Message]:
        messages = []
        while self.next_deadline() <= now:
            message = self._coming.popleft().message
            self._held.see(message)
            messages.append(message)
        if not self._coming:
            messages += self._held.release_all()
        return messages

    def silence(self) -> list[Message]:
        self._coming.clear()
        return self._held.release_all()
