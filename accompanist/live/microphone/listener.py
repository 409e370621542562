"""What is done with each frame from the microphone, in the event loop."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from accompanist.accompany.microphone_source import MicrophoneSource, describe_key
from accompanist.follow.observation import Position
from accompanist.live.recorder import Recorder
from accompanist.midi.performance import TimedMessage

if TYPE_CHECKING:
    from accompanist.live.microphone.packets import CapturedFrame
    from accompanist.live.microphone.recorder import SoundRecorder


@dataclass
class LiveListener:
    source: MicrophoneSource
    tell: Callable[[str], None]
    recorder: Recorder | None = None
    sound_recorder: "SoundRecorder | None" = None
    on_move: Callable[[Position], object] | None = None

    def hear(self, frame: "CapturedFrame") -> None:
        move, _, notes, taken_key = self.source.hear(frame.heard, frame.seconds)
        if taken_key is not None:
            self.tell(describe_key(taken_key))
        if move and self.on_move:
            self.on_move(move)
        self._record(notes)
        if self.sound_recorder:
            self.sound_recorder.add(frame.samples)

    def close(self) -> None:
        self._record(self.source.last_notes(time.perf_counter()))

    def _record(self, notes: list[TimedMessage]) -> None:
        if self.recorder:
            for seconds, message in notes:
                self.recorder.heard(message, seconds)
