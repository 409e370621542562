"""The event loop's end of the microphone."""

import io
import json
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, cast

from mido import Message

from accompanist.live.microphone.health import MicrophoneHealth
from accompanist.live.microphone.packets import PACKET_BYTES, CapturedFrame, peak_decibels, unpack
from accompanist.sound.child_process import start_child
from accompanist.sound.protocol import pack_message
from accompanist.support.errors import AccompanistError

_RETRY_SECONDS = 1.5
_LONGEST_CLOSE_SECONDS = 2.0
_METER_FRAMES = 12


class Microphone:
    """`wanted` is a piece of a device's name, or None for the default.

    After unplugging it waits for the device to come back. Its threads only move packets.
    """

    def __init__(self, wanted: str | None) -> None:
        self._wanted = wanted or ""
        self.on_frame: Callable[[CapturedFrame], None] | None = None  # called on another thread
        self.notices: deque[str] = deque()  # for the player
        self.pitch = float("nan")  # of the latest frame
        self._peaks: deque[float] = deque([0.0], maxlen=_METER_FRAMES)
        self._closed = threading.Event()
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._start()
        threading.Thread(target=self._keep_reading, daemon=True).start()

    @property
    def decibels(self) -> float:
        """The peak of the last fifth of a second, relative to full scale."""
        return peak_decibels(max(self._peaks.copy()))

    def see(self, message: Message) -> None:
        """Take a message that the accompaniment has sent. This never blocks."""
        if self.is_connected and (packet := pack_message(time.perf_counter(), message)):
            self._outbox.put(packet)

    def close(self) -> None:
        self.on_frame = None
        self._closed.set()
        self._end_process()

    def _start(self) -> None:
        self._process, text = start_child("accompanist.live.microphone.process", [self._wanted])
        self.name: str
        self.all_names: list[str]
        self.name, self.all_names = json.loads(text)
        self._outbox = SimpleQueue()
        feeding = (self._outbox, self._process)
        threading.Thread(target=_feed, args=feeding, daemon=True).start()
        self.is_connected = True

    def _end_process(self) -> None:
        self._outbox.put(None)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_LONGEST_CLOSE_SECONDS)
        self._process.kill()

    def _keep_reading(self) -> None:
        while not self._closed.is_set():
            if self.is_connected:
                self._read_frames()
                self.is_connected = False
                self._peaks.extend([0.0] * _METER_FRAMES)
                self._end_process()
            if not self._closed.wait(_RETRY_SECONDS):
                with suppress(AccompanistError):
                    self._start()
        self._end_process()

    def _read_frames(self) -> None:
        """Until the process ends."""
        health = MicrophoneHealth()
        with io.BufferedReader(cast(io.RawIOBase, self._process.stdout)) as pipe:
            while len(data := pipe.read(PACKET_BYTES)) == PACKET_BYTES:
                frame = unpack(data)
                self._peaks.append(frame.peak)
                self.pitch = frame.heard.pitch
                if notice := health.notice_after(frame.peak):
                    self.notices.append(notice)
                if on_frame := self.on_frame:
                    on_frame(frame)


def _feed(outbox: SimpleQueue[bytes | None], process: "subprocess.Popen[bytes]") -> None:
    """The process exits when this pipe closes, even if that is because we are killed."""
    with suppress(OSError), cast(IO[bytes], process.stdin) as pipe:
        while packet := outbox.get():
            pipe.write(packet)


def measure_level(microphone: Microphone, seconds: float = 0.7) -> float:
    """Listen for a moment, and give the highest sample. Full scale is 1."""
    peaks = [0.0]
    microphone.on_frame = lambda frame: peaks.append(frame.peak)
    time.sleep(seconds)
    microphone.on_frame = None
    return max(peaks)
