"""How a loop goes round when the player sets the time."""

import math
from abc import abstractmethod

from mido import Message

from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.mode import PracticeMode
from accompanist.rehearse.practice.pitches import notes_of, ornament_pitches

_CHORD_SECONDS = 0.15  # for the rest of the last chord to come
_PAUSED_SECONDS = 1.0  # from the last note to the next pass, while the accompaniment is paused


class FreeTimeMode(PracticeMode):
    """The next pass begins when the last bar's time is up, or sooner if the player begins it."""

    _entry = -1  # the latest that was reached since the last seek
    _last_heard = -math.inf
    _has_looped = False

    @property
    def is_at_loop_end(self) -> bool:
        """Whether the loop's last notes are reached."""
        loop = self.practice.loop
        if loop is None or self._entry < 0:
            return False
        at_of = self.practice.at_of
        return loop.holds(at_of(self._entry)) and not loop.holds(at_of(self.awaited))

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._entry = -1
        self._has_looped = False

    def next_deadline(self) -> float:
        return min(super().next_deadline(), self._next_pass_seconds())

    def due(self, now: float) -> list[Message]:
        messages = super().due(now)
        # The position moves with the accompaniment, but not past the awaited note.
        accompanied_at = min(self.player.scheduler.last_at, self.practice.at_of(self.awaited))
        self.at = max(self.at, accompanied_at)
        if now < self._next_pass_seconds():
            return messages
        is_paused = self.player.scheduler.plan is None
        is_faster = self._next_pass()
        if is_paused:
            return messages
        if is_faster:
            # A count-in gives the new tempo.
            self._lead_in(now, max(1, self._settings.accompanying.count_in))
        elif self.practice.timeline.opens_alone(self.span.start_at):
            self._lead_in(now, 0)
        return messages

    def start(self, now: float) -> None:
        has_lead_in = self.practice.timeline.opens_alone(self.span.start_at)
        fewest_bars = 0 if has_lead_in else 1
        self._lead_in(now, self._settings.accompanying.count_in or fewest_bars)

    def _on_key_press(self, pitch: int, press: Message, now: float) -> None:
        practice = self.practice
        loop = practice.loop
        is_between_passes = self.is_at_loop_end or (self._has_looped and self._entry < 0)
        if loop and is_between_passes:
            first = practice.timeline.first_entry_from(loop.start_at)
            might_open = pitch in practice.pitches_between(first, practice.next_required(first))
            if not self._belongs_to_ending_pass(pitch, now, might_open=might_open):
                # People play on to the next downbeat. That is no mistake, nor leaving the loop.
                downbeat = practice.first_required(loop.end_at)
                if not might_open and pitch in practice.pitches_between(downbeat, downbeat):
                    return
                if self.is_at_loop_end:
                    self._next_pass()
        self._judge_key(pitch, press, now)
        self._last_heard = now

    def _belongs_to_ending_pass(self, pitch: int, now: float, *, might_open: bool) -> bool:
        """`might_open` says that the key would also fit the start of the next pass."""
        if not self.is_at_loop_end:
            return False
        practice = self.practice
        if pitch in ornament_pitches(practice.event(self._entry)):
            return True
        last_events = map(practice.event, range(self._entry - 2, self.awaited))
        notes = [note for event in last_events if event for note in notes_of(event, pitch)]
        is_unplayed = not all(map(practice.was_played, notes))
        is_prompt = now - self._last_heard < _CHORD_SECONDS
        if might_open:
            return is_unplayed and is_prompt
        return is_unplayed or is_prompt

    def _next_pass_seconds(self) -> float:
        if not (self.practice.loop and self.is_at_loop_end):
            return math.inf
        plan = self.player.scheduler.plan
        if plan is None:
            return self._last_heard + _PAUSED_SECONDS
        loop_end_seconds = plan.in_tempo(self.practice.loop.end_at) - self.player.latency
        return max(loop_end_seconds, self._last_heard + _CHORD_SECONDS)

    def _next_pass(self) -> bool:
        """Returns whether the tempo went up. If not, the player's own is kept."""
        assert self.practice.loop
        stretch = self.stretch
        is_faster = self.practice.end_pass()
        self.seek(self.practice.loop)
        self._has_looped = True
        if not is_faster:
            self._expect(stretch)
        return is_faster

    @abstractmethod
    def _expect(self, stretch: float) -> None:
        """Expect the start of the span, at this tempo."""

    @abstractmethod
    def _lead_in(self, now: float, count_in_bars: int) -> None:
        """Count in, and play the accompaniment up to the player's first note."""

    @abstractmethod
    def _judge_key(self, pitch: int, press: Message, now: float) -> None:
        """Mark a key as right or wrong, and move on if it calls for that."""
