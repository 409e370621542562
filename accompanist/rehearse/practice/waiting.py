"""Wait for the right notes: nothing goes on until each note of the awaited chord is struck, in any order."""

import statistics
from collections import deque
from typing import NamedTuple

from mido import Message

from accompanist.accompany.midi_source import MidiSource
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.follow.observation import Position
from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.course import (
    Course,
    notes_of,
    ornament_pitches,
    required_pitches,
)
from accompanist.rehearse.practice.free_time import FreeTimeMode
from accompanist.rehearse.practice.mode import State
from accompanist.settings.model import Settings

# in a row, and the follower's confidence in them
_PLAYED_ON_CHORDS = 4
_SURE = 0.6
_GAPS_KEPT = 5
_REST_BEATS = 3.5
_FURTHEST_STRETCH = 2.5  # from the set tempo; a longer gap is a search for the note


class _Heard(NamedTuple):
    pitch: int
    position: Position
    refused_at: int | None  # the entry at which it was marked as wrong


class Waiting(FreeTimeMode):
    def __init__(self, source: MidiSource, course: Course, settings: Settings) -> None:
        super().__init__(source.engine.player, course, settings)
        self._follower = source.follower
        self._struck: set[int] = set()  # of the awaited chord
        self._run: deque[_Heard] = deque(
            maxlen=48
        )  # the latest notes that the follower saw go straight on
        self._stretches: deque[float] = deque([1.0], maxlen=_GAPS_KEPT)
        self._reached_seconds = 0.0

    @property
    def stretch(self) -> float:
        return statistics.median(self._stretches)

    @property
    def shown_at(self) -> float:
        """The cursor stands at the awaited notes, except through a long rest."""
        if self.is_through or not self.course.event(self.awaited):
            return self.at
        entry = self.course.timeline.entries[self.awaited]
        is_resting = self.player.is_active or (
            self._entry < 0 and self.player.scheduler.plan is None
        )
        return (
            self.at
            if is_resting and entry.at - self.at > _REST_BEATS * entry.beat_seconds
            else entry.at
        )

    def state(self, now: float) -> State:
        if self._entry < 0:
            return "leading" if self.player.is_active else "ready"
        return (
            "waiting"
            if self.course.event(self.awaited) or self.player.is_active or self.course.loop
            else "finished"
        )

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._struck.clear()
        self._run.clear()
        self._follower.reset(
            event=self.course.timeline.entries[
                self.awaited % len(self.course.timeline.entries)
            ].event
        )
        self._expect(1 / self.course.speed)

    def change_speed(self, now: float) -> None:
        self._expect(1 / self.course.speed)

    def skip(self, now: float) -> None:
        if self.course.event(self.awaited) and not self.is_through:
            self._arrive(now)
            self._last_heard = now

    def _expect(self, stretch: float) -> None:
        self._stretches = deque([stretch] * 2, maxlen=_GAPS_KEPT)

    def _lead_in(self, now: float, count_in_bars: int) -> None:
        place = self.course.timeline.first_place_from(self.span.start_at)
        seconds, clicks = self.player.lead_in(place, count_in_bars, self.stretch, now)
        self.player.start_over(self._pace(self.course.timeline.places[place].at, seconds), now)
        for when, click in clicks:
            self.player.click(when, click)

    def _take(self, pitch: int, press: Message, now: float) -> None:
        course, entries = self.course, self.course.timeline.entries
        if self.state(now) == "finished" and pitch not in ornament_pitches(
            course.event(self._entry)
        ):
            self.seek(Span(0.0, self.span.end_at))
        event = None if self.is_through else course.event(self.awaited)
        refused_at = None
        if event and pitch in required_pitches(event):
            self.player.loudness.hear(press.velocity, entries[self.awaited])
            self._strike(pitch, now)
        elif not self._is_allowed(pitch):
            refused_at = self.awaited if event else self._entry
            course.mark_wrong(pitch, entries[refused_at])
        position = self._follower.hear(pitch, now)
        if not position.matched or (
            self._run and not 0 <= position.event - self._run[-1].position.event <= 2
        ):
            self._run.clear()
        if position.matched:
            self._run.append(_Heard(pitch, position, refused_at))
            self._come_along(now)

    def _strike(self, pitch: int, now: float) -> None:
        entry = self.course.timeline.entries[self.awaited]
        event = self.course.timeline.events[entry.event]
        self.course.mark_right(notes_of(event, pitch), entry)
        self._struck.add(pitch)
        if self._struck >= required_pitches(event):
            self._arrive(now)

    def _is_allowed(self, pitch: int) -> bool:
        """Grace notes, small notes and ornaments may be played, and are not waited for."""
        course = self.course
        first = (
            self._entry
            if self._entry >= 0
            else course.timeline.first_entry_from(self.span.start_at)
        )
        for entry in range(first, self.awaited + 1):
            if not (event := course.event(entry)):
                break
            if small := [note for note in notes_of(event, pitch) if note.grace or note.optional]:
                course.mark_right(small, course.timeline.entries[max(entry, self._entry)])
            if small or pitch in ornament_pitches(event):
                return True
        return False

    def _come_along(self, now: float) -> None:
        """Someone who plays on rightly past the awaited notes, or starts again elsewhere, is not left behind."""
        course = self.course
        run = self._run
        latest = run[-1].position
        refused_at = [heard.refused_at for heard in run if heard.refused_at is not None]
        is_sure = (
            len({heard.position.event for heard in run}) >= _PLAYED_ON_CHORDS
            and latest.confidence >= _SURE
        )
        if not (is_sure and len(refused_at) > 1):
            return
        entry = course.nearest_entry(latest.event, self.at)
        if (
            self._entry <= entry <= self.awaited
            or not course.timeline.events[latest.event].required
        ):
            return
        course.unmark_from(course.timeline.entries[refused_at[0]])
        for heard in run:
            course.mark_followed(heard.pitch, heard.position, course.timeline.entries[entry])
        self.player.stop()
        self.at = course.at_of(entry)
        self.awaited = entry
        self._struck = {heard.pitch for heard in run if heard.position.event == latest.event}
        run.clear()
        if self._struck >= required_pitches(course.event(entry)):
            self._arrive(now)

    def _arrive(self, now: float) -> None:
        at = self.course.at_of(self.awaited)
        set_stretch = 1 / self.course.speed
        if self._entry >= 0 and (written := at - self.course.at_of(self._entry)) > 0:
            stretch = (now - self._reached_seconds) / written
            if 1 / _FURTHEST_STRETCH < stretch / set_stretch < _FURTHEST_STRETCH:
                self._stretches.append(stretch)
        goes_on = self._entry >= 0 and self.player.scheduler.plan
        self._entry, self.awaited = self.awaited, self.course.next_required(self.awaited + 1)
        self.at = at
        self._reached_seconds = now
        self._struck.clear()
        (self.player.scheduler.go_on if goes_on else self.player.start_over)(
            self._pace(at, now), now
        )

    def _pace(self, at: float, seconds: float) -> TimingPlan:
        awaited_at = self.course.at_of(self.awaited)
        return TimingPlan([at], [seconds], self.stretch, wait_at=awaited_at, stop_at=awaited_at)
