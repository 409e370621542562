"""Leaves out of a keyboard's messages what the player did not play: second copies of notes, and a rhythm box."""

from collections import deque
from collections.abc import Callable, Container
from dataclasses import replace

from mido import Message

from accompanist.midi.performance import (
    DRUM_CHANNEL,
    Performance,
    TimedMessage,
    is_key_press,
    is_key_release,
)

_COPY_SECONDS = 0.01  # no finger strikes a key again this soon
_LATE_COPY_SECONDS = 0.05  # as through Bluetooth
_ABOVE_DRUM_KIT = 60  # General MIDI has its drums and cymbals below middle C
_RECENT_PRESSES = 16
_FITTING_SHARE = 0.7


class InputFilter:
    """It judges each message as it comes, so `play` and `replay` hear the same.

    Channel 10 is taken for the player only until a key is pressed on another channel, and only while few of its notes
    are drums that `solo_keys` lacks. So a rhythm box is also left out when it starts first. If some of it did pass,
    `forget_heard` is called just before the player's first note passes.
    """

    def __init__(
        self,
        solo_keys: Container[int] = range(128),
        forget_heard: Callable[[], None] = lambda: None,
    ) -> None:
        self.solo_keys = solo_keys
        self._forget_heard = forget_heard
        self._down: dict[int, TimedMessage] = {}  # by key
        self._awaited_releases: set[tuple[int, int]] = (
            set()
        )  # the channel and key of each press that passed
        self.has_other_channel = False
        self._has_passed_any = False
        self._could_be_solo: deque[bool] = deque(maxlen=_RECENT_PRESSES)

    def passes(self, message: Message, now: float) -> bool:
        if is_key_press(message):
            return self._passes_press(message, now)
        if is_key_release(message):
            return self._passes_release(message.channel, message.note)
        return not (self.has_other_channel and getattr(message, "channel", None) == DRUM_CHANNEL)

    def _passes_press(self, message: Message, now: float) -> bool:
        channel = message.channel
        key = message.note
        is_first_on_other_channel = channel != DRUM_CHANNEL and not self.has_other_channel
        self.has_other_channel |= is_first_on_other_channel
        if channel == DRUM_CHANNEL and self._is_drum(key):
            return False
        if key in self._down and _is_copy(message, now, self._down[key]):
            return False
        if is_first_on_other_channel and self._has_passed_any:
            self._forget_heard()
        self._has_passed_any = True
        self._down[key] = TimedMessage(now, message)
        self._awaited_releases.add((channel, key))
        return True

    def _passes_release(self, channel: int, key: int) -> bool:
        if (channel, key) not in self._awaited_releases:
            return False
        self._awaited_releases.remove((channel, key))
        self._down.pop(key, None)
        return True

    def _is_drum(self, key: int) -> bool:
        if self.has_other_channel:
            return True
        self._could_be_solo.append(key in self.solo_keys or key >= _ABOVE_DRUM_KIT)
        return sum(self._could_be_solo) < _FITTING_SHARE * len(self._could_be_solo)


def _is_copy(press: Message, now: float, first: TimedMessage) -> bool:
    """A key that is struck again before it is up has the same channel, and hardly ever the same velocity."""
    may_be_struck_again = (
        press.channel == first.message.channel and press.velocity != first.message.velocity
    )
    return now - first.seconds < (_COPY_SECONDS if may_be_struck_again else _LATE_COPY_SECONDS)


def as_played(take: Performance) -> Performance:
    """The same for offline work, which may look ahead: channel 10 is left out unless nothing else is played."""
    input_filter = InputFilter()
    input_filter.has_other_channel = any(
        message.channel != DRUM_CHANNEL for _, message in take.key_presses()
    )
    kept = (timed for timed in take.messages if input_filter.passes(timed.message, timed.seconds))
    return replace(take, messages=tuple(kept))
