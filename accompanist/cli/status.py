"""What `play` shows while it runs."""

import os
import shutil
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import TYPE_CHECKING

from accompanist.cli.terminal import printable

if TYPE_CHECKING:
    from accompanist.accompany.engine import Engine

# a log gets a status a second at most
_TERMINAL_SECONDS = 0.1
_LOG_ROUNDS = 10


class Status(threading.Thread):
    """Has a thread of its own, nearly always asleep, so that a blocked terminal cannot hold up a note."""

    def __init__(self, engine: "Engine", *, shows_position: bool) -> None:
        super().__init__(daemon=True)
        self._engine = engine
        self._shows_position = shows_position
        self._notices: SimpleQueue[str] = SimpleQueue()
        self._closed = threading.Event()
        # A copy, since standard error is muted now and then, while a C library might complain.
        self._stream = os.fdopen(os.dup(2), "wb", buffering=0)
        self._on_terminal = os.isatty(2)
        self._shown = ""

    def tell(self, notice: str) -> None:
        self._notices.put(notice)

    def run(self) -> None:
        rounds = 0
        state = self._engine.state
        with suppress(OSError):  # the terminal may go away
            while not self._closed.wait(_TERMINAL_SECONDS):
                rounds = rounds + 1
                before = state
                state = self._engine.state
                if state == "finished" != before:
                    self.tell("Finished. Waiting for the next run.")
                self._show_notices()
                if self._shows_position and (self._on_terminal or rounds % _LOG_ROUNDS == 0):
                    self._show_position()
            self._show_notices()
            self._write("\n" * bool(self._on_terminal and self._shown))

    def close(self) -> None:
        self._closed.set()
        if self.is_alive():
            self.join(timeout=1)

    def _show_notices(self) -> None:
        while not self._notices.empty():
            notice = printable(self._notices.get())
            self._write(
                f"\r{notice.ljust(len(self._shown))}\n" if self._on_terminal else f"{notice}\n"
            )
            self._shown = "" if self._on_terminal else self._shown

    def _show_position(self) -> None:
        if (text := printable(self._describe())) != self._shown:
            width = shutil.get_terminal_size().columns - 1
            self._write(
                f"\r{text.ljust(len(self._shown))[:width]}" if self._on_terminal else f"{text}\n"
            )
            self._shown = text

    def _write(self, text: str) -> None:
        self._stream.write(text.encode(sys.stderr.encoding or "utf-8", "replace"))

    def _describe(self) -> str:
        position = self._engine.position
        state = self._engine.state
        if position is None:
            return "leading you in" if state == "playing" else "waiting for you to begin"
        place = f"bar {position.printed_bar:>3}  beat {int(position.beat + 0.01)}"
        return (
            f"{place}  tempo {position.tempo:3.0f}  confidence {position.confidence:4.0%}  {state}"
        )
