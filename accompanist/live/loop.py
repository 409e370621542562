"""Drives an Engine from real ports, in real time."""

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Protocol

from mido import Message

from accompanist.live.echo import EchoFilter
from accompanist.live.input_queue import InputQueue
from accompanist.live.port_manager import PortManager
from accompanist.live.recorder import Recorder
from accompanist.live.signals import stop_signals
from accompanist.live.thru import Thru
from accompanist.live.windows import fine_timer, treat_closed_console_as_sigterm
from accompanist.midi.input_filter import InputFilter
from accompanist.settings.model import Settings

if TYPE_CHECKING:
    from accompanist.live.microphone.packets import CapturedFrame

# Between checks of the ports. No sleep is longer, as Windows delivers Ctrl-C only between sleeps.
_CHECK_SECONDS = 0.1
# A check is put off while a note is due this soon, but not for ever.
_BUSY_SECONDS = 0.005
_LATEST_CHECK_SECONDS = 0.5


class Performer(Protocol):
    """An Engine, or something around one."""

    def begin(self, now: float) -> None: ...
    def choose_sounds(self) -> None: ...
    def cue(self, now: float) -> None: ...
    def next_deadline(self) -> float | None: ...
    def due(self, now: float) -> list[Message]: ...
    def silence(self) -> list[Message]: ...


class Loop:
    """`receive` gets the soloist's messages. `tell` shows the player a line, and must not block."""

    def __init__(
        self,
        engine: Performer,
        receive: Callable[[Message, float], object],
        port_manager: PortManager,
        settings: Settings,
        tell: Callable[[str], None],
        recorder: Recorder | None = None,
        input_filter: InputFilter | None = None,
    ) -> None:
        self._engine = engine
        self._receive = receive
        self._port_manager = port_manager
        self._tell = tell
        self._recorder = recorder
        self.input_queue = InputQueue()
        self._echoes = EchoFilter(settings.devices.latency / 1000)
        self.input_filter = input_filter or InputFilter()
        self._settings = settings
        self._thru = Thru(port_manager.with_thru(settings))
        self._told: set[str] = set()

    def perform(
        self, on_ready: Callable[[], None], on_idle: Callable[[], None] = lambda: None
    ) -> None:
        """Play until a signal or `stop`. Every way out releases the keys and pedals.

        `on_idle` is called before each sleep, when all that was due is sent.
        """
        with _stopping_on_signals(self.input_queue), fine_timer(), _heap_frozen():
            try:
                self._port_manager.listen(self.input_queue.deliver)
                on_ready()
                self._engine.begin(time.perf_counter())
                self._run(on_idle)
            finally:
                self._port_manager.listen(None)
                self.fall_silent()

    def stop(self) -> None:
        self.input_queue.post("stop", 0.0)

    def cue_on_enter(self) -> None:
        threading.Thread(target=_cue_on_enter, args=(self.input_queue,), daemon=True).start()

    def listen_by_ear(self, hear: Callable[["CapturedFrame"], None]) -> None:
        """Have `hear` called in the loop's thread, with each frame from the open microphone."""
        assert self._port_manager.microphone

        def post(frame: "CapturedFrame") -> None:
            self.input_queue.post(lambda _: hear(frame), frame.seconds)

        self._port_manager.microphone.on_frame = post

    def set_thru(self, settings: Settings) -> None:
        self._send(self._thru.silence())
        self._settings = settings
        self._thru = Thru(self._port_manager.with_thru(settings))

    def _run(self, on_idle: Callable[[], None]) -> None:
        checked = time.perf_counter()
        while True:
            deadline = self._engine.next_deadline()
            on_idle()
            now = time.perf_counter()
            sleep = _CHECK_SECONDS
            if deadline is not None:
                sleep = min(max(deadline - now, 0.0), sleep)
            is_busy = sleep <= _BUSY_SECONDS or len(self.input_queue) > 0
            if now - checked > (_LATEST_CHECK_SECONDS if is_busy else _CHECK_SECONDS):
                self._check_ports()
                checked = now
                continue
            if taken := self.input_queue.take(sleep):
                item, arrived = taken
                if isinstance(item, Message):
                    self.hear(item, arrived)
                elif callable(item):
                    item(arrived)
                elif item == "cue":
                    self._engine.cue(arrived)
                else:
                    return
            self._play(self._engine.due(time.perf_counter()))

    def hear(self, message: Message, arrived: float, *, is_sounded: bool = False) -> None:
        """`is_sounded`: wherever it came from has made it heard, so it is not passed through."""
        if self._echoes.is_echo(message, arrived):
            return
        if not is_sounded:
            if self._thru.is_echo(message) or not self.input_filter.passes(message, arrived):
                return
            self._send(self._thru.sound(message))
        elif microphone := self._port_manager.microphone:
            microphone.see(message)  # a singer takes their note from the page's keys
        self._receive(message, arrived)
        if self._recorder:
            self._recorder.heard(message, arrived)

    def _play(self, messages: list[Message]) -> None:
        now = time.perf_counter()
        self._send(messages)
        for message in messages:
            self._echoes.sent(message, now)
            if self._recorder:
                self._recorder.sent(message, now)

    def _send(self, messages: list[Message]) -> None:
        for message in messages:
            self._port_manager.send(message)

    def fall_silent(self) -> None:
        self._play(self._engine.silence())
        self._send(self._thru.silence())
        if self._recorder:
            self._recorder.release_soloist(time.perf_counter())

    def _check_ports(self) -> None:
        if self._echoes.is_sure(time.perf_counter()):
            self._tell_once(
                "The accompaniment comes back on the input, and is ignored there. Is MIDI Thru on?"
            )
        if self.input_queue.dropped:
            self._tell_once(
                "More comes in than anyone can play, and some of it is dropped. "
                "Is there a MIDI loop?"
            )
        if self._port_manager.is_choice_due:
            self.fall_silent()
        for change in self._port_manager.check():
            self._tell(change.text)
            # An instrument that comes back may still hold the keys that were down when it left.
            if change.is_input != change.is_connected:
                self.fall_silent()
            if change.is_connected and not change.is_input:
                self._engine.choose_sounds()
                self.set_thru(self._settings)

    def _tell_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._tell(text)


@contextmanager
def _heap_frozen() -> Iterator[None]:
    """A full collection of the score would stall a note, so only new objects are collected."""
    gc.freeze()
    gc.enable()
    try:
        yield
    finally:
        gc.unfreeze()


@contextmanager
def _stopping_on_signals(input_queue: InputQueue) -> Iterator[None]:
    """A signal only posts a request, so it cannot come between a key's record and its message."""
    if threading.current_thread() is not threading.main_thread():
        yield  # Python lets no other thread handle signals
        return
    treat_closed_console_as_sigterm()
    previous = {
        number: signal.signal(number, lambda *_: input_queue.post("stop", 0.0))
        for number in stop_signals()
    }
    if hasattr(signal, "SIGTTIN"):  # or reading Enter would suspend a job in the background
        previous[signal.SIGTTIN] = signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _cue_on_enter(input_queue: InputQueue) -> None:
    """Reads the descriptor, as a thread that waits in sys.stdin holds a lock that exit needs."""
    with suppress(OSError, ValueError, AttributeError):
        while typed := os.read(sys.stdin.fileno(), 1024):
            if b"\n" in typed:
                input_queue.post("cue", time.perf_counter())
