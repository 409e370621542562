"""Follow me: the Engine, as on stage."""

from collections import deque

from mido import Message

from accompanist.accompany.engine import Engine
from accompanist.accompany.timeline import Span
from accompanist.config import Settings
from accompanist.follow.follower import Position
from accompanist.rehearse.practice.course import Course, notes_of
from accompanist.rehearse.practice.free_time import FreeTimeMode
from accompanist.rehearse.practice.mode import State

_NEAR_EVENTS = 6
_PATIENCE_SECONDS = 1.5  # past the time of the awaited note


class Following(FreeTimeMode):
    def __init__(self, engine: Engine, course: Course, settings: Settings) -> None:
        super().__init__(engine.player, course, settings)
        self._engine, self._soloist = engine, engine.soloist
        self._unplaced: deque[tuple[int, Position]] = deque(maxlen=16)  # after a jump that is not yet believed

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
        pace, at = self.player.scheduler.pace, min(self.course.at_of(self.awaited), self.course.timeline.ats[-1])
        return "following" if pace and now < pace.in_tempo(at) + _PATIENCE_SECONDS else "waiting"

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._expect(1 / self.course.speed)

    def change_speed(self, now: float) -> None:
        if self.state(now) == "ready":
            self._expect(1 / self.course.speed)

    def _expect(self, stretch: float) -> None:
        self._engine.seek(self.span, stretch)
        self._unplaced.clear()

    def _lead_in(self, now: float, count_in_bars: int) -> None:
        self._engine.lead_in(now, count_in_bars)

    def _take(self, pitch: int, press: Message, now: float) -> None:
        soloist, before = self._soloist, self._soloist.entry
        position = self._engine.receive(press, now)
        assert position
        if soloist.entry != before:
            self._entry, self.awaited, self.at = soloist.entry, soloist.awaited, self.course.at_of(soloist.entry)
        if not soloist.is_lost:
            self._unplaced.append((pitch, position))
            self._mark()

    def _mark(self) -> None:
        """Notes are marked once the accompaniment agrees with the follower about the place."""
        entries, events = self.course.timeline.entries, self.course.timeline.events
        entry = entries[min(self._entry if self._entry >= 0 else self.awaited, len(entries) - 1)]
        if abs(self._unplaced[-1][1].event - entry.event) > _NEAR_EVENTS:
            return
        heard = [(pitch, p) for pitch, p in self._unplaced if abs(p.event - entry.event) <= _NEAR_EVENTS]
        self._unplaced.clear()
        for pitch, position in heard:
            visits = (entries[i] for i in self.course.timeline.entries_of_event[position.event])
            reached = min(visits, key=lambda visit: abs(visit.at - entry.at), default=entry)
            if not position.matched:
                self.course.mark_wrong(pitch, reached)
                continue
            # A late note belongs to an event before the furthest.
            for event in reversed(events[max(0, position.event - 2 * _NEAR_EVENTS) : position.event + 1]):
                if named := next((note for note in event.notes if note.id == position.note_id), None):
                    self.course.mark_right(notes_of(event, named.pitch), reached)
                    break
