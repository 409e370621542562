"""Tells our own output from the soloist, when an instrument or a patch sends it back to the input."""

from collections import deque
from typing import NamedTuple

from mido import Message

from accompanist.midi.performance import is_key_press, is_key_release

_WINDOW_SECONDS = 0.1  # beyond the latency
_MOST_REMEMBERED = 1024
_RECENT_PRESSES, _FEWEST_PRESSES, _ECHOING_SHARE = 16, 6, 0.85


class _Sent(NamedTuple):
    seconds: float
    what: tuple[str, int]
    value: int


class EchoFilter:
    """Each message that was sent excuses one that comes back. Channels may be remapped on the way.

    A key press must have our very velocity, or else come when nearly all of our presses do, as from a player piano's
    sensors. So a soloist who doubles some of our notes is still heard.
    """

    def __init__(self, latency_seconds: float) -> None:
        self._window = latency_seconds + _WINDOW_SECONDS
        self._sent: deque[_Sent] = deque(maxlen=_MOST_REMEMBERED)
        self._came_back: deque[bool] = deque(maxlen=_RECENT_PRESSES)
        self._soloists_keys: set[int] = set()

    @property
    def is_sure(self) -> bool:
        """That the output does come back."""
        count = len(self._came_back)
        return count >= _FEWEST_PRESSES and sum(self._came_back) >= _ECHOING_SHARE * count

    def sent(self, message: Message, now: float) -> None:
        self._expire(now)
        if described := _describe(message):
            self._sent.append(_Sent(now, *described))

    def is_echo(self, message: Message, now: float) -> bool:
        self._expire(now)
        if not (described := _describe(message)):
            return False
        (kind, number), value = described
        alike = [sent for sent in self._sent if sent.what == (kind, number) and sent.seconds <= now]
        exact = next((sent for sent in alike if sent.value == value), None)
        if kind == "release":  # the soloist's own must always get through
            was_theirs = number in self._soloists_keys
            self._soloists_keys.discard(number)
            return bool(alike) and not was_theirs
        if kind == "pedal":
            if exact:
                self._sent.remove(exact)
            return bool(exact)
        echoes = self.is_sure
        if alike:
            self._sent.remove(exact or alike[0])
            self._came_back.append(True)
        if exact or (alike and echoes):
            return True
        self._soloists_keys.add(number)
        return False

    def _expire(self, now: float) -> None:
        while self._sent and self._sent[0].seconds < now - self._window:
            if self._sent.popleft().what[0] == "press":
                self._came_back.append(False)


def _describe(message: Message) -> tuple[tuple[str, int], int] | None:
    if is_key_press(message):
        return ("press", message.note), message.velocity
    if is_key_release(message):
        return ("release", message.note), 0
    return (("pedal", message.control), message.value) if message.is_cc() else None
