"""Sound through the computer's speakers.

It is synthesised in another process, so that it never delays the event loop.
"""

import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, cast

from mido import Message

from accompanist.midi.held_keys import releasing_everything
from accompanist.midi.performance import Performance
from accompanist.sound.child_process import start_child
from accompanist.sound.protocol import pack_message
from accompanist.support.errors import AccompanistError

_LONGEST_CLOSE_SECONDS = 2.0
_LONGEST_SLEEP_SECONDS = 0.1
_RING_SECONDS = 1.0


class Speakers:
    """Starts the audio process, and sends it MIDI messages as if it were an output port."""

    def __init__(self, soundfont: Path | None = None) -> None:
        arguments = [str(soundfont.absolute())] if soundfont else []
        self._process, self.name = start_child("accompanist.sound.audio_process", arguments)
        cast(IO[bytes], self._process.stdout).close()
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=self._feed_process, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        """The audio process exits when its device stops."""
        return self._process.poll() is None

    def send(self, message: Message) -> None:
        """Never blocks: while the pipe is full, messages wait in a queue, and none is lost."""
        packet = pack_message(time.perf_counter(), message)
        if packet and self._process.returncode is None:
            self._outbox.put(packet)

    def close(self) -> None:
        self._outbox.put(None)
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_LONGEST_CLOSE_SECONDS)
        finally:
            self._process.kill()
        with suppress(subprocess.TimeoutExpired):  # stuck inside a driver
            self._process.wait(_LONGEST_CLOSE_SECONDS)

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
