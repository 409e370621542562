"""Keeps the microphone's sound in a WAV file while it is heard."""

import threading
import wave
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue

import numpy as np

from accompanist.live.microphone.packets import CAPTURE_RATE
from accompanist.live.recorder import unused_path
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError

_FULL_SCALE = 2**23 - 1  # 24 bits, so that a quiet microphone loses nothing
_SAMPLE_BYTES = 3
_LONGEST_HOURS = 8  # a WAV file ends at 4 GB


class SoundRecorder:
    """A thread of its own writes, so a slow disk delays no note.

    The file is a whole WAV file after every frame, so a crash loses nothing.
    """

    def __init__(self, path: Path, tell: Callable[[str], None]) -> None:
        self.path = unused_path(path)
        self._tell = tell
        try:
            self._file = self.path.open("xb", buffering=0)
        except OSError as error:
            raise AccompanistError(f"{self.path}: cannot be written: {error.strerror}") from None
        self._queue: SimpleQueue[Floats | None] = SimpleQueue()
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def add(self, samples: Floats) -> None:
        if self._writer.is_alive():
            self._queue.put(samples)

    def close(self) -> None:
        self._queue.put(None)
        self._writer.join()

    def _write(self) -> None:
        try:
            with self._file, wave.open(self._file, "wb") as wav:
                wav.setparams((1, _SAMPLE_BYTES, CAPTURE_RATE, 0, "NONE", ""))
                while (samples := self._queue.get()) is not None:
                    wav.writeframes(_pcm(samples))
                    if wav.tell() >= _LONGEST_HOURS * 3600 * CAPTURE_RATE:
                        self._tell(f"Warning: {self.path} is full, so the recording ends here.")
                        return
        except OSError as error:
            self._tell(f"Warning: {self.path}: {error.strerror}, so the recording ends here.")


def _pcm(samples: Floats) -> bytes:
    wide = np.rint(np.clip(samples, -1, 1) * _FULL_SCALE).astype("<i4")
    return bytes(wide.view(np.uint8).reshape(-1, 4)[:, :_SAMPLE_BYTES].tobytes())
