"""How a loop goes round when the player sets the time."""

import math
from abc import abstractmethod

from mido import Message

from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.course import notes_of, ornament_pitches
from accompanist.rehearse.practice.mode import Mode

_CHORD_SECONDS = 0.15  # for the rest of the last chord to come
_PAUSED_SECONDS = 1.0


class FreeTimeMode(Mode):
    """It goes round when the last bar's time is up, or sooner if the player does."""

    _entry = -1  # the latest that was reached since the last seek
    _last_heard = -math.inf
    _has_gone_round = False

    @property
    def is_through(self) -> bool:
        """Whether the loop's last notes are reached."""
        loop = self.course.loop
        at_of = self.course.at_of
        return bool(
            loop
            and self._entry >= 0
            and loop.holds(at_of(self._entry))
            and not loop.holds(at_of(self.awaited))
        )

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._entry = -1
        self._has_gone_round = False

    def next_deadline(self) -> float:
        return min(super().next_deadline(), self._round_seconds())

    def due(self, now: float) -> list[Message]:
        messages = super().due(now)
        self.at = max(self.at, min(self.player.scheduler.last_at, self.course.at_of(self.awaited)))
        if now >= self._round_seconds():
            is_paused = self.player.scheduler.plan is None
            is_faster = self._go_round()
            if is_faster and not is_paused:
                self._lead_in(
                    now, max(1, self._settings.accompanying.count_in)
                )  # to give the new tempo
            elif not is_paused and self.course.timeline.opens_alone(self.span.start_at):
                self._lead_in(now, 0)
        return messages

    def start(self, now: float) -> None:
        has_lead_in = self.course.timeline.opens_alone(self.span.start_at)
        self._lead_in(now, self._settings.accompanying.count_in or int(not has_lead_in))

    def _hear(self, pitch: int, press: Message, now: float) -> None:
        course, loop = self.course, self.course.loop
        if loop and (self.is_through or (self._has_gone_round and self._entry < 0)):
            first = course.timeline.first_entry_from(loop.start_at)
            opens = pitch in course.pitches_between(first, course.next_required(first))
            if not (self.is_through and self._closes(pitch, now, might_open=opens)):
                # People play on to the next downbeat. That is neither a mistake nor a wish to leave the loop.
                following = course.first_required(loop.end_at)
                if not opens and pitch in course.pitches_between(following, following):
                    return
                if self.is_through:
                    self._go_round()
        self._take(pitch, press, now)
        self._last_heard = now

    def _closes(self, pitch: int, now: float, *, might_open: bool) -> bool:
        """Whether a key still belongs to the pass that is ending."""
        is_prompt = now - self._last_heard < _CHORD_SECONDS
        events = [
            event
            for entry in range(self._entry - 2, self.awaited)
            if (event := self.course.event(entry))
        ]
        is_unplayed = any(
            not self.course.was_played(note) for event in events for note in notes_of(event, pitch)
        )
        is_ornament = pitch in ornament_pitches(self.course.event(self._entry))
        return (
            is_ornament
            or (is_unplayed and (is_prompt or not might_open))
            or (is_prompt and not might_open)
        )

    def _round_seconds(self) -> float:
        if not (self.course.loop and self.is_through):
            return math.inf
        pace = self.player.scheduler.plan
        if pace is None:
            return self._last_heard + _PAUSED_SECONDS
        return max(
            pace.in_tempo(self.course.loop.end_at) - self.player.latency,
            self._last_heard + _CHORD_SECONDS,
        )

    def _go_round(self) -> bool:
        """Returns whether the tempo went up. If not, the player's own is kept."""
        assert self.course.loop
        stretch = self.stretch
        is_faster = self.course.end_pass()
        self.seek(self.course.loop)
        self._has_gone_round = True
        if not is_faster:
            self._expect(stretch)
        return is_faster

    @abstractmethod
    def _expect(self, stretch: float) -> None:
        """Expect the start of the span, at this tempo."""

    @abstractmethod
    def _lead_in(self, now: float, count_in_bars: int) -> None: ...

    @abstractmethod
    def _take(self, pitch: int, press: Message, now: float) -> None: ...
