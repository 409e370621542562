"""The mode "Follow me", on a keyboard."""

from collections import deque

from mido import Message

from accompanist.accompany.midi_source import MidiSource
from accompanist.rehearse.practice.engine_mode import EngineMode
from accompanist.rehearse.practice.pitches import notes_of
from accompanist.rehearse.practice.state import PracticeState
from accompanist.settings.model import Settings

_NEAR_EVENTS = 6  # a move further ahead is a jump
_REMEMBERED_KEYS = 16


class FollowMode(EngineMode):
    def __init__(self, source: MidiSource, practice: PracticeState, settings: Settings) -> None:
        super().__init__(source.engine, practice, settings)
        self._source = source
        self._recent_pitches: deque[int] = deque(maxlen=_REMEMBERED_KEYS)

    def _expect(self, stretch: float) -> None:
        super()._expect(stretch)
        self._recent_pitches.clear()

    def _judge_key(self, pitch: int, press: Message, now: float) -> None:
        soloist = self._soloist
        before = soloist.entry
        position = self._source.receive(press, now)
        assert position
        self._recent_pitches.append(pitch)
        furthest_near = max(before, self.awaited) + _NEAR_EVENTS
        has_jumped = not before - 1 <= soloist.entry <= furthest_near
        if soloist.entry != before:
            self._move_with_soloist()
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
