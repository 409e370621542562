"""Steady tempo: a metronome sets the time, and each key is judged by the notes that are due about then."""

import math
from collections import deque

from mido import Message

from accompanist.accompany.output.count_in import beat_click
from accompanist.accompany.player import Player
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.playback.timeline import SAME_PLACE, Span
from accompanist.rehearse.practice.course import (
    Course,
    notes_of,
    ornament_pitches,
    required_pitches,
)
from accompanist.rehearse.practice.mode import Mode, State
from accompanist.settings.model import Settings

# how early or late a note may be
_REACH_BEATS = 0.5
_LEAST_REACH_SECONDS = 0.2
_MOST_SILENT_PASSES = 3


class Steady(Mode):
    """Without `clicks` there is no count-in either: that is how a passage is heard."""

    def __init__(
        self, player: Player, course: Course, settings: Settings, *, clicks: bool = True
    ) -> None:
        super().__init__(player, course, settings)
        self._clicks = clicks
        self._timeline = course.timeline
        self._pace: TimingPlan | None = None
        self._beats: deque[tuple[float, int]] = deque()
        self._struck: set[tuple[int, int]] = set()  # entries and pitches
        self._furthest = 0  # of the entries that have a mark; a late note is no going back
        self._place = 0  # the next that the cursor goes to
        self._has_finished = False
        self._silent_passes = 0

    def state(self, now: float) -> State:
        if self._pace is None:
            return "finished" if self._has_finished else "ready"
        return "leading" if now < self._pace.in_tempo(self.span.start_at) else "steady"

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._pace = None
        self._has_finished = False
        self._struck.clear()

    def start(self, now: float) -> None:
        place = self._timeline.first_place_from(self.span.start_at)
        bars = max(1, self._settings.accompanying.count_in) * self._clicks
        seconds, clicks = self.player.lead_in(place, bars, self.stretch, now)
        self._run(self._timeline.places[place].at, seconds, now)
        for when, click in clicks:
            self.player.click(when, click)

    def change_speed(self, now: float) -> None:
        if self._pace:
            seconds = max(now, self._pace.seconds[0])  # a count-in runs out as it began
            at = self._pace.at + (seconds - self._pace.seconds[0]) / self._pace.stretch
            self._pace = TimingPlan([at], [seconds], self.stretch, stop_at=self.span.end_at)
            self.player.scheduler.go_on(self._pace, now)

    def next_deadline(self) -> float:
        return min(
            super().next_deadline(),
            self._click_seconds(),
            self._cursor_seconds(),
            self._end_seconds(),
        )

    def due(self, now: float) -> list[Message]:
        while self._pace and self._click_seconds() <= now:
            at, number = self._beats.popleft()
            self.player.click(self._pace.in_tempo(at), beat_click(number == 1))
            self.at = at if number == 1 else self.at  # so the cursor goes through bars of rests too
        while self._cursor_seconds() <= now:
            self.at, self._place = self._timeline.places[self._place].at, self._place + 1
            self.awaited = self.course.first_required(self.at + 2 * SAME_PLACE)
        if self._end_seconds() <= now:
            self._end(now)
        return super().due(now)

    def silence(self) -> list[Message]:
        self._pace, self.awaited = None, self.course.first_required(self.at)
        return super().silence()

    def _run(self, at: float, seconds: float, now: float) -> None:
        self._pace = TimingPlan([at], [seconds], self.stretch, stop_at=self.span.end_at)
        self._has_finished = False
        self._place = self._timeline.first_place_from(at)
        self._furthest = 0
        self._beats = deque(
            self._timeline.beats(Span(at, self.span.end_at)) if self._clicks else ()
        )
        self._struck.clear()
        self.player.start_over(self._pace, now)

    def _end(self, now: float) -> None:
        self._silent_passes = 0 if self.course.has_notes else self._silent_passes + 1
        if not self.course.loop:
            self._pace = None
            self._has_finished = True
            self.player.stop()
            return
        self.course.end_pass()
        self.seek(self.course.loop)
        if self._silent_passes < _MOST_SILENT_PASSES:
            self.start(now)
        else:  # they have left the room
            self._silent_passes = 0

    def _click_seconds(self) -> float:
        return (
            self._pace.in_tempo(self._beats[0][0]) - self.player.latency
            if self._pace and self._beats
            else math.inf
        )

    def _cursor_seconds(self) -> float:
        places = self._timeline.places
        if self._pace and self._place < len(places) and self.span.holds(places[self._place].at):
            return self._pace.in_tempo(places[self._place].at)
        return math.inf

    def _end_seconds(self) -> float:
        """A beat after the last bar, so that a late last note still counts."""
        if self._pace is None:
            return math.inf
        end_at = min(self.span.end_at, self._timeline.visits[-1].end_at)
        last = self._timeline.places[max(0, self._timeline.first_place_from(end_at) - 1)]
        return self._pace.in_tempo(end_at + last.beat_seconds * self._clicks) - self.player.latency

    def _hear(self, pitch: int, press: Message, now: float) -> None:
        if self._pace is None:
            if self._has_finished or pitch not in required_pitches(self.course.event(self.awaited)):
                return
            self._run(self.course.at_of(self.awaited), now, now)  # they come straight in
        assert self._pace
        course = self.course
        entries = self._timeline.entries
        at = self._pace.at + (now - self._pace.seconds[0]) / self._pace.stretch
        beat_seconds = self._timeline.places[self._timeline.first_place_from(at)].beat_seconds
        reach = max(_REACH_BEATS * beat_seconds, _LEAST_REACH_SECONDS / self._pace.stretch)
        if at < self.span.start_at - reach:
            return
        first, end = (self._timeline.first_entry_from(edge) for edge in (at - reach, at + reach))
        nearest = sorted(
            range(max(first - 1, 0), min(end + 1, len(entries))),
            key=lambda i: abs(entries[i].at - at),
        )
        inside = [i for i in nearest if self.span.holds(entries[i].at)]
        for i in (i for i in inside if first <= i < end and (i, pitch) not in self._struck):
            if notes := notes_of(self._timeline.events[entries[i].event], pitch):
                self._struck.add((i, pitch))
                self.player.loudness.hear(press.velocity, entries[i])
                self._furthest = max(self._furthest, i)
                course.mark_right(notes, entries[self._furthest])
                return
        is_ornament = any(pitch in ornament_pitches(course.event(i)) for i in inside if i < end)
        if inside and not is_ornament and at < self.span.end_at - reach / 2:
            self._furthest = max(self._furthest, inside[0])
            course.mark_wrong(pitch, entries[self._furthest])
