"""The mode "Steady": a metronome sets the time, and a key is judged by the notes due about then."""

import math
from collections import deque

from mido import Message

from accompanist.accompany.microphone_source import HeardInFrame
from accompanist.accompany.output.count_in import beat_click
from accompanist.accompany.player import Player
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.follow.score_follower import ScoreFollower
from accompanist.playback.timeline import SAME_PLACE, Span
from accompanist.rehearse.practice.mode import ModeState, PracticeMode
from accompanist.rehearse.practice.pitches import notes_of, ornament_pitches, required_pitches
from accompanist.rehearse.practice.state import PracticeState
from accompanist.settings.model import Settings

# How early or late a note may be
_TOLERANCE_BEATS = 0.5
_LEAST_TOLERANCE_SECONDS = 0.2

_MOST_SILENT_PASSES = 3  # after these, the player has probably gone away


class SteadyMode(PracticeMode):
    """Without `clicks` there is no count-in either: that is how a passage is heard.

    `by_ear` is the follower of a microphone, which is told where each start is.
    """

    def __init__(
        self,
        player: Player,
        practice: PracticeState,
        settings: Settings,
        *,
        clicks: bool = True,
        by_ear: ScoreFollower | None = None,
    ) -> None:
        super().__init__(player, practice, settings)
        self._clicks = clicks
        self._by_ear = by_ear
        self._timeline = practice.timeline
        self._plan: TimingPlan | None = None
        self._beats: deque[tuple[float, int]] = deque()  # to come: position, number in the bar
        self._struck: set[tuple[int, int]] = set()  # entries and pitches
        self._furthest = 0  # of the entries that have a mark; a late note is no going back
        self._place = 0  # the next that the cursor goes to
        self._has_finished = False
        self._silent_passes = 0

    def state(self, now: float) -> ModeState:
        if self._plan is None:
            return "finished" if self._has_finished else "ready"
        return "leading" if now < self._plan.in_tempo(self.span.start_at) else "steady"

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._plan = None
        self._has_finished = False
        self._struck.clear()
        if self._by_ear:
            entries = self._timeline.entries
            first = entries[self._timeline.first_entry_from(span.start_at) % len(entries)]
            self._by_ear.reset(event=first.event, stretch=self.stretch)

    def start(self, now: float) -> None:
        place = self._timeline.first_place_from(self.span.start_at)
        bars = max(1, self._settings.accompanying.count_in) if self._clicks else 0
        seconds, clicks = self.player.lead_in(place, bars, self.stretch, now)
        self._run(self._timeline.places[place].at, seconds, now)
        for when, click in clicks:
            self.player.click(when, click)

    def change_speed(self, now: float) -> None:
        if self._plan:
            seconds = max(now, self._plan.seconds[0])  # a count-in runs out as it began
            at = _position_at(self._plan, seconds)
            self._plan = TimingPlan([at], [seconds], self.stretch, stop_at=self.span.end_at)
            self.player.scheduler.go_on(self._plan, now)

    def hear(self, heard: HeardInFrame, now: float) -> None:
        """By ear, a note comes too late to start the metronome, so its observation does that."""
        observation = heard.observation
        if self._plan or self._has_finished or not observation or not observation.matched:
            return
        if self.practice.nearest_entry(observation.event, self.at) == self.awaited:
            self._run(self.practice.at_of(self.awaited), observation.onset_seconds, now)

    def next_deadline(self) -> float:
        return min(
            super().next_deadline(),
            self._click_seconds(),
            self._cursor_seconds(),
            self._end_seconds(),
        )

    def due(self, now: float) -> list[Message]:
        while self._plan and self._click_seconds() <= now:
            at, number = self._beats.popleft()
            self.player.click(self._plan.in_tempo(at), beat_click(number == 1))
            if number == 1:
                self.at = at  # so that the cursor goes through bars of rests too
        while self._cursor_seconds() <= now:
            self.at = self._timeline.places[self._place].at
            self._place += 1
            self.awaited = self.practice.first_required(self.at + 2 * SAME_PLACE)
        if self._end_seconds() <= now:
            self._end(now)
        return super().due(now)

    def silence(self) -> list[Message]:
        self._plan = None
        self.awaited = self.practice.first_required(self.at)
        return super().silence()

    def _run(self, at: float, seconds: float, now: float) -> None:
        self._plan = TimingPlan([at], [seconds], self.stretch, stop_at=self.span.end_at)
        self._has_finished = False
        self._place = self._timeline.first_place_from(at)
        self._furthest = 0
        if self._clicks:
            self._beats = deque(self._timeline.beats(Span(at, self.span.end_at)))
        self._struck.clear()
        self.player.start_over(self._plan, now)

    def _end(self, now: float) -> None:
        self._silent_passes = 0 if self.practice.has_notes else self._silent_passes + 1
        if not self.practice.loop:
            self._plan = None
            self._has_finished = True
            self.player.stop()
            return
        self.practice.end_pass()
        self.seek(self.practice.loop)
        if self._silent_passes < _MOST_SILENT_PASSES:
            self.start(now)
        else:
            self._silent_passes = 0

    def _click_seconds(self) -> float:
        if self._plan is None or not self._beats:
            return math.inf
        at, _ = self._beats[0]
        return self._plan.in_tempo(at) - self.player.latency

    def _cursor_seconds(self) -> float:
        places = self._timeline.places
        if self._plan and self._place < len(places) and self.span.holds(places[self._place].at):
            return self._plan.in_tempo(places[self._place].at)
        return math.inf

    def _end_seconds(self) -> float:
        """A beat after the last bar, so that a late last note still counts."""
        if self._plan is None:
            return math.inf
        end_at = min(self.span.end_at, self._timeline.visits[-1].end_at)
        if self._clicks:
            last_place = max(0, self._timeline.first_place_from(end_at) - 1)
            end_at += self._timeline.places[last_place].beat_seconds
        return self._plan.in_tempo(end_at) - self.player.latency

    def _on_key_press(self, pitch: int, press: Message, now: float) -> None:
        if self._plan is None:
            awaited_pitches = required_pitches(self.practice.event(self.awaited))
            if self._by_ear or self._has_finished or pitch not in awaited_pitches:
                return
            # The player comes straight in, without a count-in.
            self._run(self.practice.at_of(self.awaited), now, now)
        assert self._plan
        at = _position_at(self._plan, now)
        place = self._timeline.places[self._timeline.first_place_from(at)]
        least_tolerance = _LEAST_TOLERANCE_SECONDS / self._plan.stretch
        tolerance = max(_TOLERANCE_BEATS * place.beat_seconds, least_tolerance)
        if at >= self.span.start_at - tolerance:
            self._judge_key(pitch, press.velocity, at, tolerance)

    def _judge_key(self, pitch: int, velocity: int, at: float, tolerance: float) -> None:
        practice = self.practice
        entries = self._timeline.entries
        first = self._timeline.first_entry_from(at - tolerance)
        end = self._timeline.first_entry_from(at + tolerance)
        # One more to each side, so that a wrong key always has a note to be shown beside.
        around = range(max(first - 1, 0), min(end + 1, len(entries)))
        nearby = [entry for entry in around if self.span.holds(entries[entry].at)]
        nearby.sort(key=lambda entry: abs(entries[entry].at - at))
        for entry in nearby:
            notes = notes_of(self._timeline.events[entries[entry].event], pitch)
            if notes and first <= entry < end and (entry, pitch) not in self._struck:
                self._struck.add((entry, pitch))
                self.player.loudness.hear(velocity, entries[entry])
                self._furthest = max(self._furthest, entry)
                practice.mark_right(notes, entries[self._furthest])
                return
        begun = [practice.event(entry) for entry in nearby if entry < end]
        is_ornament = any(pitch in ornament_pitches(event) for event in begun)
        if nearby and not is_ornament and at < self.span.end_at - tolerance / 2:
            self._furthest = max(self._furthest, nearby[0])
            practice.mark_wrong(pitch, entries[self._furthest])


def _position_at(plan: TimingPlan, seconds: float) -> float:
    """The inverse of `in_tempo`, for a plan with one steady tempo."""
    return plan.at + (seconds - plan.seconds[0]) / plan.stretch
