"""Sound through the computer's speakers.

It is synthesised in another process, so that it never delays the event loop.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, cast

from mido import Message

from accompanist.midi.held_keys import releasing_everything
from accompanist.midi.performance import Performance
from accompanist.sound.protocol import FAILED, NO_DEVICE, PACKET, READY
from accompanist.support.errors import AccompanistError

_LONGEST_START_SECONDS = 120.0  # the first start compiles the kernels
_LONGEST_CLOSE_SECONDS = 2.0
_LONGEST_SLEEP_SECONDS = 0.1
_RING_SECONDS = 1.0
_FIRST_SYSTEM_STATUS = 0xF0


class NoSoundDevice(AccompanistError):
    """The computer has nothing to play sound on."""


class Speakers:
    """Starts the audio process, and sends it MIDI messages as if it were an output port."""

    def __init__(self, soundfont: Path | None = None) -> None:
        self._process = _start_process(soundfont)
        try:
            self.name = self._wait_until_ready()
        except BaseException:
            with self._process:  # closes its pipes and reaps it
                self._process.kill()
            raise
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=self._feed_process, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        """The audio process exits when its device stops."""
        return self._process.poll() is None

    def send(self, message: Message) -> None:
        """Never blocks: while the pipe is full, messages wait in a queue, and none is lost."""
        data = bytes(message.bytes())
        if data[0] < _FIRST_SYSTEM_STATUS and self._process.returncode is None:
            self._outbox.put(PACKET.pack(time.perf_counter(), len(data), data))

    def close(self) -> None:
        self._outbox.put(None)
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_LONGEST_CLOSE_SECONDS)
        finally:
            self._process.kill()
        with suppress(subprocess.TimeoutExpired):  # stuck inside a driver
            self._process.wait(_LONGEST_CLOSE_SECONDS)

    def _wait_until_ready(self) -> str:
        """Returns the name of the device."""
        watchdog = threading.Timer(_LONGEST_START_SECONDS, self._process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            with cast(IO[bytes], self._process.stdout) as report:
                for line in report:
                    outcome, _, text = line.decode(errors="replace").strip().partition(" ")
                    if outcome == READY:
                        return text
                    if outcome == NO_DEVICE:
                        raise NoSoundDevice(text)
                    if outcome == FAILED:
                        raise AccompanistError(text)
        finally:
            watchdog.cancel()
        raise AccompanistError(
            "the sound's process died or hung as it started; check the system's sound settings"
        )

    def _feed_process(self) -> None:
        """The audio process exits when this pipe closes, even if that is because we are killed."""
        with suppress(OSError), cast(IO[bytes], self._process.stdin) as pipe:
            while packet := self._outbox.get():
                pipe.write(packet)


def play_aloud(speakers: Speakers, performance: Performance) -> None:
    """Returns when the last note has rung out. Every way out releases the keys and pedals."""
    zero = time.perf_counter()
    try:
        for seconds, message in performance.messages:
            _sleep_until(zero + seconds, speakers)
            speakers.send(message)
        _sleep_until(time.perf_counter() + _RING_SECONDS, speakers)
    finally:
        for message in releasing_everything():
            speakers.send(message)


def _sleep_until(deadline: float, speakers: Speakers) -> None:
    while (remaining := deadline - time.perf_counter()) > 0:
        if not speakers.is_alive:
            raise AccompanistError("the sound device stopped; check its cable and start again")
        time.sleep(min(remaining, _LONGEST_SLEEP_SECONDS))


def _start_process(soundfont: Path | None) -> "subprocess.Popen[bytes]":
    arguments = [str(soundfont.absolute())] if soundfont else []
    # `-m` imports from the working folder, which must hold this package and no user's files.
    package_parent = Path(__file__).parents[2]
    try:
        return subprocess.Popen(
            [sys.executable, "-m", "accompanist.sound.audio_process", *arguments],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # ALSA and JACK complain from C
            cwd=package_parent,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Out of reach of the terminal's Ctrl-C, on POSIX and on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise AccompanistError(
            f"the sound's process cannot start: {error.strerror}; close other programs"
        ) from None
