"""What the bindings leave undone for JACK."""

import ctypes
import sys
from contextlib import suppress
from functools import cache

_NO_START_SERVER = 1


@cache
def load_system_jack() -> ctypes.CDLL | None:
    """Call it before a binding is imported, and the binding uses this library in place of the copy in its wheel.

    A copy speaks only to some versions of jackd, and not to PipeWire.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            return ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)
    return None


class JackWatch:
    """Notices that the server has stopped. RtMidi does not: it goes on listing the old ports."""

    def __init__(self, binding_library: str) -> None:
        self.has_stopped = False
        self._client = None
        self._callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(
            lambda _: setattr(self, "has_stopped", True)
        )
        with suppress(OSError, AttributeError):
            self._jack = load_system_jack() or ctypes.CDLL(binding_library)
            self._jack.jack_client_open.restype = ctypes.c_void_p
            self._client = self._jack.jack_client_open(b"Accompanist watch", _NO_START_SERVER, None)
        if self._client:
            self._jack.jack_on_shutdown(ctypes.c_void_p(self._client), self._callback, None)

    def close(self) -> None:
        if self._client:
            self._jack.jack_client_close(ctypes.c_void_p(self._client))
            self._client = None
