"""The modes "Follow me" and "Wait", through a microphone.

The Engine is moved by observations at once. The notes, which give the marks, come a moment later.
"""

from collections import deque

from mido import Message

from accompanist.accompany.microphone_source import MicrophoneSource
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

    def observe(self, observation: Observation) -> None:
        practice = self.practice
        entry = practice.nearest_entry(observation.event, self.at)
        if practice.loop and self.is_at_loop_end and entry != self._entry:
            if entry == practice.first_required(practice.loop.end_at):
                return  # people go on to the next downbeat, which is not leaving the loop
            if entry == practice.first_required(practice.loop.start_at):
                self._next_pass()
        self._onsets.append((observation.onset_seconds, entry))
        if self._waits and not observation.matched:
            return
        before = self._soloist.entry
        self._source.observe(observation)
        if self._soloist.entry != before:
            self._move_with_soloist()
        # A pass does not end before its last note is marked.
        self._last_heard = observation.onset_seconds + MEASURED_SECONDS

    def _on_key_press(self, pitch: int, press: Message, now: float) -> None:
        """`observe` has seen to the loop."""
        self._judge_key(pitch, press, now)

    def _judge_key(self, pitch: int, press: Message, now: float) -> None:
        timeline = self.practice.timeline
        for seconds, index in self._onsets:
            if abs(seconds - now) < _SAME_ONSET_SECONDS:
                entry = timeline.entries[index]
                if notes := notes_of(timeline.events[entry.event], pitch):
                    self.practice.mark_right(notes, entry)
                else:
                    self.practice.mark_wrong(pitch, entry)
                return
