"""Tells the accompaniment from the soloist, when an instrument or a patch sends it back to the input."""

import statistics
from collections import deque
from dataclasses import dataclass

from mido import Message

from accompanist.midi.performance import is_key_press, is_key_release

# beyond the latency
_PROMPT_SECONDS = 0.1
_LATEST_SECONDS = 0.6
_MOST_REMEMBERED = 1024
_RECENT_PRESSES = 16
_FEWEST_PRESSES = 6
_ECHOING_SHARE = 0.85
_SAME_DELAY_SECONDS = 0.012


@dataclass(slots=True)
class _Sent:
    seconds: float
    what: tuple[str, int]
    value: int
    delay: float | None = None  # after which it came back
    is_exact: bool = False


class EchoFilter:
    """Each message that was sent excuses one that comes back. Channels may be remapped on the way.

    A key press that comes back promptly with our very velocity is an echo. Anything else is one only when nearly all of
    our presses come back, unchanged or after the same delay, as from a player piano's sensors. So a soloist who doubles
    our notes, or pedals as we do, is still heard.
    """

    def __init__(self, latency_seconds: float) -> None:
        self._latency = latency_seconds
        self._sent: deque[_Sent] = deque(maxlen=_MOST_REMEMBERED)
        self._settled: deque[_Sent] = deque(
            maxlen=_RECENT_PRESSES
        )  # presses that have had their time to come back
        self._delay: float | None = None  # of the echo, if there surely is one
        self._soloists_keys: set[int] = set()

    def is_sure(self, now: float) -> bool:
        """That the output does come back."""
        self._settle(now)
        return self._delay is not None

    def sent(self, message: Message, now: float) -> None:
        if described := _describe(message):
            self._sent.append(_Sent(now, *described))

    def is_echo(self, message: Message, now: float) -> bool:
        is_sure = self.is_sure(now)
        if not (described := _describe(message)):
            return False
        (kind, number), value = described
        alike = [
            sent
            for sent in self._sent
            if sent.what == (kind, number) and sent.delay is None and sent.seconds <= now
        ]
        if kind == "release":  # the soloist's own must always get through
            was_theirs = number in self._soloists_keys
            self._soloists_keys.discard(number)
            return bool(alike) and not was_theirs
        exact = next((sent for sent in alike if sent.value == value), None)
        echoes = False
        if source := exact or (alike[0] if alike and kind == "press" else None):
            source.delay = now - source.seconds
            source.is_exact = bool(exact)
            is_prompt = kind == "press" and source.delay < self._latency + _PROMPT_SECONDS
            is_on_time = (
                self._delay is not None
                and abs(source.delay - self._delay) < 2 * _SAME_DELAY_SECONDS
            )
            echoes = (is_sure or is_prompt) if exact else is_on_time
        if kind == "press" and not echoes:
            self._soloists_keys.add(number)
        return echoes

    def _settle(self, now: float) -> None:
        has_news = False
        while self._sent and self._sent[0].seconds < now - self._latency - _LATEST_SECONDS:
            if (sent := self._sent.popleft()).what[0] == "press":
                self._settled.append(sent)
                has_news = True
        if has_news:
            back = [(sent.delay, sent.is_exact) for sent in self._settled if sent.delay is not None]
            usual = statistics.median(delay for delay, _ in back) if back else 0.0
            count = sum(
                is_exact or abs(delay - usual) < _SAME_DELAY_SECONDS for delay, is_exact in back
            )
            self._delay = (
                usual
                if count >= max(_FEWEST_PRESSES, _ECHOING_SHARE * len(self._settled))
                else None
            )


def _describe(message: Message) -> tuple[tuple[str, int], int] | None:
    if is_key_press(message):
        return ("press", message.note), message.velocity
    if is_key_release(message):
        return ("release", message.note), 0
    return (("pedal", message.control), message.value) if message.is_cc() else None
