"""Drives an Engine from real ports, in real time."""

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Literal

from mido import Message

from accompanist.accompany.engine import Engine
from accompanist.live.ports import MidiSystem

Inbox = SimpleQueue[tuple[Message | Literal["cue", "stop"], float]]
_LONGEST_SLEEP_SECONDS = 0.1  # Windows delivers Ctrl-C only between sleeps
_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


def perform(engine: Engine, system: MidiSystem, on_ready: Callable[[], None]) -> None:
    """Play until a signal comes. Every way out stops the input, then releases the keys and pedals."""
    inbox: Inbox = SimpleQueue()
    with _stopping_on_signals(inbox):
        gc.freeze()  # a full collection of the score would stall a note
        try:
            system.listen(lambda message, now: inbox.put((message, now)))
            if engine.has_introduction:
                threading.Thread(target=_cue_on_enter, args=(inbox,), daemon=True).start()
            on_ready()
            engine.begin(time.perf_counter())
            _run(engine, system, inbox)
        finally:
            system.stop_listening()
            for message in engine.silence():
                system.send(message)


def _run(engine: Engine, system: MidiSystem, inbox: Inbox) -> None:
    while True:
        deadline, sleep = engine.next_deadline(), _LONGEST_SLEEP_SECONDS
        if deadline is not None:
            sleep = min(sleep, max(0.0, deadline - time.perf_counter()))
        with suppress(Empty):
            item, arrived = inbox.get(timeout=sleep)
            if isinstance(item, Message):
                engine.receive(item, arrived)
            elif item == "cue":
                engine.cue(arrived)
            else:
                return
        for message in engine.due(time.perf_counter()):
            system.send(message)


@contextmanager
def _stopping_on_signals(inbox: Inbox) -> Iterator[None]:
    """A signal only posts a request, so that it cannot land between a key's bookkeeping and its message."""
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        numbers.remove(signal.SIGHUP)  # under nohup
    previous = {number: signal.signal(number, lambda *_: inbox.put(("stop", 0.0))) for number in numbers}
    if hasattr(signal, "SIGTTIN"):  # or reading Enter would suspend a job in the background
        previous[signal.SIGTTIN] = signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def _cue_on_enter(inbox: Inbox) -> None:
    """Reads the descriptor itself: a thread that waits inside sys.stdin holds a lock that the exit needs."""
    with suppress(OSError, ValueError, AttributeError):
        while typed := os.read(sys.stdin.fileno(), 1024):
            if b"\n" in typed:
                inbox.put(("cue", time.perf_counter()))
