"""Notices that the JACK server has stopped, which python-rtmidi does not: it goes on listing the old ports."""

import ctypes
from contextlib import suppress

_NO_START_SERVER = 1


class JackWatch:
    def __init__(self, rtmidi_library: str) -> None:
        """JACK is reached through python-rtmidi's library, which may carry a copy of its own."""
        self.has_stopped = False
        self._client = None
        self._callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: setattr(self, "has_stopped", True))
        with suppress(OSError, AttributeError):
            self._jack = ctypes.CDLL(rtmidi_library)
            self._jack.jack_client_open.restype = ctypes.c_void_p
            self._client = self._jack.jack_client_open(b"Accompanist watch", _NO_START_SERVER, None)
        if self._client:
            self._jack.jack_on_shutdown(ctypes.c_void_p(self._client), self._callback, None)

    def close(self) -> None:
        if self._client:
            self._jack.jack_client_close(ctypes.c_void_p(self._client))
            self._client = None
