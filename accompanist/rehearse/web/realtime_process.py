"""The server's end of the real-time process: starting it, its two pipes, and ending it."""

import asyncio
import json
import subprocess
import sys
from collections.abc import AsyncIterator, Mapping
from contextlib import suppress
from pathlib import Path

from accompanist.rehearse.protocol import Update
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

_LONGEST_LINE_BYTES = 2**22
_MOST_UNSENT_BYTES = 2**20
_LONGEST_CLOSE_SECONDS = 10.0
# `python -m` imports from its working folder. Here it finds this package, and no user's file.
_PACKAGE_PARENT = Path(__file__).parents[3]


class RealtimeProcess:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin and process.stdout
        self._process = process
        self._commands = process.stdin
        self._updates = process.stdout

    @classmethod
    async def start(cls, settings: Settings) -> "RealtimeProcess":
        program = (sys.executable, "-m", "accompanist.rehearse.realtime")
        try:
            process = await asyncio.create_subprocess_exec(
                *program,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                limit=_LONGEST_LINE_BYTES,
                cwd=_PACKAGE_PARENT,
                # Ctrl-C does not reach it, so that it ends in good order when the server does.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise AccompanistError(
                f"the music's process cannot start: {error.strerror}; close other programs"
            ) from None
        started = cls(process)
        soundfont = settings.sound.soundfont and str(Path(settings.sound.soundfont).absolute())
        started.send(settings.changed(soundfont=soundfont).flat())
        return started

    def send(self, command: Mapping[str, object]) -> None:
        """The command is dropped if the process has stopped reading."""
        if self._commands.is_closing():
            return
        if self._commands.transport.get_write_buffer_size() < _MOST_UNSENT_BYTES:
            self._commands.write(json.dumps(command).encode() + b"\n")

    async def updates(self) -> AsyncIterator[Update]:
        """Until the process ends."""
        async for line in self._updates:
            if line.endswith(b"\n"):
                yield json.loads(line)

    async def close(self) -> None:
        """Closing its input makes it release its notes, save the take and exit."""
        self._commands.close()
        try:
            await asyncio.wait_for(self._process.wait(), _LONGEST_CLOSE_SECONDS)
        except asyncio.TimeoutError:
            with suppress(ProcessLookupError):
                self._process.kill()
