"""What `play` shows while it runs."""

import os
import shutil
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import TYPE_CHECKING

from accompanist.cli.terminal import printable
from accompanist.cli.wording import level_meter

if TYPE_CHECKING:
    from accompanist.accompany.engine import Engine
    from accompanist.live.microphone.connection import Microphone

_REFRESH_SECONDS = 0.1
# A log cannot overwrite its last line, so it gets the position only once a second.
_REFRESHES_PER_LOG_LINE = 10
_STDERR = 2


class StatusLine(threading.Thread):
    """Shows the position and notices from a thread, so that a blocked terminal delays no note."""

    def __init__(
        self, engine: "Engine", microphone: "Microphone | None" = None, *, shows_position: bool
    ) -> None:
        super().__init__(daemon=True)
        self._engine = engine
        self._microphone = microphone
        self._shows_position = shows_position
        self._notices: SimpleQueue[str] = SimpleQueue()
        self._closed = threading.Event()
        # A copy, since standard error is muted now and then, while a C library might complain.
        self._stream = os.fdopen(os.dup(_STDERR), "wb", buffering=0)
        self._is_terminal = os.isatty(_STDERR)
        self._shown = ""

    def tell(self, notice: str) -> None:
        """Show a line soon. This never blocks."""
        self._notices.put(notice)

    def close(self) -> None:
        self._closed.set()
        if self.is_alive():
            self.join(timeout=1)

    def run(self) -> None:
        # The terminal may go away.
        with suppress(OSError):
            self._refresh_until_closed()
            self._show_notices()
            if self._is_terminal and self._shown:
                self._write("\n")

    def _refresh_until_closed(self) -> None:
        refreshes = 0
        was_finished = self._engine.state == "finished"
        while not self._closed.wait(_REFRESH_SECONDS):
            refreshes += 1
            is_finished = self._engine.state == "finished"
            if is_finished and not was_finished:
                self.tell("Finished. Waiting for the next run.")
            was_finished = is_finished
            self._show_notices()
            is_due = self._is_terminal or refreshes % _REFRESHES_PER_LOG_LINE == 0
            if self._shows_position and is_due:
                self._show_position()

    def _show_notices(self) -> None:
        while not self._notices.empty():
            notice = printable(self._notices.get())
            if self._is_terminal:
                self._write(f"\r{notice.ljust(len(self._shown))}\n")
                self._shown = ""
            else:
                self._write(f"{notice}\n")

    def _show_position(self) -> None:
        text = printable(self._describe_position() + self._describe_level())
        if text == self._shown:
            return
        if self._is_terminal:
            width = shutil.get_terminal_size().columns - 1
            self._write(f"\r{text.ljust(len(self._shown))[:width]}")
        else:
            self._write(f"{text}\n")
        self._shown = text

    def _describe_position(self) -> str:
        position = self._engine.position
        state = self._engine.state
        if position is None:
            return "leading you in" if state == "playing" else "waiting for you to begin"
        place = f"bar {position.printed_bar:>3}  beat {int(position.beat + 0.01)}"
        belief = f"tempo {position.tempo:3.0f}  confidence {position.confidence:4.0%}"
        return f"{place}  {belief}  {state}"

    def _describe_level(self) -> str:
        """A log would get a new line for every change."""
        if not (self._microphone and self._is_terminal):
            return ""
        return f"  {level_meter(self._microphone.decibels)}"

    def _write(self, text: str) -> None:
        self._stream.write(text.encode(sys.stderr.encoding or "utf-8", "replace"))
