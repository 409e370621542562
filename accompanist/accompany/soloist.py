"""Where the soloist is on the timeline, and what each of their notes means for the accompaniment.

A follower places a note in the score as written. This decides which playing of a repeated bar
that is, and whether the accompaniment should believe it.
"""

import math
from typing import NamedTuple

from accompanist.accompany.timing.plan import TimingPlan
from accompanist.follow.observation import Observation, Position
from accompanist.follow.score_follower import ScoreFollower
from accompanist.follow.viterbi import FRESH_START_SECONDS
from accompanist.playback.timeline import SAME_PLACE, Timeline
from accompanist.score.events import Event

_NEAR_ENTRIES = 4  # past the awaited one; further is a jump
_LONGEST_GAP_ENTRIES = 64
_RESTING_BEATS = 3.0
_PAUSE_SECONDS = 0.6  # this much overdue, the soloist has stopped and will start afresh
_WRONG_NOTE_SECONDS = 0.15
_ON_THE_BEAT_SECONDS = 0.1
_JUMP_CONFIDENCE = 0.5
_STEADY_CONFIDENCE = 0.3
_RESUME_CONFIDENCE = 0.6
# A note that is this early is more likely a slip, unless it is this sure.
_HASTY_SECONDS = 0.15
_HASTY_CONFIDENCE = 0.9
# Thresholds of Observation.fit.
_LOST_FIT = 0.25
_FOUND_FIT = 2.0
_FOUND_IN_TIME_FIT = 0.75
_TIE_PLAUSIBILITY = 0.4


class Arrival(NamedTuple):
    """The soloist has reached `Soloist.entry`."""

    seconds: float
    starts_over: bool  # after a jump or a stop; otherwise they are going on


