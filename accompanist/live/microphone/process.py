"""The process that captures the microphone and runs the front end.

It is sent the accompaniment's messages, and ends when they do or when the device stops.
"""

import json
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, BinaryIO

import miniaudio
import numpy as np
from mido import Message

from accompanist.audio.mono_stream import CausalResampler, Downmix
from accompanist.listen.front_end import FrontEnd
from accompanist.live.microphone.device import CHANNELS, open_microphone
from accompanist.live.microphone.packets import CAPTURE_RATE, CAPTURE_SAMPLES, CapturedFrame, pack
from accompanist.sound.child_process import report, report_failure
from accompanist.sound.protocol import READY, read_messages
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError

_LONGEST_STALL_SECONDS = 1.0
_LONGEST_WAKING_SECONDS = 5.0  # a wireless microphone takes a while
_LONGEST_EXIT_SECONDS = 1.0
_REMEMBERED_BLOCKS = 200

_Blocks = SimpleQueue[tuple[float, bytes] | None]  # each with its time of arrival; None is the end


class FrameAnalyser:
    """Cuts the device's blocks into frames, and dates and analyses each."""

    def __init__(self) -> None:
        self.sent: deque[tuple[float, Message]] = deque()  # another thread adds to it
        self._front_end = FrontEnd()
        self._downmix = Downmix()
        self._resampler = CausalResampler(CAPTURE_RATE)
        self._waiting: Floats = np.zeros((0, CHANNELS), np.float32)
        self._received = 0
        # The time of the first sample, as each recent block implies it. Blocks come late or in
        # bursts, so the earliest counts. Older ones are forgotten, to follow a device that drifts.
        self._origins: deque[float] = deque(maxlen=_REMEMBERED_BLOCKS)

    def frames(self, block: Floats, arrived: float) -> list[CapturedFrame]:
        self._received += len(block)
        self._origins.append(arrived - self._received / CAPTURE_RATE)
        self._waiting = np.concatenate([self._waiting, np.nan_to_num(block, posinf=0, neginf=0)])
        frames = []
        while len(self._waiting) >= CAPTURE_SAMPLES:
            channels, self._waiting = np.split(self._waiting, [CAPTURE_SAMPLES])
            seconds = min(self._origins) + (self._received - len(self._waiting)) / CAPTURE_RATE
            while self.sent and self.sent[0][0] < seconds:
                self._front_end.see(self.sent.popleft()[1])
            mono = self._downmix(channels)
            [heard] = self._front_end.hear(self._resampler(mono))
            frames.append(CapturedFrame(seconds, float(abs(channels).max()), heard, mono))
        return frames


def main() -> None:
    blocks: _Blocks = SimpleQueue()
    with os.fdopen(os.dup(1), "wb") as parent:
        os.dup2(2, 1)  # what libraries print goes nowhere, like standard error
        try:
            device, name, all_names = open_microphone(sys.argv[1])
            analyser = FrameAnalyser()
            _start(device, blocks)
        except Exception as error:
            report_failure(parent, error)
            return
        report(parent, READY, json.dumps([name, all_names]))
        threading.Thread(target=_read_input, args=(analyser, blocks), daemon=True).start()
        with suppress(OSError):
            if not _send_until_input_ends(analyser, blocks, parent):
                return
    # A driver may hang on closing.
    threading.Timer(_LONGEST_EXIT_SECONDS, os._exit, (1,)).start()
    device.close()


def _start(device: Any, blocks: _Blocks) -> None:
    def receive() -> Generator[None, Any, None]:
        while True:
            samples = yield
            blocks.put((time.perf_counter(), samples.tobytes()))

    callback = receive()
    next(callback)  # miniaudio wants a generator that has started
    try:
        device.start(callback)
        blocks.get(timeout=_LONGEST_WAKING_SECONDS)
    except (miniaudio.MiniaudioError, Empty):
        raise AccompanistError(
            "the microphone does not start; close programs that use it, or plug it in again"
        ) from None


def _read_input(analyser: FrameAnalyser, blocks: _Blocks) -> None:
    for timed in read_messages(sys.stdin.buffer):
        analyser.sent.append(timed)
    blocks.put(None)


def _send_until_input_ends(analyser: FrameAnalyser, blocks: _Blocks, parent: BinaryIO) -> bool:
    """Returns False as soon as the device stops."""
    while True:
        parent.flush()
        try:
            block = blocks.get(timeout=_LONGEST_STALL_SECONDS)
        except Empty:
            return False
        if block is None:
            return True
        arrived, data = block
        for frame in analyser.frames(
            np.frombuffer(data, np.float32).reshape(-1, CHANNELS), arrived
        ):
            parent.write(pack(frame))


if __name__ == "__main__":
    try:
        main()
    finally:
        os._exit(0)  # the interpreter's own exit would close a dead device, and hang there
