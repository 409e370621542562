"""Finding a real sound device through miniaudio."""

from contextlib import suppress
from typing import Any

import miniaudio

from accompanist.sound.audio import FRAMES_PER_SECOND
from accompanist.sound.speakers import NoSoundDevice

_BLOCK_MILLISECONDS = 10
_BLOCKS_IN_BUFFER = 3


def open_device() -> Any:
    """The default output of the first back end that has one, not yet started."""
    real = miniaudio.get_enabled_backends() - {miniaudio.Backend.NULL, miniaudio.Backend.CUSTOM}
    # Try each in turn. miniaudio would stop at the first library that loads, even with no card.
    for backend in sorted(real, key=lambda backend: backend.value):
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
