"""The bounded queue between the thread that reads the inputs and the event loop."""

from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Literal

from mido import Message

from accompanist.midi.held_keys import HeldKeys, counts_as_down, decode_key

# What else the loop can be asked to do. A callable is given the time at which it was posted.
Request = Literal["cue", "stop"] | Callable[[float], None]

MOST_WAITING = 128  # past this, only the releases of presses that got in are queued


def is_key_or_pedal(data: list[int]) -> bool:
    return decode_key(data) is not None


class InputQueue:
    def __init__(self) -> None:
        # Unlike Queue, a SimpleQueue is safe in a signal handler.
        self._queue: SimpleQueue[tuple[list[int] | Request, float]] = SimpleQueue()
        self._held = HeldKeys()
        self.dropped = 0

    def __len__(self) -> int:
        return self._queue.qsize()

    def post(self, request: Request, now: float) -> None:
        """A request is never dropped."""
        self._queue.put((request, now))

    def deliver(self, data: list[int], now: float) -> None:
        """Queue a key or pedal. Clock, SysEx and the rest are dropped here, at the least cost."""
        movement = decode_key(data)
        if movement is None:
            return
        key, value = movement
        is_awaited_release = key in self._held and not counts_as_down(key, value)
        if len(self) >= MOST_WAITING and not is_awaited_release:
            self.dropped += 1
            return
        self._held.move(key, value)
        self._queue.put((data, now))

    def take(self, timeout_seconds: float) -> tuple[Message | Request, float] | None:
        """The oldest item and its time of arrival, or None if none comes in time."""
        try:
            item, arrived = self._queue.get(timeout=timeout_seconds)
        except Empty:
            return None
        if isinstance(item, list):
            return Message.from_bytes(item), arrived
        return item, arrived
