"""When each of the accompaniment's chords is struck.

No chord is queued with a time. Every deadline is worked out from the current TimingPlan, so a new
plan re-times them all.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from mido import Message

from accompanist.accompany.loudness import Loudness
from accompanist.accompany.output.chord_player import ChordPlayer
from accompanist.accompany.output.releases import ReleaseScheduler
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.playback.timeline import SAME_PLACE, Chord, Timeline

# A chord is dropped if the driver asks for it this long after its time.
_STALE_SECONDS = 0.25
# A chord that the soloist has passed is still played if it is no later than this.
_CATCH_UP_SECONDS = 0.15
# After a late chord, the next keeps this share of their inter-onset interval at the present tempo,
# but it is held back for that by no more than these seconds.
_EVEN_SHARE = 0.7
_MOST_EVENING_SECONDS = 0.025


class _SoundedChord(NamedTuple):
    at: float
    seconds: float


class Scheduler:
    def __init__(
        self,
        timeline: Timeline,
        loudness: Loudness,
        keys: ReleaseScheduler,
        strokes: ChordPlayer,
        latency_seconds: float,
    ) -> None:
        self._timeline = timeline
        self._loudness = loudness
        self._keys = keys
        self._strokes = strokes
        self._latency = latency_seconds
        self.plan: TimingPlan | None = None
        self.end_at = math.inf  # a plan that begins before this position plays no further
        self._next_chord = 0  # the first that is neither played nor dropped
        self._previous: _SoundedChord | None = None

    @property
    def last_at(self) -> float:
        """The position of the chord that was played last since starting over."""
        return self._previous.at if self.plan and self._previous else -math.inf

    def go_on(self, plan: TimingPlan, now: float) -> None:
        """Take a new plan. Chords that it leaves well behind are dropped, not hurried through."""
        self.plan = plan
        chords = self._timeline.chords
        while self._next_chord < len(chords):
            if not self._is_passed(chords[self._next_chord], plan, now):
                break
            self._next_chord += 1

    def start_over(self, plan: TimingPlan, now: float) -> None:
        """Let go of what sounds, and begin at the plan's position."""
        self._keys.let_go()
        self._strokes.clear()
        self._next_chord = self._timeline.first_chord_from(plan.at)
        self._previous = None
        self.go_on(plan, now)

    def stop_gathering(self) -> None:
        """Wait for no more notes of the soloist's chord."""
        if self.plan and self.plan.gather_seconds > -math.inf:
            self.plan = replace(self.plan, gather_seconds=-math.inf)

    def stop(self) -> None:
        self.plan = None
        self._strokes.clear()

    def next_deadline(self) -> float:
        releases = (seconds for seconds, _ in self._keys.releases(self.plan))
        return min(self._next_chord_deadline(), self._strokes.next_seconds(), *releases)

    def due(self, now: float) -> list[Message]:
        """The messages to send now, with releases before presses."""
        releases = self._keys.releases(self.plan)
        messages = [self._keys.release(key) for seconds, key in releases if seconds <= now]
        while self.plan:
            deadline = self._next_chord_deadline()
            if deadline > now:
                break
            if now - deadline <= _STALE_SECONDS + self._latency:
                messages += self._begin_next_chord(self.plan, now)
            self._next_chord += 1
        return messages + self._strokes.due(self.plan, now)

    def _begin_next_chord(self, plan: TimingPlan, now: float) -> list[Message]:
        chord = self._timeline.chords[self._next_chord]
        velocities = self._loudness.velocities(self._next_chord, plan.stretch)
        is_grace = bool(chord.lead_seconds)
        self._previous = None if is_grace else _SoundedChord(chord.at, now + self._latency)
        return self._strokes.begin(chord, velocities, plan, now)

    def _is_passed(self, chord: Chord, plan: TimingPlan, now: float) -> bool:
        if chord.at > plan.at + SAME_PLACE:
            return False
        if chord.lead_seconds:
            return self._onset(chord, plan) < now
        if chord.at >= plan.at - SAME_PLACE:
            return False
        return self._onset(chord, plan) < now + self._latency - _CATCH_UP_SECONDS

    def _onset(self, chord: Chord, plan: TimingPlan) -> float:
        """When a chord should sound."""
        if chord.lead_seconds:
            # Grace notes lead into the soloist's note, so they cannot wait for it.
            return plan.time_of(chord.at - 2 * SAME_PLACE) - chord.lead_seconds
        onset = plan.time_of(chord.at) - chord.roll_seconds / 2
        if abs(chord.at - plan.at) < SAME_PLACE:
            onset = max(onset, plan.gather_seconds - self._latency)
        if self._previous:
            least_interval = _EVEN_SHARE * (chord.at - self._previous.at) * plan.stretch
            even_onset = max(onset, self._previous.seconds + least_interval)
            onset = min(even_onset, onset + _MOST_EVENING_SECONDS)
        return onset

    def _next_chord_deadline(self) -> float:
        """When to send the next chord. It is infinite if the plan stops before that chord."""
        plan = self.plan
        if plan is None or self._next_chord == len(self._timeline.chords):
            return math.inf
        chord = self._timeline.chords[self._next_chord]
        # Grace notes may lead up to a stop that is only for doubt.
        leads_in = chord.lead_seconds and plan.stop_reason == "doubt"
        margin = SAME_PLACE if leads_in else -SAME_PLACE
        if chord.at > plan.stop_at + margin:
            return math.inf
        if plan.at < self.end_at - SAME_PLACE < chord.at:
            return math.inf
        return self._onset(chord, plan) - self._latency
