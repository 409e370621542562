"""Keeps both parts in a MIDI file while they are played."""

import threading
from collections.abc import Callable
from itertools import count
from os.path import lexists
from pathlib import Path

from mido import Message

from accompanist.midi.performance import HeldKeys
from accompanist.midi.takes import ACCOMPANIMENT, SOLOIST, TrackWriter, midi_file
from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically

_SAVE_SECONDS = 0.5
_LEAD_IN_SECONDS = 2.0
_LONGEST_SILENCE_SECONDS = 30.0


class Recorder:
    """Saves twice a second from a thread of its own, so a slow disk delays no note and a crash loses little."""

    def __init__(self, path: Path, latency_seconds: float, tell: Callable[[str], None]) -> None:
        self._asked_path = path
        self.path = _unused(path)
        self._latency = latency_seconds
        self._tell = tell
        self._soloist = TrackWriter(SOLOIST)
        self._accompaniment = TrackWriter(ACCOMPANIMENT)
        self._held = HeldKeys()
        self._zero: float | None = None
        self._last = 0.0
        self._added = self._saved = 0
        self._has_notes = self._has_failed = False
        self._closed = threading.Event()
        self._saver = threading.Thread(target=self._keep_saving, daemon=True)
        self._saver.start()

    def heard(self, message: Message, now: float) -> None:
        self._held.see(message)
        self._add(self._soloist, message, now)

    def release_soloist(self, now: float) -> None:
        """Their own releases will not come."""
        for message in self._held.release_all():
            self._add(self._soloist, message, now)

    def sent(self, message: Message, now: float) -> None:
        self._add(self._accompaniment, message, now + self._latency)

    def close(self) -> bool:
        """Whether anything was saved."""
        self._closed.set()
        self._saver.join()
        self._save()
        return self._saved > 0

    def close_under_any_name(self) -> bool:
        """At exit there is no later try, and on Windows a file cannot be replaced while a player has it open."""
        try:
            return self.close()
        except AccompanistError:
            self.path = _unused(self._asked_path)
            return self.close()

    def _add(self, track: TrackWriter, message: Message, now: float) -> None:
        if self._zero is None:
            self._zero = now - _LEAD_IN_SECONDS
            self._last = now
        self._zero += max(0.0, now - self._last - _LONGEST_SILENCE_SECONDS)
        self._last = max(self._last, now)
        track.add(now - self._zero, message)
        self._has_notes |= message.type == "note_on"
        self._added += 1

    def _keep_saving(self) -> None:
        while not self._closed.wait(_SAVE_SECONDS):
            try:
                self._save()
                self._has_failed = False
            except AccompanistError as error:
                if not self._has_failed:
                    self._tell(
                        f"Warning: {error}; the recording is kept in memory, and saved when that is mended"
                    )
                self._has_failed = True

    def _save(self) -> None:
        if self._has_notes and (added := self._added) > self._saved:
            write_atomically(self.path, midi_file([self._soloist, self._accompaniment]))
            self._saved = added


def _unused(path: Path) -> Path:
    """A take is irreplaceable."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(p for p in numbered if not lexists(p)) if lexists(path) else path
