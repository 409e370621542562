"""Drops what a keyboard sends but the player did not play: doubled notes, and a drum machine."""

from collections import deque
from collections.abc import Callable, Container
from dataclasses import replace

from mido import Message

from accompanist.midi.held_keys import HeldKeys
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
_FITTING_SHARE = 0.7  # of the recent presses on channel 10, which must be unlike drums


class InputFilter:
    """Judges each message as it comes, so that `play` and `replay` hear the same.

    Channel 10 is taken for the player only until a key is pressed on another channel, and only
    while few of its notes are drums that `solo_keys` lacks. So a drum machine is also left out when
    it starts first. If some drums did pass, `forget_heard` is called just before the player's first
    note passes.
    """

    def __init__(
        self,
        solo_keys: Container[int] = range(128),
        forget_heard: Callable[[], None] = lambda: None,
    ) -> None:
        self.solo_keys = solo_keys
        self._forget_heard = forget_heard
        self._passed = HeldKeys()
        self._originals: dict[int, TimedMessage] = {}  # by pitch: the press that a copy would copy
        self.has_other_channel = False
        self._has_passed_any = False
        self._could_be_solo: deque[bool] = deque(maxlen=_RECENT_PRESSES)

    def passes(self, message: Message, now: float) -> bool:
        if is_key_press(message):
            return self._passes_press(message, now)
        if is_key_release(message):
            return self._passes_release(message.channel, message.note)
        is_on_drum_channel = getattr(message, "channel", None) == DRUM_CHANNEL
        return not (is_on_drum_channel and self.has_other_channel)

    def _passes_press(self, message: Message, now: float) -> bool:
        channel = message.channel
        pitch = message.note
        is_first_on_other_channel = channel != DRUM_CHANNEL and not self.has_other_channel
        self.has_other_channel |= is_first_on_other_channel
        if channel == DRUM_CHANNEL and self._is_drum(pitch):
            return False
        if pitch in self._originals and _is_copy(message, now, self._originals[pitch]):
            return False
        if is_first_on_other_channel and self._has_passed_any:
            self._forget_heard()
        self._has_passed_any = True
        self._originals[pitch] = TimedMessage(now, message)
        self._passed.move((channel, pitch), message.velocity)
        return True

    def _passes_release(self, channel: int, pitch: int) -> bool:
        """A release passes only if its press did."""
        if (channel, pitch) not in self._passed:
            return False
        self._passed.move((channel, pitch), 0)
        self._originals.pop(pitch, None)
        return True

    def _is_drum(self, pitch: int) -> bool:
        if self.has_other_channel:
            return True
        self._could_be_solo.append(pitch in self.solo_keys or pitch >= _ABOVE_DRUM_KIT)
        return sum(self._could_be_solo) < _FITTING_SHARE * len(self._could_be_solo)


def _is_copy(press: Message, now: float, first: TimedMessage) -> bool:
    """A key that is truly struck again has the same channel, and hardly ever the same velocity."""
    has_same_channel = press.channel == first.message.channel
    may_be_struck_again = has_same_channel and press.velocity != first.message.velocity
    window_seconds = _COPY_SECONDS if may_be_struck_again else _LATE_COPY_SECONDS
    return now - first.seconds < window_seconds


def as_played(take: Performance) -> Performance:
    """Filter a whole take. Channel 10 is left out unless nothing else is played."""
    input_filter = InputFilter()
    input_filter.has_other_channel = any(
        message.channel != DRUM_CHANNEL for _, message in take.key_presses()
    )
    kept = (timed for timed in take.messages if input_filter.passes(timed.message, timed.seconds))
    return replace(take, messages=tuple(kept))
