"""The keys and pedals that are down, and when each is to rise."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from mido import Message

from accompanist.accompany.timing.plan import TimingPlan
from accompanist.midi.performance import SOFT_PEDAL, SOSTENUTO_PEDAL, SUSTAIN_PEDAL
from accompanist.playback.timeline import SAME_PLACE

Key = tuple[int, int]  # channel and pitch
PEDAL = -1  # as a pitch: the channel's sustain pedal
# how long notes sound on while the accompaniment waits
_RING_SECONDS = 0.6
_FERMATA_RING_SECONDS = 2.0
_LONGEST_COURTESY_SECONDS = 10.0  # a release waits this long for a soloist who holds the same key


@dataclass(frozen=True, slots=True)
class Hold:
    """Down until `gap_seconds` before a position, whenever that comes to sound; but at least until `until_seconds`."""

    until_seconds: float
    end_at: float = -math.inf
    gap_seconds: float = 0.0
    rings: bool = False  # also if it ends just where the accompaniment waits


class Keys:
    def __init__(self, latency_seconds: float) -> None:
        self._latency = latency_seconds
        self.held: dict[Key, Hold] = {}
        self.held_by_soloist: set[Key] = set()
        self._struck: set[Key] = set()

    def press(self, key: Key, velocity: int, hold: Hold) -> list[Message]:
        """A key that is down rises first. It has one Hold, so an old release cannot end the new note."""
        messages = []
        if older := self.held.get(key):
            messages.append(self.release(key))
            if older.end_at > hold.end_at:  # another voice holds it for longer
                hold = replace(older, until_seconds=hold.until_seconds)
        self.held[key] = hold
        self._struck.add(key)
        return [*messages, _message(key, velocity)]

    def release(self, key: Key) -> Message:
        del self.held[key]
        return _message(key, 0)

    def let_go(self) -> None:
        """The music that these belong to is over."""
        self.held = {key: Hold(hold.until_seconds) for key, hold in self.held.items()}

    def release_seconds(self, hold: Hold, plan: TimingPlan | None) -> float:
        if plan is None or hold.end_at == -math.inf:
            return hold.until_seconds
        at_fermata = plan.stop_reason == "fermata"
        # Whether a note that ends just where the accompaniment waits is held through the wait.
        reach = hold.end_at if hold.rings or at_fermata else hold.end_at - 2 * SAME_PLACE
        if reach > plan.stop_at - SAME_PLACE:
            end = plan.time_of(plan.stop_at) + (
                _FERMATA_RING_SECONDS if at_fermata else _RING_SECONDS
            )
        else:
            end = plan.time_of(reach) - hold.gap_seconds
        return max(hold.until_seconds, end - self._latency)

    def releases(self, plan: TimingPlan | None) -> list[tuple[float, Key]]:
        """On one instrument, our release of a key or pedal would also end the soloist's note on it."""
        return [
            (
                self.release_seconds(hold, plan)
                + _LONGEST_COURTESY_SECONDS * (key in self.held_by_soloist),
                key,
            )
            for key, hold in self.held.items()
        ]

    def silence(self, channels: Iterable[int]) -> list[Message]:
        """Every key ever struck is released, in case a port lost its release."""
        self.held.clear()
        self.held_by_soloist.clear()
        return [_message(key, 0) for key in sorted(self._struck) if key[1] != PEDAL] + [
            Message("control_change", channel=channel, control=pedal, value=0)
            for channel in sorted({*channels, *(channel for channel, _ in self._struck)})
            for pedal in (SUSTAIN_PEDAL, SOSTENUTO_PEDAL, SOFT_PEDAL)
        ]


def _message(key: Key, velocity: int) -> Message:
    channel, pitch = key
    if pitch == PEDAL:
        return Message("control_change", channel=channel, control=SUSTAIN_PEDAL, value=velocity)
    if velocity:
        return Message("note_on", channel=channel, note=pitch, velocity=velocity)
    return Message("note_off", channel=channel, note=pitch)
