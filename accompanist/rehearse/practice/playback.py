"""Plays messages at their times: a saved take, or the simulated soloist."""

import math
from collections import deque

from mido import Message

from accompanist.midi.performance import HeldKeys, Performance

_KINDS = ("note_on", "note_off", "control_change")


class Playback:
    def __init__(self, performance: Performance, zero_seconds: float) -> None:
        self._coming = deque(t for t in performance.messages if t.message.type in _KINDS)
        self._zero = zero_seconds
        self._held = HeldKeys()

    def next_deadline(self) -> float:
        return self._zero + self._coming[0].seconds if self._coming else math.inf

    def due(self, now: float) -> list[Message]:
        messages = []
        while self.next_deadline() <= now:
            messages.append(self._coming.popleft().message)
            self._held.see(messages[-1])
        return messages if self._coming else messages + self._held.release_all()

    def silence(self) -> list[Message]:
        self._coming.clear()
        return self._held.release_all()
