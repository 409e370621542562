"""The process behind Speakers. It plays what comes on standard input until that ends or the device stops."""

import gc
import os
import sys
import threading
import time
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import miniaudio
from mido import Message

from accompanist.sound.device import open_device
from accompanist.sound.protocol import FAILED, NO_DEVICE, PACKET, READY
from accompanist.sound.silence import releasing_everything
from accompanist.sound.speakers import NoSoundDevice
from accompanist.sound.voices import check_soundfont
from accompanist.support.errors import AccompanistError

if TYPE_CHECKING:
    from accompanist.sound.stream import Stream

_POLL_SECONDS = 0.01
_LONGEST_STALL_SECONDS = 2.0
_LONGEST_WAKING_SECONDS = 5.0  # wireless speakers take a while
_FADE_SECONDS = 0.3
_FADE_STEPS = 30
_DRAIN_SECONDS = 0.05
_LONGEST_EXIT_SECONDS = 1.5


def main() -> None:
    with os.fdopen(os.dup(1), "wb", buffering=0) as parent:
        os.dup2(2, 1)  # what libraries print goes nowhere, like standard error
        try:
            device, stream = _start(Path(sys.argv[1]) if sys.argv[1:] else None)
        except Exception as error:
            known = isinstance(error, AccompanistError)
            text = (
                str(error)
                if known
                else f"the sound cannot start ({error!r}); reinstall Accompanist"
            )
            _report(parent, NO_DEVICE if isinstance(error, NoSoundDevice) else FAILED, text)
            return
        _report(parent, READY, f"speakers ({device.backend})")
    reader = threading.Thread(target=_read_messages, args=(stream,), daemon=True)
    reader.start()
    # miniaudio's notice of a stop is unreliable, so watch whether the device still asks for sound.
    while reader.is_alive() and device.running:
        frames = stream.frames_played
        reader.join(_LONGEST_STALL_SECONDS / 2)
        if not _plays_on(stream, frames, _LONGEST_STALL_SECONDS / 2):
            return
    if device.running:
        threading.Timer(
            _LONGEST_EXIT_SECONDS, os._exit, (1,)
        ).start()  # a driver may hang on closing
        _fade_out(device, stream)
        device.close()


def _start(soundfont: Path | None) -> tuple[Any, "Stream"]:
    if soundfont:
        check_soundfont(soundfont)
    device = open_device()
    # Imported here, so that the answer that there is no device does not wait for numba.
    from accompanist.sound.stream import Stream
    from accompanist.sound.synthesizer import Synthesizer

    synthesizer = Synthesizer(soundfont)
    synthesizer.render(1)  # loads the kernels
    stream = Stream(synthesizer)
    gc.freeze()  # a full collection of numba's objects would take several blocks
    blocks = _blocks(stream)
    next(blocks)
    with suppress(miniaudio.MiniaudioError):
        device.start(blocks)
    if not (device.running and _plays_on(stream, 0, _LONGEST_WAKING_SECONDS)):
        raise NoSoundDevice(
            f"the sound device ({device.backend}) does not play; check the system's sound settings"
        )
    return device, stream


def _blocks(stream: "Stream") -> Generator[bytes, int, None]:
    frames = yield b""
    while True:
        frames = yield stream.next_block(frames, time.perf_counter()).tobytes()


def _report(parent: BinaryIO, outcome: str, text: str) -> None:
    with suppress(OSError):  # the parent is gone, which the end of the input will show
        parent.write(f"{outcome} {text}\n".encode(errors="replace"))


def _read_messages(stream: "Stream") -> None:
    while len(packet := sys.stdin.buffer.read(PACKET.size)) == PACKET.size:
        seconds, length, data = PACKET.unpack(packet)
        stream.post(seconds, Message.from_bytes(data[:length]))


def _plays_on(stream: "Stream", frames: int, patience_seconds: float) -> bool:
    """Counts sleeps instead of reading the clock, so that a suspended computer does not look like a dead device."""
    for _ in range(round(patience_seconds / _POLL_SECONDS)):
        if stream.frames_played > frames:
            return True
        time.sleep(_POLL_SECONDS)
    return False


def _fade_out(device: Any, stream: "Stream") -> None:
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
