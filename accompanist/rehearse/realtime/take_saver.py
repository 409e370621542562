"""Saves each take while it is played. The event loop only queues jobs for this thread."""

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from mido import Message

from accompanist.live.recorder import Recorder
from accompanist.midi.performance import is_key_press
from accompanist.rehearse.library.takes import TakeDetails, take_name, write_details
from accompanist.rehearse.protocol import Publish, notice
from accompanist.support.errors import AccompanistError

_ROUND_SECONDS = 0.1  # between looks at the queue
_RETRY_ROUNDS = 10  # between attempts to save, while the disk refuses
_WHEEL = -1  # among the numbers of the pedals


@dataclass
class _OpenTake:
    recorder: Recorder
    details: TakeDetails
    written: TakeDetails | None = None  # the details that are on the disk
    has_ended: bool = False


class TakeSaver(threading.Thread):
    def __init__(self, latency_seconds: float, publish: Publish) -> None:
        super().__init__(daemon=True)
        self._latency = latency_seconds
        self._publish = publish
        self._jobs: deque[Callable[[], None]] = deque()
        self._closed = threading.Event()
        self._take: _OpenTake | None = None
        self._unsaved: list[_OpenTake] = []
        self._pedals: dict[int, Message] = {}  # as they stand before a take's first note
        self._trouble = ""
        self.is_recording = False

    def heard(self, message: Message, now: float, folder: Path, details: TakeDetails) -> None:
        """A key press begins a take, if none is going on."""
        self.is_recording |= is_key_press(message)
        self._jobs.append(partial(self._hear, message, now, folder, details))

    def sent(self, messages: list[Message], now: float) -> None:
        if self.is_recording and messages:
            self._jobs.append(partial(self._send, messages, now))

    def end(self, now: float, then: Callable[[], None] | None = None) -> None:
        """`then` is called on this thread, after the first attempt to save."""
        self.is_recording = False
        self._jobs.append(partial(self._end, now))
        if then:
            self._jobs.append(then)

    def close(self, now: float) -> str:
        """Returns why something could not be saved, if so."""
        self.end(now)
        self._closed.set()
        self.join()
        return self._trouble

    def run(self) -> None:
        rounds = 0
        is_last = False
        while not is_last:
            rounds += 1
            is_last = self._closed.wait(_ROUND_SECONDS)
            while self._jobs:
                self._jobs.popleft()()
            if is_last or not self._trouble or rounds % _RETRY_ROUNDS == 0:
                self._save()

    def _hear(self, message: Message, now: float, folder: Path, details: TakeDetails) -> None:
        if self._take is None and is_key_press(message):
            self._begin(now, folder, details)
        if message.is_cc():
            self._pedals[message.control] = message
        elif message.type == "pitchwheel":
            self._pedals[_WHEEL] = message
        take = self._take
        if take is None:
            return
        take.recorder.heard(message, now)
        has_new_loop = not set(details.loops) <= set(take.details.loops)
        if has_new_loop and is_key_press(message):
            take.details = replace(take.details, loops=(*take.details.loops, *details.loops))

    def _begin(self, now: float, folder: Path, details: TakeDetails) -> None:
        started = datetime.now().astimezone()
        path = folder / f"{take_name(started)}.mid"
        recorder = Recorder(path, self._latency, lambda text: self._publish(notice(text)))
        details = replace(details, started=started.isoformat(timespec="seconds"))
        self._take = _OpenTake(recorder, details)
        self._unsaved.append(self._take)
        for pedal in self._pedals.values():
            recorder.heard(pedal, now)

    def _send(self, messages: list[Message], now: float) -> None:
        if self._take:
            for message in messages:
                self._take.recorder.sent(message, now)

    def _end(self, now: float) -> None:
        if self._take:
            self._take.recorder.release_soloist(now)
            self._take.has_ended = True
            self._take = None
            self._save()

    def _save(self) -> None:
        """What a full disk refuses stays in memory, and is tried again."""
        trouble = ""
        for take in list(self._unsaved):
            try:
                self._write(take)
            except AccompanistError as error:
                trouble = str(error)
        if trouble and not self._trouble:
            self._publish(notice(f"{trouble}. The take is kept in memory until that is mended."))
        self._trouble = trouble

    def _write(self, take: _OpenTake) -> None:
        """Until a take has ended, its Recorder writes the MIDI file by itself."""
        path = take.recorder.path
        if take.written != take.details:
            write_details(path, take.details)
            take.written = take.details
        if take.has_ended:
            take.recorder.close()
            self._unsaved.remove(take)
            self._publish({"type": "saved", "piece": take.details.piece, "take": path.stem})
