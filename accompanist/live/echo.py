"""Tells our own notes from the soloist's, when an instrument or a patch sends them back."""

import statistics
from collections import deque
from dataclasses import dataclass
from typing import Literal, NamedTuple

from mido import Message

from accompanist.midi.performance import is_key_press, is_key_release

# How long after the output's latency an echo counts as prompt, and how late it may come at all.
_PROMPT_SECONDS = 0.1
_LATEST_SECONDS = 0.6
_MOST_REMEMBERED = 1024
# The output surely comes back if this share of the recent presses did, and no fewer than these.
_RECENT_PRESSES = 16
_ECHOING_SHARE = 0.85
_FEWEST_PRESSES = 6
_SAME_DELAY_SECONDS = 0.012


class _Action(NamedTuple):
    """A message without its channel, which may be remapped on the way back."""

    kind: Literal["press", "release", "pedal"]
    number: int  # the pitch or the controller
    value: int


@dataclass(slots=True)
class _SentAction:
    seconds: float
    action: _Action
    delay: float | None = None  # after which it came back, if it did
    is_exact: bool = False  # whether it came back with the same value


class EchoFilter:
    """Each message that was sent accounts for at most one that comes back.

    A key press that comes back promptly with our very velocity is an echo. Anything else is one
    only when nearly all our presses come back, unchanged or after the same delay, as from a player
    piano's sensors. So a soloist who doubles our notes, or pedals as we do, is still heard.
    """

    def __init__(self, latency_seconds: float) -> None:
        self._latency = latency_seconds
        self._sent: deque[_SentAction] = deque(maxlen=_MOST_REMEMBERED)
        # The presses that have had their time to come back.
        self._settled: deque[_SentAction] = deque(maxlen=_RECENT_PRESSES)
        self._echo_delay: float | None = None  # None unless there surely is an echo
        self._soloists_pitches: set[int] = set()

    def is_sure(self, now: float) -> bool:
        """Whether the output is known to come back."""
        self._settle(now)
        return self._echo_delay is not None

    def sent(self, message: Message, now: float) -> None:
        if action := _action_of(message):
            self._sent.append(_SentAction(now, action))

    def is_echo(self, message: Message, now: float) -> bool:
        self._settle(now)
        action = _action_of(message)
        if action is None:
            return False
        if action.kind == "release":
            # The release of a press that was taken for the soloist's must always get through.
            was_soloists = action.number in self._soloists_pitches
            self._soloists_pitches.discard(action.number)
            return not was_soloists and bool(self._possible_sources(action, now))
        is_echo = self._match_to_source(action, now)
        if action.kind == "press" and not is_echo:
            self._soloists_pitches.add(action.number)
        return is_echo

    def _possible_sources(self, action: _Action, now: float) -> list[_SentAction]:
        """What we did to the same key or pedal, and has not come back yet."""
        return [
            sent
            for sent in self._sent
            if sent.action.number == action.number
            and sent.action.kind == action.kind
            and sent.delay is None
            and sent.seconds <= now
        ]

    def _match_to_source(self, action: _Action, now: float) -> bool:
        """Mark the likeliest source as having come back, and say if that is to be believed."""
        sources = self._possible_sources(action, now)
        exact = next((sent for sent in sources if sent.action == action), None)
        if exact:
            exact.delay = now - exact.seconds
            exact.is_exact = True
            is_prompt = action.kind == "press" and exact.delay < self._latency + _PROMPT_SECONDS
            return is_prompt or self._echo_delay is not None
        if action.kind != "press" or not sources:
            return False
        delay = now - sources[0].seconds
        sources[0].delay = delay
        if self._echo_delay is None:
            return False
        return abs(delay - self._echo_delay) < 2 * _SAME_DELAY_SECONDS

    def _settle(self, now: float) -> None:
        """Stop waiting for what can no longer come back, and judge anew if there is an echo."""
        oldest_seconds = now - self._latency - _LATEST_SECONDS
        has_news = False
        while self._sent and self._sent[0].seconds < oldest_seconds:
            sent = self._sent.popleft()
            if sent.action.kind == "press":
                self._settled.append(sent)
                has_news = True
        if has_news:
            self._echo_delay = self._consistent_delay()

    def _consistent_delay(self) -> float | None:
        """The median delay, if nearly all recent presses came back after it or unchanged."""
        returns = [(sent.delay, sent.is_exact) for sent in self._settled if sent.delay is not None]
        if not returns:
            return None
        median = statistics.median(delay for delay, _ in returns)
        echoes = sum(
            is_exact or abs(delay - median) < _SAME_DELAY_SECONDS for delay, is_exact in returns
        )
        needed = max(_FEWEST_PRESSES, _ECHOING_SHARE * len(self._settled))
        return median if echoes >= needed else None


def _action_of(message: Message) -> _Action | None:
    if is_key_press(message):
        return _Action("press", message.note, message.velocity)
    if is_key_release(message):
        return _Action("release", message.note, 0)
    if message.is_cc():
        return _Action("pedal", message.control, message.value)
    return None
