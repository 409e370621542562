"""The mode "Wait": nothing goes on until every note of the awaited chord has been struck."""

import statistics
from collections import deque
from typing import NamedTuple

from mido import Message

from accompanist.accompany.midi_source import MidiSource
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.follow.observation import Position
from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.free_time import FreeTimeMode
from accompanist.rehearse.practice.mode import ModeState
from accompanist.rehearse.practice.pitches import notes_of, ornament_pitches, required_pitches
from accompanist.rehearse.practice.state import PracticeState
from accompanist.settings.model import Settings

# The mode moves to wherever the player plays so many chords in a row, if the follower is so sure.
_CHORDS_TO_MOVE = 4
_CONFIDENCE_TO_MOVE = 0.6
_LONGEST_RUN_KEYS = 48

# The tempo is the median of the last few inter-onset intervals. One that is further than this
# factor from the set tempo was a search for the note.
_INTERVALS_KEPT = 5
_FURTHEST_STRETCH = 2.5

_LONG_REST_BEATS = 3.5


class _FollowedKey(NamedTuple):
    pitch: int
    position: Position
    refused_at: int | None  # the entry at which it was marked as wrong


class WaitMode(FreeTimeMode):
    def __init__(self, source: MidiSource, practice: PracticeState, settings: Settings) -> None:
        super().__init__(source.engine.player, practice, settings)
        self._follower = source.follower
        self._struck: set[int] = set()  # of the awaited chord
        # The latest keys that the follower saw go straight on through the score
        self._run: deque[_FollowedKey] = deque(maxlen=_LONGEST_RUN_KEYS)
        self._stretches: deque[float] = deque([1.0], maxlen=_INTERVALS_KEPT)
        self._reached_seconds = 0.0

    @property
    def stretch(self) -> float:
        return statistics.median(self._stretches)

    @property
    def shown_at(self) -> float:
        """The cursor stands at the awaited notes, except through a long rest."""
        if self.is_at_loop_end or not self.practice.event(self.awaited):
            return self.at
        entry = self.practice.timeline.entries[self.awaited]
        is_before_start = self._entry < 0 and self.player.scheduler.plan is None
        is_far_ahead = entry.at - self.at > _LONG_REST_BEATS * entry.beat_seconds
        if is_far_ahead and (self.player.is_active or is_before_start):
            return self.at
        return entry.at

    def state(self, now: float) -> ModeState:
        if self._entry < 0:
            return "leading" if self.player.is_active else "ready"
        if self.practice.event(self.awaited) or self.player.is_active or self.practice.loop:
            return "waiting"
        return "finished"

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._struck.clear()
        self._run.clear()
        entries = self.practice.timeline.entries
        # Past the last entry, the follower expects the first.
        self._follower.reset(event=entries[self.awaited % len(entries)].event)
        self._expect(1 / self.practice.speed)

    def change_speed(self, now: float) -> None:
        self._expect(1 / self.practice.speed)

    def skip(self, now: float) -> None:
        if self.practice.event(self.awaited) and not self.is_at_loop_end:
            self._arrive(now)
            self._last_heard = now

    def _expect(self, stretch: float) -> None:
        self._stretches = deque([stretch] * 2, maxlen=_INTERVALS_KEPT)

    def _lead_in(self, now: float, count_in_bars: int) -> None:
        timeline = self.practice.timeline
        place = timeline.first_place_from(self.span.start_at)
        seconds, clicks = self.player.lead_in(place, count_in_bars, self.stretch, now)
        self.player.start_over(self._plan_from(timeline.places[place].at, seconds), now)
        for when, click in clicks:
            self.player.click(when, click)

    def _judge_key(self, pitch: int, press: Message, now: float) -> None:
        practice = self.practice
        entries = practice.timeline.entries
        has_finished = self.state(now) == "finished"
        if has_finished and pitch not in ornament_pitches(practice.event(self._entry)):
            self.seek(Span(0.0, self.span.end_at))
        event = None if self.is_at_loop_end else practice.event(self.awaited)
        refused_at = None
        if pitch in required_pitches(event):
            self.player.loudness.hear(press.velocity, entries[self.awaited])
            self._strike(pitch, now)
        elif not self._accept_optional(pitch):
            refused_at = self.awaited if event else self._entry
            practice.mark_wrong(pitch, entries[refused_at])
        self._follow(pitch, refused_at, now)

    def _follow(self, pitch: int, refused_at: int | None, now: float) -> None:
        """The follower listens too, in case the player has gone on or started again elsewhere."""
        position = self._follower.hear(pitch, now)
        if not position.matched:
            self._run.clear()
            return
        if self._run and not 0 <= position.event - self._run[-1].position.event <= 2:
            self._run.clear()
        self._run.append(_FollowedKey(pitch, position, refused_at))
        self._catch_up(now)

    def _strike(self, pitch: int, now: float) -> None:
        entry = self.practice.timeline.entries[self.awaited]
        event = self.practice.timeline.events[entry.event]
        self.practice.mark_right(notes_of(event, pitch), entry)
        self._struck.add(pitch)
        if self._struck >= required_pitches(event):
            self._arrive(now)

    def _accept_optional(self, pitch: int) -> bool:
        """Whether a key is a grace note, a small note or an ornament. None of those is awaited."""
        practice = self.practice
        first = self._entry
        if first < 0:
            first = practice.timeline.first_entry_from(self.span.start_at)
        for entry in range(first, self.awaited + 1):
            event = practice.event(entry)
            if event is None:
                break
            small = [note for note in notes_of(event, pitch) if note.grace or note.optional]
            if small:
                practice.mark_right(small, practice.timeline.entries[entry])
            if small or pitch in ornament_pitches(event):
                return True
        return False

    def _catch_up(self, now: float) -> None:
        """Move to the player, if keys that were refused here are a run of right notes elsewhere."""
        practice = self.practice
        timeline = practice.timeline
        run = self._run
        latest = run[-1].position
        refused_at = [key.refused_at for key in run if key.refused_at is not None]
        chords = len({key.position.event for key in run})
        is_sure = chords >= _CHORDS_TO_MOVE and latest.confidence >= _CONFIDENCE_TO_MOVE
        if not is_sure or len(refused_at) < 2:
            return
        entry = practice.nearest_entry(latest.event, self.at)
        if self._entry <= entry <= self.awaited or not timeline.events[latest.event].required:
            return
        practice.unmark_from(timeline.entries[refused_at[0]])
        for key in run:
            practice.mark_followed(key.pitch, key.position, timeline.entries[entry])
        self.player.stop()
        self.at = practice.at_of(entry)
        self.awaited = entry
        self._struck = {key.pitch for key in run if key.position.event == latest.event}
        run.clear()
        if self._struck >= required_pitches(practice.event(entry)):
            self._arrive(now)

    def _arrive(self, now: float) -> None:
        """The awaited chord is complete: accompany up to the next one."""
        at = self.practice.at_of(self.awaited)
        has_begun = self._entry >= 0
        if has_begun:
            written_seconds = at - self.practice.at_of(self._entry)
            self._measure_tempo(now - self._reached_seconds, written_seconds)
        self._entry = self.awaited
        self.awaited = self.practice.next_required(self.awaited + 1)
        self.at = at
        self._reached_seconds = now
        self._struck.clear()
        plan = self._plan_from(at, now)
        if has_begun and self.player.scheduler.plan:
            self.player.scheduler.go_on(plan, now)
        else:
            self.player.start_over(plan, now)

    def _measure_tempo(self, played_seconds: float, written_seconds: float) -> None:
        if written_seconds <= 0:
            return
        stretch = played_seconds / written_seconds
        if 1 / _FURTHEST_STRETCH < stretch * self.practice.speed < _FURTHEST_STRETCH:
            self._stretches.append(stretch)

    def _plan_from(self, at: float, seconds: float) -> TimingPlan:
        awaited_at = self.practice.at_of(self.awaited)
        return TimingPlan([at], [seconds], self.stretch, wait_at=awaited_at, stop_at=awaited_at)
