"""When each key and pedal that the accompaniment holds is to be released."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from mido import Message

from accompanist.accompany.timing.plan import TimingPlan
from accompanist.midi.held_keys import HeldKeys, Key, key_message
from accompanist.playback.timeline import SAME_PLACE

# How long notes sound on while the accompaniment waits.
_RING_SECONDS = 0.6
_FERMATA_RING_SECONDS = 2.0
_LONGEST_DEFERRAL_SECONDS = 10.0  # for a release of a key that the soloist holds too


@dataclass(frozen=True, slots=True)
class Hold:
    """How long a key stays down.

    It is released `gap_seconds` before the position `end_at` sounds, whenever that turns out to be,
    but no sooner than `until_seconds`.
    """

    until_seconds: float
    end_at: float = -math.inf
    gap_seconds: float = 0.0
    rings: bool = False  # whether it is held through a wait that begins just where it ends


class ReleaseScheduler:
    """Presses keys, and works out from the current TimingPlan when to release them."""

    def __init__(self, latency_seconds: float) -> None:
        self._latency = latency_seconds
        self.holds: dict[Key, Hold] = {}
        self.held_by_soloist = HeldKeys()
        self._sent = HeldKeys()

    def press(self, key: Key, velocity: int, hold: Hold) -> list[Message]:
        """A key that is down is released first, so that its old release cannot end the new note."""
        messages = []
        if older := self.holds.get(key):
            messages.append(self.release(key))
            if older.end_at > hold.end_at:  # another voice holds it for longer
                hold = replace(older, until_seconds=hold.until_seconds)
        self.holds[key] = hold
        return [*messages, self._move(key, velocity)]

    def release(self, key: Key) -> Message:
        del self.holds[key]
        return self._move(key, 0)

    def let_go(self) -> None:
        """Release each key as soon as its note is long enough, since its music is over."""
        self.holds = {key: Hold(hold.until_seconds) for key, hold in self.holds.items()}

    def release_seconds(self, hold: Hold, plan: TimingPlan | None) -> float:
        """When to send the release."""
        if plan is None or hold.end_at == -math.inf:
            return hold.until_seconds
        at_fermata = plan.stop_reason == "fermata"
        end_at = hold.end_at
        if not (hold.rings or at_fermata):
            end_at -= 2 * SAME_PLACE  # it ends just before any wait there
        if end_at > plan.stop_at - SAME_PLACE:
            ring_seconds = _FERMATA_RING_SECONDS if at_fermata else _RING_SECONDS
            end_seconds = plan.time_of(plan.stop_at) + ring_seconds
        else:
            end_seconds = plan.time_of(end_at) - hold.gap_seconds
        return max(hold.until_seconds, end_seconds - self._latency)

    def releases(self, plan: TimingPlan | None) -> list[tuple[float, Key]]:
        """Each key that is down, with the time to send its release."""
        releases = []
        for key, hold in self.holds.items():
            seconds = self.release_seconds(hold, plan)
            # On a shared instrument, our release would also end the soloist's note.
            if key in self.held_by_soloist:
                seconds += _LONGEST_DEFERRAL_SECONDS
            releases.append((seconds, key))
        return releases

    def silence(self, channels: Iterable[int]) -> list[Message]:
        """Release every key that was ever pressed, and lift the pedals, also on `channels`."""
        self.holds.clear()
        self.held_by_soloist.clear()
        return self._sent.panic(channels)

    def _move(self, key: Key, value: int) -> Message:
        self._sent.move(key, value)
        return key_message(key, value)
