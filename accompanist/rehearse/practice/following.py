"""Follow me: the Engine, as on stage."""

from collections import deque

from mido import Message

from accompanist.accompany.midi_source import MidiSource
from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.course import Course, notes_of
from accompanist.rehearse.practice.free_time import FreeTimeMode
from accompanist.rehearse.practice.mode import State
from accompanist.settings.model import Settings

_NEAR_EVENTS = 6
_PATIENCE_SECONDS = 1.5  # past the time of the awaited note


class Following(FreeTimeMode):
    def __init__(self, source: MidiSource, course: Course, settings: Settings) -> None:
        engine = source.engine
        super().__init__(engine.player, course, settings)
        self._source = source
        self._engine = engine
        self._soloist = engine.soloist
        self._latest: deque[int] = deque(maxlen=16)  # pitches

    @property
    def stretch(self) -> float:
        return self._engine.stretch

    def state(self, now: float) -> State:
        if self._soloist.is_lost:
            return "lost"
        if self._entry < 0:
            return "leading" if self.player.is_active else "ready"
        if self.player.is_active:
            return "following"
        if self._soloist.has_finished:
            return "finished"
        pace = self.player.scheduler.plan
        at = min(self.course.at_of(self.awaited), self.course.timeline.ats[-1])
        return "following" if pace and now < pace.in_tempo(at) + _PATIENCE_SECONDS else "waiting"

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._expect(1 / self.course.speed)

    def change_speed(self, now: float) -> None:
        if self.state(now) == "ready":
            self._expect(1 / self.course.speed)

    def _expect(self, stretch: float) -> None:
        self._engine.seek(self.span, stretch)
        self._latest.clear()

    def _lead_in(self, now: float, count_in_bars: int) -> None:
        self._engine.lead_in(now, count_in_bars)

    def _take(self, pitch: int, press: Message, now: float) -> None:
        soloist = self._soloist
        before = self._soloist.entry
        entries = self.course.timeline.entries
        position = self._source.receive(press, now)
        assert position
        self._latest.append(pitch)
        has_jumped = not before - 2 < soloist.entry <= max(before, self.awaited) + _NEAR_EVENTS
        if soloist.entry != before:
            self._entry, self.at = soloist.entry, self.course.at_of(soloist.entry)
            self.awaited = self.course.next_required(soloist.awaited)
        entry = entries[min(self._entry if self._entry >= 0 else self.awaited, len(entries) - 1)]
        if has_jumped:
            self._mark_backwards()
        elif (
            not soloist.is_lost and abs(position.event - entry.event) <= _NEAR_EVENTS
        ):  # else a jump is in doubt
            self.course.mark_followed(pitch, position, entry)

    def _mark_backwards(self) -> None:
        """A restart is believed only after some notes, which were meanwhile taken for others."""
        found: list[tuple[int, int]] = []
        entry = self._entry
        while self._latest:
            pitch = self._latest.pop()
            places = (
                i
                for i in (entry, entry - 1)
                if pitch in self.course.pitches_between(i, i) and (i, pitch) not in found
            )
            if (entry := next(places, -1)) < 0:
                break
            found.append((entry, pitch))
        self._latest.clear()
        for entry, pitch in reversed(found):
            reached = self.course.timeline.entries[entry]
            self.course.mark_right(
                notes_of(self.course.timeline.events[reached.event], pitch), reached
            )
