"""What is done with each frame from the microphone, in the event loop."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from accompanist.accompany.microphone_source import MicrophoneSource, describe_key
from accompanist.follow.observation import Position
from accompanist.live.recorder import Recorder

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
        semitones = self.source.semitones
        move, notes = self.source.hear(frame.heard, frame.seconds)
        if self.source.semitones != semitones:
            self.tell(describe_key(self.source.semitones))
        if move and self.on_move:
            self.on_move(move)
        if self.recorder:
            for seconds, message in notes:
                self.recorder.heard(message, seconds)
        if self.sound_recorder:
            self.sound_recorder.add(frame.samples)
