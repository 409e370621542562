"""The server's end of the stage's process."""

import asyncio
import json
import subprocess
import sys
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

_LONGEST_LINE_BYTES = 2**22
_MOST_UNSENT_BYTES = 2**20
_LONGEST_CLOSE_SECONDS = 10.0


class StageLink:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin and process.stdout
        self._process = process
        self._commands = process.stdin
        self._news = process.stdout

    @classmethod
    async def start(cls, settings: Settings) -> "StageLink":
        try:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-m", "accompanist.rehearse.stage"),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                limit=_LONGEST_LINE_BYTES,
                cwd=Path(__file__).parents[
                    3
                ],  # -m imports from here: this very package, and none of the user's files
                # Out of reach of the terminal's Ctrl-C, so that it ends in good order when the server does.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise AccompanistError(
                f"the music's process cannot start: {error.strerror}; close other programs"
            ) from None
        link = cls(process)
        soundfont = settings.sound.soundfont and str(Path(settings.sound.soundfont).absolute())
        link.send(settings.changed(soundfont=soundfont).flat())
        return link

    def send(self, command: Mapping[str, object]) -> None:
        if (
            not self._commands.is_closing()
            and self._commands.transport.get_write_buffer_size() < _MOST_UNSENT_BYTES
        ):
            self._commands.write(json.dumps(command).encode() + b"\n")

    async def news(self) -> AsyncIterator[dict[str, Any]]:
        """Until the process ends."""
        async for line in self._news:
            if line.endswith(b"\n"):
                yield json.loads(line)

    async def close(self) -> None:
        """It releases its notes and saves the take."""
        self._commands.close()
        try:
            await asyncio.wait_for(self._process.wait(), _LONGEST_CLOSE_SECONDS)
        except asyncio.TimeoutError:
            with suppress(ProcessLookupError):
                self._process.kill()
