"""The modes "Follow me" and "Wait", through a microphone.

The Engine is moved by observations at once. The notes, which give the marks, come a moment later.
"""

from collections import deque

from mido import Message

from accompanist.accompany.microphone_source import HeardInFrame, MicrophoneSource
from accompanist.follow.observation import Observation
from accompanist.listen.notes import MEASURED_SECONDS
from accompanist.rehearse.practice.engine_mode import EngineMode
from accompanist.rehearse.practice.pitches import notes_of
from accompanist.rehearse.practice.state import PracticeState
from accompanist.settings.model import Settings

_REMEMBERED_ONSETS = 8
_SAME_ONSET_SECONDS = 0.05


class ByEarMode(EngineMode):
    """With `waits`, only a note at its written pitch moves the accompaniment on."""

    def __init__(
        self, source: MicrophoneSource, practice: PracticeState, settings: Settings, *, waits: bool
    ) -> None:
        super().__init__(source.engine, practice, settings)
        self._source = source
        self._waits = waits
        self._onsets: deque[tuple[float, int]] = deque(maxlen=_REMEMBERED_ONSETS)  # with entries

    def hear(self, heard: HeardInFrame, now: float) -> None:
        if heard.move:
            entry = self.practice.nearest_entry(heard.move.event, self.at)
            if not self._is_downbeat_after_loop(entry):
                self._onsets.append((heard.move.onset_seconds, entry))
        if heard.observation:
            self._observe(heard.observation)

    def _observe(self, observation: Observation) -> None:
        practice = self.practice
        entry = practice.nearest_entry(observation.event, self.at)
        if self._is_downbeat_after_loop(entry):
            return
        loop = practice.loop
        is_first = loop and entry == practice.first_required(loop.start_at)
        if is_first and self.is_at_loop_end and entry != self._entry:
            with self._source.follower.keeping_its_place():
                self._next_pass()
        if self._waits and not observation.matched:
            return
        before = self._soloist.entry
        self._engine.observe(observation)
        if self._soloist.entry != before:
            self._move_with_soloist()
        # A pass does not end before its last note is marked.
        self._last_heard = observation.onset_seconds + MEASURED_SECONDS

    def _is_downbeat_after_loop(self, entry: int) -> bool:
        """People go on to the next downbeat, which is not leaving the loop."""
        loop = self.practice.loop
        return bool(
            loop and self.is_at_loop_end and entry == self.practice.first_required(loop.end_at)
        )

    def _on_key_press(self, pitch: int, press: Message, now: float) -> None:
        """`_observe` has seen to the loop."""
        self._judge_key(pitch, press, now)

    def _judge_key(self, pitch: int, press: Message, now: float) -> None:
        timeline = self.practice.timeline
        for seconds, index in reversed(self._onsets):
            if abs(seconds - now) < _SAME_ONSET_SECONDS:
                entry = timeline.entries[index]
                if notes := notes_of(timeline.events[entry.event], pitch):
                    self.practice.mark_right(notes, entry)
                else:
                    self.practice.mark_wrong(pitch, entry)
                return
