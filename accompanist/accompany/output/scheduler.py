"""When each of the accompaniment's chords is struck.

No chord is queued with a time. Every deadline is worked out from the current TimingPlan, so a new TimingPlan re-times them all.
"""

import math
from dataclasses import replace

from mido import Message

from accompanist.accompany.loudness import Loudness
from accompanist.accompany.output.keys import Keys
from accompanist.accompany.output.strokes import Strokes
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.playback.timeline import SAME_PLACE, Chord, Timeline

_STALE_SECONDS = 0.25  # any chord is dropped that the driver asks for this long after its time
_CATCH_UP_SECONDS = (
    0.15  # a chord that the soloist has passed is still played if it is no later than this
)
_EVEN_SHARE = 0.7  # of its gap at the present tempo, which a chord keeps from the one before...
_MOST_EVENING_SECONDS = 0.025  # ...though it is never held back longer for that


class Scheduler:
    def __init__(
        self,
        timeline: Timeline,
        loudness: Loudness,
        keys: Keys,
        strokes: Strokes,
        latency_seconds: float,
    ) -> None:
        self._timeline = timeline
        self._loudness = loudness
        self._keys = keys
        self._strokes = strokes
        self._latency = latency_seconds
        self.plan: TimingPlan | None = None
        self.end_at = math.inf  # no plan that begins before this carries it further
        self._next = 0  # the first chord that is neither played nor dropped
        self._last: tuple[float, float] | None = (
            None  # where the one before it stands, and when it sounded
        )

    @property
    def last_at(self) -> float:
        """Where the latest chord at this plan stands."""
        return self._last[0] if self.plan and self._last else -math.inf

    def go_on(self, plan: TimingPlan, now: float) -> None:
        """Carry on at a new plan. The chords that it leaves well behind are dropped, not hurried through."""
        self.plan, chords = plan, self._timeline.chords
        while self._next < len(chords) and self._is_passed(chords[self._next], plan, now):
            self._next += 1

    def start_over(self, plan: TimingPlan, now: float) -> None:
        """Let go of what sounds, and begin at the plan's place."""
        self._keys.let_go()
        self._strokes.clear()
        self._next = self._timeline.first_chord_from(plan.at)
        self._last = None
        self.go_on(plan, now)

    def stop_gathering(self) -> None:
        """Enough of the soloist's chord has come."""
        if self.plan and self.plan.gather_seconds > -math.inf:
            self.plan = replace(self.plan, gather_seconds=-math.inf)

    def stop(self) -> None:
        self.plan = None
        self._strokes.clear()

    def next_deadline(self) -> float:
        releases = (seconds for seconds, _ in self._keys.releases(self.plan))
        return min(self._next_strike(), self._strokes.next_seconds(), *releases)

    def due(self, now: float) -> list[Message]:
        messages = [
            self._keys.release(key)
            for seconds, key in self._keys.releases(self.plan)
            if seconds <= now
        ]
        while self.plan and (strike := self._next_strike()) <= now:
            if now - strike <= _STALE_SECONDS + self._latency:
                chord = self._timeline.chords[self._next]
                velocities = self._loudness.velocities(self._next, self.plan.stretch)
                messages += self._strokes.begin(chord, velocities, self.plan, now)
                self._last = None if chord.lead_seconds else (chord.at, now + self._latency)
            self._next += 1
        return messages + self._strokes.due(self.plan, now)

    def _is_passed(self, chord: Chord, plan: TimingPlan, now: float) -> bool:
        if chord.at > plan.at + SAME_PLACE:
            return False
        if chord.lead_seconds:
            return self._onset(chord, plan) < now
        return (
            chord.at < plan.at - SAME_PLACE
            and self._onset(chord, plan) < now + self._latency - _CATCH_UP_SECONDS
        )

    def _onset(self, chord: Chord, plan: TimingPlan) -> float:
        if (
            chord.lead_seconds
        ):  # grace notes lead into the soloist's note, so they cannot wait for it
            return plan.time_of(chord.at - 2 * SAME_PLACE) - chord.lead_seconds
        onset = plan.time_of(chord.at) - chord.roll_seconds / 2
        if abs(chord.at - plan.at) < SAME_PLACE:
            onset = max(onset, plan.gather_seconds - self._latency)
        if self._last:
            even = self._last[1] + _EVEN_SHARE * (chord.at - self._last[0]) * plan.stretch
            onset = min(max(onset, even), onset + _MOST_EVENING_SECONDS)
        return onset

    def _next_strike(self) -> float:
        if self.plan is None or self._next == len(self._timeline.chords):
            return math.inf
        chord = self._timeline.chords[self._next]
        leads_in = chord.lead_seconds and self.plan.stop_reason == "doubt"
        if chord.at > self.plan.stop_at + (SAME_PLACE if leads_in else -SAME_PLACE):
            return math.inf
        if self.plan.at < self.end_at - SAME_PLACE < chord.at:
            return math.inf
        return self._onset(chord, self.plan) - self._latency
