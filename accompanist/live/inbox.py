"""The queue between the MIDI callback and the loop. It stays short whatever comes in."""

from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Literal

from mido import Message

from accompanist.midi.performance import PEDAL_DOWN, SOFT_PEDAL, SOSTENUTO_PEDAL, SUSTAIN_PEDAL

Request = (
    Literal["cue", "stop"] | Callable[[float], None]
)  # a callable is given the time at which it was posted
_NOTE_OFF = 0x80
_NOTE_ON = 0x90
_CONTROL = 0xB0
_PEDALS = (SUSTAIN_PEDAL, SOSTENUTO_PEDAL, SOFT_PEDAL)
MOST_WAITING = 128  # past this only releases get in, and only those of what got in


def is_key_or_pedal(data: list[int]) -> bool:
    if len(data) != 3 or max(data[1:]) > 127:
        return False
    return (kind := data[0] & 0xF0) in (_NOTE_OFF, _NOTE_ON) or (
        kind == _CONTROL and data[1] in _PEDALS
    )


class Inbox:
    def __init__(self) -> None:
        self._queue: SimpleQueue[tuple[list[int] | Request, float]] = (
            SimpleQueue()
        )  # safe in a signal handler
        self._down: set[tuple[int, int, bool]] = set()
        self.dropped = 0

    def __len__(self) -> int:
        return self._queue.qsize()

    def post(self, request: Request, now: float) -> None:
        self._queue.put((request, now))

    def deliver(self, data: list[int], now: float) -> None:
        """Keys and pedals get in. Clock, sensing, SysEx, aftertouch and the rest are dropped here, at least cost."""
        if not is_key_or_pedal(data):
            return
        kind = data[0] & 0xF0
        key = (data[0] & 0x0F, data[1], kind == _CONTROL)
        presses = data[2] >= PEDAL_DOWN if kind == _CONTROL else kind == _NOTE_ON and data[2] > 0
        if len(self) >= MOST_WAITING and (presses or key not in self._down):
            self.dropped += 1
            return
        (self._down.add if presses else self._down.discard)(key)
        self._queue.put((data, now))

    def take(self, timeout_seconds: float) -> tuple[Message | Request, float] | None:
        with suppress(Empty):
            item, arrived = self._queue.get(timeout=timeout_seconds)
            return Message.from_bytes(item) if isinstance(item, list) else item, arrived
        return None
