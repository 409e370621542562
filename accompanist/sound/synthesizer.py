"""A voice behind the limiter: what both the speakers and a WAV file play."""

from pathlib import Path

import numpy as np
from mido import Message

from accompanist.sound.audio import Stereo
from accompanist.sound.limiter import LOOK_AHEAD_FRAMES, limit, new_limiter
from accompanist.sound.voices import open_voice


class Synthesizer:
    def __init__(self, soundfont: Path | None = None) -> None:
        self._voice = open_voice(soundfont)
        self._limiter = new_limiter()
        self.delay_frames = self._voice.delay_frames + LOOK_AHEAD_FRAMES

    def receive(self, message: Message) -> None:
        """It takes effect at the next frame."""
        self._voice.receive(message)

    def render(self, frames: int) -> Stereo:
        block = np.zeros((frames, 2), np.float32)
        self._voice.render(block)
        limit(self._limiter, block)
        return block

    def close(self) -> None:
        self._voice.close()
