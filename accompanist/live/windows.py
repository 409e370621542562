"""What live playing needs from Windows. Elsewhere these do nothing."""

import _thread
import ctypes
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

# The console's events below this are Ctrl-C and Ctrl-Break; those above, logoff and shutdown.
_CLOSE_EVENT = 2
_GRACE_SECONDS = 4.5  # Windows allows five


@contextmanager
def fine_timer() -> Iterator[None]:
    """Ask for a timer of 1 ms. Otherwise a wait ends only on the system's tick of 15.6 ms."""
    if sys.platform == "win32":
        ctypes.windll.winmm.timeBeginPeriod(1)
    try:
        yield
    finally:
        if sys.platform == "win32":
            ctypes.windll.winmm.timeEndPeriod(1)


@cache  # which also keeps the handler alive
def treat_closed_console_as_sigterm() -> object:
    """The handler is never removed: that would wait for a call of it that is under way."""
    handler = None
    if sys.platform == "win32":
        handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(on_console_event)
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    return handler


def on_console_event(event: int) -> bool:
    """Windows calls this in a thread of its own, and ends the process as soon as it returns."""
    if event < _CLOSE_EVENT:
        return False
    _thread.interrupt_main(signal.SIGTERM)
    time.sleep(_GRACE_SECONDS)  # the main thread releases the keys and exits meanwhile
    return True
