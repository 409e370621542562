"""Where the soloist is on the timeline, and what each of their notes means for the accompaniment."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from accompanist.accompany.timing.plan import TimingPlan
from accompanist.follow.follower import Follower, Position
from accompanist.follow.viterbi import FRESH_START_SECONDS
from accompanist.playback.timeline import SAME_PLACE, Timeline
from accompanist.score.model import Note, Score
from accompanist.score.tempo import FASTEST_QUARTERS_PER_MINUTE, SLOWEST_QUARTERS_PER_MINUTE
from accompanist.settings.model import Settings

_NEAR_ENTRIES = 4  # past the awaited one; further is a jump
_LONGEST_GAP_ENTRIES = 64
_RESTING_BEATS = 3.0
_PAUSE_SECONDS = (
    0.6  # this much overdue, the soloist has stopped, and what follows is a fresh start
)
_WRONG_NOTE_SECONDS = 0.15
_ON_THE_BEAT_SECONDS = 0.1
_JUMP_CONFIDENCE = 0.5
_STEADY_CONFIDENCE = 0.3
_RESUME_CONFIDENCE = 0.6
# a note that is this early is more likely a slip, unless it is this sure
_HASTY_SECONDS = 0.15
_HASTY_CONFIDENCE = 0.9
# see Follower.fit
_LOST_FIT = 0.25
_FOUND_FIT = 2.0
_FOUND_IN_TIME_FIT = 0.75
_TIE_PLAUSIBILITY = 0.4


def make_follower(score: Score, settings: Settings, usual_tempo: float | None = None) -> Follower:
    """`usual_tempo` is the one to start at if the settings give none."""
    usual = usual_tempo and min(
        max(round(usual_tempo, 1), SLOWEST_QUARTERS_PER_MINUTE), FASTEST_QUARTERS_PER_MINUTE
    )
    memory = settings.following.memory == "on"
    return Follower(
        score,
        solo=settings.piece.solo,
        model=settings.following.model,
        memory=memory,
        tempo=settings.piece.tempo or usual,
    )


def written_pitch(key: int, settings: Settings) -> int:
    return (
        min(max(key - settings.piece.transpose, 0), 127)
        if settings.piece.keys == "transposed"
        else key
    )


def solo_keys(notes: Iterable[Note], settings: Settings) -> frozenset[int]:
    """What the keyboard sends for the solo's notes."""
    semitones = settings.piece.transpose if settings.piece.keys == "transposed" else 0
    return frozenset(note.pitch + semitones for note in notes)


class Arrival(NamedTuple):
    """The soloist has reached `Soloist.entry`."""

    seconds: float
    starts_over: bool  # after a jump or a stop; otherwise they are going on


