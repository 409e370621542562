"""What the bindings leave undone for JACK."""

import ctypes
import sys
from contextlib import suppress
from functools import cache

_NO_START_SERVER = 1
_ShutdownCallback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


@cache
def load_system_jack() -> ctypes.CDLL | None:
    """Load the system's JACK library, so that a binding that is imported later uses it.

    The copy in a binding's wheel speaks only to some versions of jackd, and not to PipeWire.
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
        self._callback = _ShutdownCallback(self._on_shutdown)  # kept alive for as long as we are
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

    def _on_shutdown(self, _argument: object) -> None:
        self.has_stopped = True
