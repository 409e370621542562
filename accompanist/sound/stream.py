"""Turns messages with times into the blocks that a sound device asks for."""

from collections import deque

import numpy as np
from mido import Message

from accompanist.midi.performance import is_key_press
from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.synthesizer import Synthesizer

_TRANSIT_SECONDS = 0.002  # allowed for the way through the pipe
_STALE_SECONDS = 0.5
_REMEMBERED_BLOCKS = 100


class AudioStream:
    """One thread may post while another takes blocks."""

    def __init__(self, synthesizer: Synthesizer) -> None:
        self.frames_played = 0
        self._synthesizer = synthesizer
        self._waiting: deque[tuple[float, Message]] = deque()
        # The time of frame 0, as each recent request implies it.
        self._origins_seconds: deque[float] = deque(maxlen=_REMEMBERED_BLOCKS)

    def post(self, seconds: float, message: Message) -> None:
        self._waiting.append((seconds, message))

    def next_block(self, frames: int, now: float) -> Stereo:
        """Every message sounds the same time after it was sent, wherever in a block that falls."""
        start_seconds = self._block_start_seconds(frames, now)
        pieces = []
        done = 0
        while self._waiting:
            seconds, message = self._waiting[0]
            frame = round((seconds - start_seconds) * FRAMES_PER_SECOND)
            if frame >= frames:
                break
            self._waiting.popleft()
            if frame > done:
                pieces.append(self._synthesizer.render(frame - done))
                done = frame
            # After a stall, skip the missed notes, which would all sound at once.
            if now - seconds < _STALE_SECONDS or not is_key_press(message):
                self._synthesizer.receive(message)
        self.frames_played += frames
        return np.concatenate([*pieces, self._synthesizer.render(frames - done)])

    def _block_start_seconds(self, frames: int, now: float) -> float:
        """The time of sending that maps to the first frame of the block that is asked for now.

        Devices ask late or in bursts, so the earliest of the recent requests ties the frames to the
        clock. Older requests are forgotten, to follow a device that drifts or drops out.
        """
        self._origins_seconds.append(now - (self.frames_played + frames) / FRAMES_PER_SECOND)
        played_seconds = self.frames_played / FRAMES_PER_SECOND
        return min(self._origins_seconds) + played_seconds - _TRANSIT_SECONDS