class Soloist:
    def __init__(self, follower: Follower, timeline: Timeline) -> None:
        self._follower = follower
        self._timeline = timeline
        self._entries = timeline.entries
        self.last_heard = -math.inf
        self._notes_heard = 0  # since they reached `entry`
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
        notes = self._follower.events[self._entries[self.entry].event].notes
        return 2 * self._notes_heard > len({note.pitch for note in notes if not note.optional})

    def hear(self, pitch: int, now: float, plan: TimingPlan | None) -> Arrival | None:
        """None if the note gives the accompaniment no reason to change its plan."""
        before = self.position
        position = self._follower.hear(pitch, now)
        step = position.event - before.event if before else -1
        self._is_steady = position.matched and (step == 1 or (step == 0 and self._is_steady))
        self.position = position
        was_lost = self.is_lost and now - self.last_heard < FRESH_START_SECONDS
        self.is_lost = not self._is_found(position) if was_lost else self._follower.fit < _LOST_FIT
        entry = None if self.is_lost else self._locate(position.event)
        arrival = None if entry is None else self._judge(position, entry, now, plan)
        # While the accompaniment plays alone, one touched key does not cut it short; a second in order does.
        confirms = (
            self._is_doubted
            and position.matched
            and 0 <= step <= 2
            and (step or position.onset_seconds < now)
        )
        self._is_doubted = bool(plan and not confirms and self._is_resting(now, plan))
        if self._is_doubted or (
            arrival and arrival.starts_over and plan and self._joins_in(pitch, now, plan)
        ):
            arrival = None
        if entry is not None and arrival:
            self._move_to(entry + bool(plan and self._is_appoggiatura(entry, now, plan)))
        self.last_heard, self._notes_heard = now, self._notes_heard + 1
        return arrival

    def _is_found(self, position: Position) -> bool:
        """Less evidence will do at the place where they are due."""
        is_due = self._is_steady and self._follower.is_back_in_time(position.event)
        return self._follower.fit >= (_FOUND_IN_TIME_FIT if is_due else _FOUND_FIT)

    def _move_to(self, entry: int) -> None:
        """Also finds the next entry that they are sure to play: past the last, if there is none."""
        events = self._follower.events
        self.entry = entry
        self.awaited = entry + 1
        self._notes_heard = 0
        last = events[self._entries[entry].event] if entry >= 0 else None
        trilled = (
            {p for note in last.running if note.ornament for p in note.ornament.pitches}
            if last
            else set()
        )
        while self.awaited < len(self._entries):
            index = self._entries[self.awaited].event
            is_next_small_note = (
                last
                and last.optional
                and self.awaited == entry + 1
                and not events[index].grace_steps
            )
            # A trill that resolves onto its own upper note gives no sign that it has.
            is_telling = not trilled or any(
                note.pitch not in trilled for note in events[index].notes
            )
            if is_telling and (self._follower.expects(index) or is_next_small_note):
                break
            self.awaited += 1

    def _locate(self, event: int) -> int | None:
        """Which playing of an event is meant. The written way on wins over a jump while it fits about as well."""
        candidates = self._timeline.entries_of_event[event]
        ahead = next((i for i in candidates if i >= self.entry), None)
        if ahead is not None and ahead <= self.awaited + 1:
            return ahead
        for near in range(max(0, self.entry), min(self.entry + 2, len(self._entries))):
            if self._follower.plausibility(self._entries[near].event) > _TIE_PLAUSIBILITY:
                return near
        behind = [i for i in candidates if i < self.entry]
        if not behind:
            return ahead
        if self.has_finished and not self._is_near(behind[-1]):
            return behind[0]  # a new run
        # A jump stays in the same pass of a repeat.
        return behind[-1] if ahead is None or event < self._entries[self.entry].event else ahead

    def _judge(
        self, position: Position, entry: int, now: float, plan: TimingPlan | None
    ) -> Arrival | None:
        overruled = self._entries[entry].event != position.event
        onset = now if overruled else position.onset_seconds
        if not position.matched and not overruled:
            return Arrival(onset, False) if plan and self._is_on_time(entry, now, plan) else None
        if plan is None or not (self._is_near(entry) or self._has_caught_up(entry, now, plan)):
            # Among equal passages confidence stays low, but once the notes go straight on, any of them will do.
            is_credible = position.confidence >= (
                _STEADY_CONFIDENCE if self._is_steady else _JUMP_CONFIDENCE
            )
            return (
                Arrival(onset, True)
                if is_credible or (plan is None and entry <= self.awaited)
                else None
            )
        overdue = self._has_paused(now, plan.in_tempo(min(plan.wait_at, self._entries[-1].at)))
        is_hasty = now < plan.in_tempo(self._entries[entry].at) - _HASTY_SECONDS
        if position.confidence < (
            _RESUME_CONFIDENCE if overdue else _HASTY_CONFIDENCE if is_hasty else 0.0
        ):
            return None
        if entry > self.entry:
            # What was played without them some time ago is played again with them.
            return Arrival(onset, self._has_paused(now, plan.time_of(self._entries[entry].at)))
        if onset == now and overdue:
            return Arrival(onset, True)
        return Arrival(onset, False) if entry < self.entry else None

    def _is_near(self, entry: int) -> bool:
        """Whether to get there is going on, or the follower correcting itself a little; otherwise it is a jump."""
        if entry >= self.entry:
            return entry <= self.awaited + _NEAR_ENTRIES
        last = self._entries[self.entry]
        return last.at - self._entries[entry].at <= last.beat_seconds + SAME_PLACE

    def _has_caught_up(self, entry: int, now: float, plan: TimingPlan) -> bool:
        """After a gap that the accompaniment played through, they come in where it is."""
        at = self._entries[entry].at
        beat_seconds = self._entries[entry].beat_seconds
        return (
            plan.at < at < plan.stop_at
            and abs(now - plan.time_of(at)) < beat_seconds * plan.stretch
        )

    def _joins_in(self, pitch: int, now: float, plan: TimingPlan) -> bool:
        """Whether the note is the one due now in a gap that is being played through, whatever else it could be."""
        for entry in self._entries[self.awaited + 1 : self.awaited + _LONGEST_GAP_ENTRIES]:
            if entry.at < plan.stop_at and abs(now - plan.time_of(entry.at)) < _WRONG_NOTE_SECONDS:
                return any(note.pitch == pitch for note in self._follower.events[entry.event].notes)
        return False

    def _is_on_time(self, entry: int, now: float, plan: TimingPlan) -> bool:
        """A wrong pitch at the right time still gives the beat."""
        at = self._entries[entry].at
        on_time = (
            plan.in_tempo(at) - _WRONG_NOTE_SECONDS < now < plan.time_of(at) + _WRONG_NOTE_SECONDS
        )
        return on_time and entry > self.entry and self._is_near(entry)

    def _is_appoggiatura(self, entry: int, now: float, plan: TimingPlan) -> bool:
        """A lone grace note with no slash that comes on the beat takes its main note's place, and may be long."""
        place = self._entries[entry]
        event = self._follower.events[self._entries[entry].event]
        is_plain = event.grace_steps == 1 and not any(
            n.grace and (n.grace.slashed or n.grace.after_note) for n in event.notes
        )
        has_main = (
            entry + 1 < len(self._entries) and self._entries[entry + 1].at - place.at < SAME_PLACE
        )
        return is_plain and has_main and now > plan.in_tempo(place.at) - _ON_THE_BEAT_SECONDS

    def _is_resting(self, now: float, plan: TimingPlan) -> bool:
        """Whether the accompaniment has some beats left to play before the soloist's next note, or a postlude."""
        if self.awaited < len(self._entries):
            until = self._entries[self.awaited].at
            beat_seconds = self._entries[self.awaited].beat_seconds
            if self._entries[self.awaited].after_fermata:
                return False
        else:
            until = self._timeline.last_chord_at
            beat_seconds = 0.0
        if (
            self.entry >= 0 and self.awaited > self.entry + 1
        ):  # there are notes that they may play meanwhile
            return False
        return now < plan.in_tempo(until - _RESTING_BEATS * beat_seconds)

    def _has_paused(self, now: float, due_seconds: float) -> bool:
        return now - max(due_seconds, self.last_heard) > _PAUSE_SECONDS
