"""Keeps both parts in a MIDI file while they are played."""

import threading
from collections.abc import Callable
from os.path import lexists
from pathlib import Path

from mido import Message

from accompanist.midi.held_keys import HeldKeys
from accompanist.midi.takes import ACCOMPANIMENT, SOLOIST, TrackWriter, midi_file
from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically

_SAVE_SECONDS = 0.5
_LEAD_IN_SECONDS = 2.0
_LONGEST_SILENCE_SECONDS = 30.0


class Recorder:
    """Saves twice a second, so that a crash loses little.

    A thread of its own does the saving, so a slow disk delays no note.
    """

    def __init__(self, path: Path, latency_seconds: float, tell: Callable[[str], None]) -> None:
        self._asked_path = path
        self.path = unused_path(path)
        self._latency = latency_seconds
        self._tell = tell
        self._soloist = TrackWriter(SOLOIST)
        self._accompaniment = TrackWriter(ACCOMPANIMENT)
        self._held = HeldKeys()
        self._zero_seconds: float | None = None  # when the file begins, by the caller's clock
        self._latest_seconds = 0.0
        self._added_count = 0
        self._saved_count = 0
        self._has_notes = False
        self._closed = threading.Event()
        self._saver = threading.Thread(target=self._keep_saving, daemon=True)
        self._saver.start()

    def heard(self, message: Message, now: float) -> None:
        self._held.see(message)
        self._add(self._soloist, message, now)

    def release_soloist(self, now: float) -> None:
        """End the soloist's notes in the file, when their own releases will not come."""
        for message in self._held.release_all():
            self._add(self._soloist, message, now)

    def sent(self, message: Message, now: float) -> None:
        self._add(self._accompaniment, message, now + self._latency)

    def close(self) -> bool:
        """Save for the last time, and say whether there was anything to save."""
        self._closed.set()
        self._saver.join()
        self._save()
        return self._saved_count > 0

    def close_under_any_name(self) -> bool:
        """Like `close`, but take another name if need be, since at exit there is no later try.

        On Windows, a file cannot be replaced while another program has it open.
        """
        try:
            return self.close()
        except AccompanistError:
            self.path = unused_path(self._asked_path)
            return self.close()

    def _add(self, track: TrackWriter, message: Message, now: float) -> None:
        if self._zero_seconds is None:
            self._zero_seconds = now - _LEAD_IN_SECONDS
            self._latest_seconds = now
        # A long silence is cut by moving the file's beginning later.
        silence_seconds = now - self._latest_seconds
        self._zero_seconds += max(0.0, silence_seconds - _LONGEST_SILENCE_SECONDS)
        self._latest_seconds = max(self._latest_seconds, now)
        track.add(now - self._zero_seconds, message)
        self._has_notes |= message.type == "note_on"
        self._added_count += 1

    def _keep_saving(self) -> None:
        has_warned = False
        while not self._closed.wait(_SAVE_SECONDS):
            try:
                self._save()
                has_warned = False
            except AccompanistError as error:
                if not has_warned:
                    self._tell(
                        f"Warning: {error}; the recording is kept in memory, "
                        "and saved when that is mended"
                    )
                has_warned = True

    def _save(self) -> None:
        added_count = self._added_count  # read first, since more may be added meanwhile
        if self._has_notes and added_count > self._saved_count:
            write_atomically(self.path, midi_file([self._soloist, self._accompaniment]))
            self._saved_count = added_count


def unused_path(path: Path) -> Path:
    """The path, numbered if it is taken, so that no earlier take is ever replaced."""
    candidate = path
    number = 1
    while lexists(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate
