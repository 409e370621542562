"""The mode "Follow me": the Engine accompanies as it does in `play`."""

from collections import deque

from mido import Message

from accompanist.accompany.midi_source import MidiSource
from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.free_time import FreeTimeMode
from accompanist.rehearse.practice.mode import ModeState
from accompanist.rehearse.practice.pitches import notes_of
from accompanist.rehearse.practice.state import PracticeState
from accompanist.settings.model import Settings

_NEAR_EVENTS = 6  # a move further ahead is a jump
_REMEMBERED_KEYS = 16
_PATIENCE_SECONDS = 1.5  # past the time of the awaited note, until the state is "waiting"


class FollowMode(FreeTimeMode):
    def __init__(self, source: MidiSource, practice: PracticeState, settings: Settings) -> None:
        engine = source.engine
        super().__init__(engine.player, practice, settings)
        self._source = source
        self._engine = engine
        self._soloist = engine.soloist
        self._recent_pitches: deque[int] = deque(maxlen=_REMEMBERED_KEYS)

    @property
    def stretch(self) -> float:
        return self._engine.stretch

    def state(self, now: float) -> ModeState:
        if self._soloist.is_lost:
            return "lost"
        if self._entry < 0:
            return "leading" if self.player.is_active else "ready"
        if self.player.is_active:
            return "following"
        if self._soloist.has_finished:
            return "finished"
        plan = self.player.scheduler.plan
        at = min(self.practice.at_of(self.awaited), self.practice.timeline.ats[-1])
        is_in_time = plan and now < plan.in_tempo(at) + _PATIENCE_SECONDS
        return "following" if is_in_time else "waiting"

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._expect(1 / self.practice.speed)

    def change_speed(self, now: float) -> None:
        if self.state(now) == "ready":
            self._expect(1 / self.practice.speed)

    def _expect(self, stretch: float) -> None:
        self._engine.seek(self.span, stretch)
        self._recent_pitches.clear()

    def _lead_in(self, now: float, count_in_bars: int) -> None:
        self._engine.lead_in(now, count_in_bars)

    def _judge_key(self, pitch: int, press: Message, now: float) -> None:
        soloist = self._soloist
        before = soloist.entry
        position = self._source.receive(press, now)
        assert position
        self._recent_pitches.append(pitch)
        furthest_near = max(before, self.awaited) + _NEAR_EVENTS
        has_jumped = not before - 1 <= soloist.entry <= furthest_near
        if soloist.entry != before:
            self._entry = soloist.entry
            self.at = self.practice.at_of(soloist.entry)
            self.awaited = self.practice.next_required(soloist.awaited)
        if has_jumped:
            self._mark_backwards()
            return
        entries = self.practice.timeline.entries
        index = self._entry if self._entry >= 0 else self.awaited
        entry = entries[min(index, len(entries) - 1)]
        # While the follower sees a jump that the Engine does not yet believe, nothing is marked.
        if not soloist.is_lost and abs(position.event - entry.event) <= _NEAR_EVENTS:
            self.practice.mark_followed(pitch, position, entry)

    def _mark_backwards(self) -> None:
        """Mark the keys that led to a jump. It is believed only after several of them."""
        practice = self.practice
        found: list[tuple[int, int]] = []  # entries and pitches, the latest first
        entry = self._entry
        for pitch in reversed(self._recent_pitches):
            fitting = [
                each
                for each in (entry, entry - 1)
                if pitch in practice.pitches_between(each, each) and (each, pitch) not in found
            ]
            if not fitting:
                break
            entry = fitting[0]
            found.append((entry, pitch))
        self._recent_pitches.clear()
        for entry, pitch in reversed(found):
            reached = practice.timeline.entries[entry]
            event = practice.timeline.events[reached.event]
            practice.mark_right(notes_of(event, pitch), reached)