class Soloist:
    """`entry` and `awaited` are indices into the timeline's entries: their last, and their next."""

    def __init__(self, follower: ScoreFollower, timeline: Timeline) -> None:
        self._follower = follower
        self._timeline = timeline
        self._entries = timeline.entries
        self.last_heard = -math.inf
        self._notes_heard: float = 0  # since they reached `entry`
        self.reset()

    def reset(self, entry: int = 0, stretch: float | None = None) -> None:
        """Expect them to begin at an entry; if that is past the last, at the beginning."""
        self._follower.reset(event=self._entries[entry % len(self._entries)].event, stretch=stretch)
        self.position: Position | None = None
        self.is_lost = False  # what they are playing is not this piece
        self._is_steady = False  # the follower has gone straight on, with right notes
        self._is_doubted = False
        self._move_to(entry - 1)

    @property
    def has_finished(self) -> bool:
        return self.entry == len(self._entries) - 1

    @property
    def has_chord_formed(self) -> bool:
        """Whether they have played most of the present entry's notes."""
        pitches = {note.pitch for note in self._event(self.entry).notes if not note.optional}
        return 2 * self._notes_heard > len(pitches)

    def hear(
        self, observation: Observation, position: Position, plan: TimingPlan | None
    ) -> Arrival | None:
        """None if the note gives the accompaniment no reason to change its plan."""
        now = observation.onset_seconds
        step = position.event - self.position.event if self.position else -1
        self.position = position
        self._is_steady = position.matched and (step == 1 or (step == 0 and self._is_steady))
        self.is_lost = observation.fit < self._least_fit(position, now)
        self._is_doubted = bool(
            plan and not self._confirms(position, step, now) and self._is_resting(now, plan)
        )
        arrival = None
        if not self.is_lost and not self._is_doubted:
            arrival = self._follow(observation, position, plan)
        self.last_heard = now
        # An observation with no pitch stands for its whole chord.
        self._notes_heard += math.inf if observation.pitch is None else 1
        return arrival

    def _follow(
        self, observation: Observation, position: Position, plan: TimingPlan | None
    ) -> Arrival | None:
        now = observation.onset_seconds
        entry = self._locate(position.event)
        if entry is None:
            return None
        arrival = self._judge(position, entry, now, plan)
        if arrival is None:
            return None
        if plan and arrival.starts_over and self._joins_in(observation.pitch, now, plan):
            return None
        if plan and self._is_appoggiatura(entry, now, plan):
            entry += 1
        self._move_to(entry)
        return arrival

    def _event(self, entry: int) -> Event:
        return self._follower.events[self._entries[entry].event]

    def _least_fit(self, position: Position, now: float) -> float:
        """It takes more to be found again than to stay found, but less where they are due."""
        was_lost = self.is_lost and now - self.last_heard < FRESH_START_SECONDS
        if not was_lost:
            return _LOST_FIT
        is_due = self._is_steady and self._follower.is_back_in_time(position.event)
        return _FOUND_IN_TIME_FIT if is_due else _FOUND_FIT

    def _confirms(self, position: Position, step: int, now: float) -> bool:
        """One touched key does not cut an interlude short, but a second one in order does."""
        is_in_order = 0 < step <= 2 or (step == 0 and position.onset_seconds < now)
        return self._is_doubted and position.matched and is_in_order

    def _move_to(self, entry: int) -> None:
        self.entry = entry
        self._notes_heard = 0
        self.awaited = self._next_sure_entry(entry)

    def _next_sure_entry(self, entry: int) -> int:
        """The next one that they are sure to play: past the last, if there is none."""
        running = self._event(entry).running if entry >= 0 else ()
        trilled = {pitch for note in running if note.ornament for pitch in note.ornament.pitches}
        plays_small_notes = entry >= 0 and self._event(entry).optional
        for later in range(entry + 1, len(self._entries)):
            event = self._event(later)
            # A trill that resolves onto its own upper note gives no sign that it has.
            if all(note.pitch in trilled for note in event.notes):
                continue
            is_next_small_note = plays_small_notes and later == entry + 1 and not event.grace_steps
            if is_next_small_note or self._follower.expects(self._entries[later].event):
                return later
        return len(self._entries)

    def _locate(self, event: int) -> int | None:
        """Which playing of an event is meant. Going on wins over a jump that fits no better."""
        candidates = self._timeline.entries_of_event[event]
        ahead = next((entry for entry in candidates if entry >= self.entry), None)
        if ahead is not None and ahead <= self.awaited + 1:
            return ahead
        for near in range(max(0, self.entry), min(self.entry + 2, len(self._entries))):
            if self._follower.plausibility(self._entries[near].event) > _TIE_PLAUSIBILITY:
                return near
        behind = [entry for entry in candidates if entry < self.entry]
        if not behind:
            return ahead
        if self.has_finished and not self._is_near(behind[-1]):
            return behind[0]  # a new run
        # A jump stays in the same pass of a repeat.
        jumps_back = ahead is None or event < self._entries[self.entry].event
        return behind[-1] if jumps_back else ahead

    def _judge(
        self, position: Position, entry: int, now: float, plan: TimingPlan | None
    ) -> Arrival | None:
        is_overruled = self._entries[entry].event != position.event
        onset = now if is_overruled else position.onset_seconds
        if not position.matched and not is_overruled:
            is_on_time = plan is not None and self._is_on_time(entry, now, plan)
            return Arrival(onset, starts_over=False) if is_on_time else None
        if plan and self._is_near(entry):
            return self._judge_going_on(position.confidence, entry, onset, now, plan)
        # Among equal passages confidence stays low, but if the notes go straight on, any will do.
        least_confidence = _STEADY_CONFIDENCE if self._is_steady else _JUMP_CONFIDENCE
        is_expected_start = plan is None and entry <= self.awaited
        if is_expected_start or position.confidence >= least_confidence:
            return Arrival(onset, starts_over=True)
        return None

    def _judge_going_on(
        self, confidence: float, entry: int, onset: float, now: float, plan: TimingPlan
    ) -> Arrival | None:
        at = self._entries[entry].at
        awaited_seconds = plan.in_tempo(min(plan.wait_at, self._entries[-1].at))
        is_overdue = self._has_paused(now, awaited_seconds)
        is_hasty = not is_overdue and now < plan.in_tempo(at) - _HASTY_SECONDS
        if is_overdue and confidence < _RESUME_CONFIDENCE:
            return None
        if is_hasty and confidence < _HASTY_CONFIDENCE:
            return None
        if entry > self.entry:
            # What was played without them some time ago is played again with them.
            return Arrival(onset, starts_over=self._has_paused(now, plan.time_of(at)))
        if onset == now and is_overdue:
            return Arrival(onset, starts_over=True)
        return Arrival(onset, starts_over=False) if entry < self.entry else None

    def _is_near(self, entry: int) -> bool:
        """Whether to get there is going on, or a small correction. Otherwise it is a jump."""
        if entry >= self.entry:
            return entry <= self.awaited + _NEAR_ENTRIES
        last = self._entries[self.entry]
        return last.at - self._entries[entry].at <= last.beat_seconds + SAME_PLACE

    def _joins_in(self, pitch: int | None, now: float, plan: TimingPlan) -> bool:
        """Whether the note is the one due now in a gap that is being played through."""
        for entry in self._entries[self.awaited + 1 : self.awaited + _LONGEST_GAP_ENTRIES]:
            if entry.at < plan.stop_at and abs(now - plan.time_of(entry.at)) < _WRONG_NOTE_SECONDS:
                return any(note.pitch == pitch for note in self._follower.events[entry.event].notes)
        return False

    def _is_on_time(self, entry: int, now: float, plan: TimingPlan) -> bool:
        """A wrong pitch at the right time still gives the beat."""
        at = self._entries[entry].at
        earliest = plan.in_tempo(at) - _WRONG_NOTE_SECONDS
        latest = plan.time_of(at) + _WRONG_NOTE_SECONDS
        return earliest < now < latest and entry > self.entry and self._is_near(entry)

    def _is_appoggiatura(self, entry: int, now: float, plan: TimingPlan) -> bool:
        """A lone grace note with no slash that comes on the beat takes its main note's place."""
        event = self._event(entry)
        graces = [note.grace for note in event.notes if note.grace]
        if event.grace_steps != 1 or any(grace.slashed or grace.after_note for grace in graces):
            return False
        at = self._entries[entry].at
        has_main = entry + 1 < len(self._entries) and self._entries[entry + 1].at - at < SAME_PLACE
        return has_main and now > plan.in_tempo(at) - _ON_THE_BEAT_SECONDS

    def _is_resting(self, now: float, plan: TimingPlan) -> bool:
        """Whether the accompaniment has a postlude, or some beats to play before they do."""
        has_optional_notes = self.entry >= 0 and self.awaited > self.entry + 1
        if has_optional_notes:
            return False
        if self.awaited == len(self._entries):
            return now < plan.in_tempo(self._timeline.last_chord_at)
        awaited = self._entries[self.awaited]
        rests_until = plan.in_tempo(awaited.at - _RESTING_BEATS * awaited.beat_seconds)
        return not awaited.after_fermata and now < rests_until

    def _has_paused(self, now: float, due_seconds: float) -> bool:
        return now - max(due_seconds, self.last_heard) > _PAUSE_SECONDS
