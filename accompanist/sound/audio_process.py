"""The process behind Speakers.

It plays the messages that come on standard input, until that ends or the device stops.
"""

import gc
import os
import sys
import threading
import time
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import miniaudio

from accompanist.midi.held_keys import releasing_everything
from accompanist.sound.child_process import NoSoundDevice, report, report_failure
from accompanist.sound.device import open_device
from accompanist.sound.protocol import READY, read_messages
from accompanist.sound.sources import check_soundfont

if TYPE_CHECKING:
    from accompanist.sound.stream import AudioStream

_POLL_SECONDS = 0.01
_LONGEST_STALL_SECONDS = 2.0
_LONGEST_WAKING_SECONDS = 5.0  # wireless speakers take a while
_FADE_SECONDS = 0.3
_FADE_STEPS = 30
_DRAIN_SECONDS = 0.05
_LONGEST_EXIT_SECONDS = 1.5


def main() -> None:
    soundfont = Path(sys.argv[1]) if len(sys.argv) > 1 else None
    with os.fdopen(os.dup(1), "wb", buffering=0) as parent:
        os.dup2(2, 1)  # what libraries print goes nowhere, like standard error
        try:
            device, stream = _start(soundfont)
        except Exception as error:
            report_failure(parent, error)
            return
        report(parent, READY, f"speakers ({device.backend})")
    if _play_until_input_ends(device, stream):
        # A driver may hang on closing.
        threading.Timer(_LONGEST_EXIT_SECONDS, os._exit, (1,)).start()
        _fade_out(device, stream)
        device.close()


def _play_until_input_ends(device: Any, stream: "AudioStream") -> bool:
    """Returns False as soon as the device stops."""
    reader = threading.Thread(target=_read_messages, args=(stream,), daemon=True)
    reader.start()
    # miniaudio's notice of a stop is unreliable, so watch whether the device still asks for sound.
    while reader.is_alive() and device.running:
        frames = stream.frames_played
        reader.join(_LONGEST_STALL_SECONDS / 2)
        if not _plays_on(stream, frames, _LONGEST_STALL_SECONDS / 2):
            return False
    return bool(device.running)


def _start(soundfont: Path | None) -> tuple[Any, "AudioStream"]:
    if soundfont:
        check_soundfont(soundfont)
    device = open_device()
    # Imported here, so that the answer that there is no device does not wait for numba.
    from accompanist.sound.stream import AudioStream
    from accompanist.sound.synthesizer import Synthesizer

    synthesizer = Synthesizer(soundfont)
    synthesizer.render(1)  # loads the kernels
    stream = AudioStream(synthesizer)
    gc.freeze()  # a full collection of numba's objects would take several blocks
    blocks = _blocks(stream)
    next(blocks)  # miniaudio wants a generator that has started
    with suppress(miniaudio.MiniaudioError):
        device.start(blocks)
    if not (device.running and _plays_on(stream, 0, _LONGEST_WAKING_SECONDS)):
        raise NoSoundDevice(
            f"the sound device ({device.backend}) does not play; check the system's sound settings"
        )
    return device, stream


def _blocks(stream: "AudioStream") -> Generator[bytes, int, None]:
    """miniaudio's callback. It is sent a number of frames, and yields them."""
    frames = yield b""
    while True:
        frames = yield stream.next_block(frames, time.perf_counter()).tobytes()


def _read_messages(stream: "AudioStream") -> None:
    for seconds, message in read_messages(sys.stdin.buffer):
        stream.post(seconds, message)


def _plays_on(stream: "AudioStream", frames: int, patience_seconds: float) -> bool:
    """Whether the device gets past `frames` in time.

    It counts sleeps, since by the clock a suspended computer would look like a dead device.
    """
    for _ in range(round(patience_seconds / _POLL_SECONDS)):
        if stream.frames_played > frames:
            return True
        time.sleep(_POLL_SECONDS)
    return False


def _fade_out(device: Any, stream: "AudioStream") -> None:
    for message in releasing_everything():
        stream.post(time.perf_counter(), message)
    for step in reversed(range(_FADE_STEPS)):
        time.sleep(_FADE_SECONDS / _FADE_STEPS)
        device.set_master_volume(step / _FADE_STEPS)
    time.sleep(_DRAIN_SECONDS)


if __name__ == "__main__":
    try:
        main()
    finally:
        os._exit(0)  # the interpreter's own exit would close a dead device, and hang there
