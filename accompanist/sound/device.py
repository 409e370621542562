"""Finding a real sound device through miniaudio."""

import time
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from typing import Any

import miniaudio
import numpy as np

from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.child_process import NoSoundDevice
from accompanist.support.native import quiet_stderr

_BLOCK_MILLISECONDS = 10
_BLOCKS_IN_BUFFER = 3
_POLL_SECONDS = 0.1


def real_backends() -> list[Any]:
    """To try in turn. miniaudio would stop at the first library that loads, even with no card."""
    real = miniaudio.get_enabled_backends() - {miniaudio.Backend.NULL, miniaudio.Backend.CUSTOM}
    return sorted(real, key=lambda backend: backend.value)


def open_device() -> Any:
    """The default output of the first back end that has one, not yet started."""
    for backend in real_backends():
        with suppress(miniaudio.MiniaudioError):
            return miniaudio.PlaybackDevice(
                miniaudio.SampleFormat.FLOAT32,
                nchannels=2,
                sample_rate=FRAMES_PER_SECOND,
                buffersize_msec=_BLOCK_MILLISECONDS,
                callback_periods=_BLOCKS_IN_BUFFER,
                backends=[backend],
                app_name="Accompanist sound",
            )
    raise NoSoundDevice(
        "no sound device; connect speakers or headphones, and check the system's sound settings"
    )


def play_blocks(blocks: Sequence[Stereo]) -> None:
    """Play sound that is ready made, and return when it is over."""
    sound = np.concatenate(blocks)

    def pieces() -> Generator[bytes, int, None]:
        frames = yield b""
        first = 0
        while True:
            piece = sound[first : first + frames]
            first += frames
            frames = yield piece.tobytes()

    callback = pieces()
    next(callback)  # miniaudio wants a generator that has started
    with quiet_stderr(), closing(open_device()) as device, suppress(miniaudio.MiniaudioError):
        device.start(callback)
        end = time.monotonic() + len(sound) / FRAMES_PER_SECOND
        while device.running and time.monotonic() < end:
            time.sleep(_POLL_SECONDS)
