"""A sound source followed by the limiter. The speakers and WAV files both use it."""

from pathlib import Path

import numpy as np
from mido import Message

from accompanist.sound.audio import Stereo
from accompanist.sound.limiter import LOOK_AHEAD_FRAMES, limit, new_limiter
from accompanist.sound.sources import open_sound_source


class Synthesizer:
    def __init__(self, soundfont: Path | None = None) -> None:
        self._source = open_sound_source(soundfont)
        self._limiter = new_limiter()
        self.delay_frames = self._source.delay_frames + LOOK_AHEAD_FRAMES

    def receive(self, message: Message) -> None:
        """The message takes effect at the next frame."""
        self._source.receive(message)

    def render(self, frames: int) -> Stereo:
        block = np.zeros((frames, 2), np.float32)
        self._source.render(block)
        limit(self._limiter, block)
        return block

    def close(self) -> None:
        self._source.close()
