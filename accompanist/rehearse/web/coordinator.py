"""The one rehearsal that all pages share: its piece, its real-time process and its workers."""

import asyncio
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from accompanist.rehearse.choices import PracticeChoices
from accompanist.rehearse.library.pieces import Library, StoredPiece, file_digest
from accompanist.rehearse.protocol import Command, Update, notice
from accompanist.rehearse.web import jobs
from accompanist.rehearse.web.broadcaster import PageBroadcaster
from accompanist.rehearse.web.realtime_process import RealtimeProcess
from accompanist.rehearse.web.worker import Worker, WorkerCrashed
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes

Result = TypeVar("Result")
_ABOUT_THE_PIECE = ("choices", "status", "mark", "unmark")
_LONGEST_SAVE_SECONDS = 20.0
# A real-time process that dies sooner than this after a restart is not started again.
_SHORTEST_LIFE_SECONDS = 5.0


@dataclass
class OpenPiece:
    piece: StoredPiece
    file: jobs.ScoreFileKey
    is_from_command_line: bool  # if so, the flags are meant for it
    learn_from: Sequence[Path]  # takes beside the saved ones


class RehearsalCoordinator:
    """The server's state. `warn` writes a line to the terminal."""

    def __init__(self, settings: Settings, library: Library, warn: Callable[[str], None]) -> None:
        self._settings = settings
        self.library = library
        self._warn = warn
        self.broadcaster = PageBroadcaster()
        # There are two, so that a report or the page's piano never holds up the score.
        self.score_worker = Worker()
        self.report_worker = Worker()
        self.current: OpenPiece | None = None
        self._realtime: RealtimeProcess | None = None
        self._realtime_piece = ""  # the key of the piece that its updates are about
        self._opening = asyncio.Lock()
        self._saving = asyncio.Lock()
        self._has_unsaved_choices = asyncio.Event()
        self._take_is_finished = asyncio.Event()
        self.has_ports = asyncio.Event()
        self.is_ready = asyncio.Event()
        self._is_closing = False

    async def run(self) -> None:
        """Keep a real-time process running until `close`."""
        saving = asyncio.create_task(self._keep_saving_choices())
        restarted = -_SHORTEST_LIFE_SECONDS
        try:
            while not self._is_closing:
                failure = await self._run_realtime()
                if self._is_closing and not failure:
                    break
                cause = failure or "the music's process stopped; please report this"
                died_again = time.monotonic() - restarted < _SHORTEST_LIFE_SECONDS
                if self._is_closing or self._is_starting() or died_again:
                    raise AccompanistError(cause)
                self.notify(f"{cause.partition(';')[0]}. Starting again.")
                self._settings = self._settings_for_restart(has_failed=bool(failure))
                restarted = time.monotonic()
        finally:
            saving.cancel()
            if self._has_unsaved_choices.is_set():
                await self.save_piece()

    async def close(self) -> None:
        self._is_closing = True
        self.score_worker.close()
        self.report_worker.close()
        if self._realtime:
            await self._realtime.close()

    async def open(
        self,
        path: Path,
        *,
        movement: int | str | None = None,
        flags: Collection[str] | None = None,
        learn_from: Sequence[Path] = (),
        must_keep: bool = False,
        name: str = "",
    ) -> None:
        """Make a score the open piece, and keep a copy of it in the library.

        `flags` name the settings that came with it on the command line, which beat what the piece
        remembers. `must_keep` refuses a file that cannot be copied, for it is about to go away.
        `name` is the file's own name, if `path` is only our copy of it.
        """
        name = name or path.name
        is_from_command_line = flags is not None
        flags = flags or ()
        run_job = self.score_worker.run
        async with self._opening:
            data = await asyncio.to_thread(_read, path)
            # Errors name the file as the user did.
            as_given = jobs.ScoreFileKey(file_digest(data), path)
            movements, number = await run_job(jobs.list_movements, as_given, movement)
            as_given = replace(as_given, movement=number)
            solo = self._settings.piece.solo if "solo" in flags else None
            about = await run_job(jobs.describe, as_given, solo)
            file = replace(as_given, path=path.absolute())

            piece = await self._find_piece(data, file, name, about)
            piece.choices = {key: value for key, value in piece.choices.items() if key not in flags}
            warnings = [f"{name}: {warning}" for warning in about["warnings"]]
            settings = self._settings
            if not is_from_command_line:
                settings = settings.changed(mute=None, mix=())
            if lack := await run_job(jobs.lack_of_accompaniment, file, settings, piece.choices):
                warnings.append(f"{name}: {lack}")
            try:
                await asyncio.to_thread(piece.keep, data, name, number)
                file = replace(file, path=piece.score_path)
            except AccompanistError as error:
                if must_keep:
                    raise
                warnings.append(f"{error}. Takes cannot be saved until that is mended.")

            self.current = OpenPiece(piece, file, is_from_command_line, learn_from)
            self.broadcaster.publish(_piece_update(self.current, about, movements, warnings))
            for warning in warnings:
                self._warn(warning)
            self._send_piece()

    async def open_movement(self, number: int) -> None:
        """Open another movement of the file, or with 0 all of it. Each has its own takes."""
        current = self.need_piece()
        await self.open(current.file.path, movement=number or None, name=current.piece.file_name)

    def need_piece(self) -> OpenPiece:
        if self.current is None:
            raise AccompanistError("no piece is open; choose one first")
        return self.current

    def command(self, command: Command) -> None:
        """Pass a command to the real-time process."""
        if self._realtime:
            self._realtime.send(command)

    def notify(self, text: str) -> None:
        self.broadcaster.publish(notice(text))
        self._warn(text)

    async def finish_take(self) -> None:
        """End the take that is being played. Returns when it is saved."""
        self._take_is_finished.clear()
        self.command({"type": "finish"})
        with suppress(asyncio.TimeoutError):
            await asyncio.wait_for(self._take_is_finished.wait(), _LONGEST_SAVE_SECONDS)

    def learn_afresh(self) -> None:
        self.command({"type": "learn", "learn_from": self._takes_to_learn_from()})

    async def with_notation(
        self, worker: Worker, job: Callable[..., Result], *arguments: Any
    ) -> Result:
        """Run a job on the open score. If Verovio crashes twice, notation is written anew."""
        current = self.need_piece()
        for _ in range(2):
            with suppress(WorkerCrashed):
                return await worker.run(job, current.file, *arguments)
        current.file = replace(current.file, is_plain=True)
        return await worker.run(job, current.file, *arguments)

    async def save_piece(self) -> None:
        self._has_unsaved_choices.clear()
        piece = self.need_piece().piece
        async with self._saving:
            # A failure loses only the choices, and a take that cannot be saved says why.
            with suppress(AccompanistError):
                await asyncio.to_thread(piece.save)

    async def _keep_saving_choices(self) -> None:
        while await self._has_unsaved_choices.wait():
            await self.save_piece()

    async def _find_piece(
        self, data: bytes, file: jobs.ScoreFileKey, name: str, about: dict[str, Any]
    ) -> StoredPiece:
        # It may be the piece that is open now, so that is saved before it is read back.
        if self._has_unsaved_choices.is_set():
            await self.save_piece()
        key = about["music_key"]
        piece = await asyncio.to_thread(self.library.find, data, key, file.movement, name)
        if piece.file_digests[-1:] != [file.digest]:
            piece.title = about["title"]
            piece.composer = about["composer"]
        return piece

    def _is_starting(self) -> bool:
        """Whether the ports, or the piece on the command line, have yet to open."""
        if not self.has_ports.is_set():
            return True
        is_from_command_line = self.current is not None and self.current.is_from_command_line
        return is_from_command_line and not self.is_ready.is_set()

    def _settings_for_restart(self, *, has_failed: bool) -> Settings:
        """The same ports as before, unless they may have been the trouble."""
        ports = self.broadcaster.latest["ports"]
        if has_failed or not (ports["has_keyboard"] and ports["has_sound"]):
            return self._settings.changed(input=None, output=None, api=None, start="cue")
        return self._settings.changed(input=ports["input"], output=ports["output"], start="cue")

    async def _run_realtime(self) -> str:
        """Run one real-time process to its end. Returns why it failed, if it said."""
        self._realtime = await RealtimeProcess.start(self._settings)
        if self._is_closing:
            await self._realtime.close()
        if self.current:
            bar = self.broadcaster.latest.get("status", {}).get("bar")
            self._send_piece()
            if bar is not None:
                # The process before this one died, and may have left notes sounding.
                self.command({"type": "release"})
                self.command({"type": "seek", "bar": bar})
        failure = ""
        async for update in self._realtime.updates():
            if update["type"] == "failed":
                failure = update["text"]
            self._receive(update)
        await self._realtime.close()
        return failure

    def _send_piece(self) -> None:
        current = self.need_piece()
        self._realtime_piece = ""
        self.command(
            {
                "type": "open",
                "piece": current.piece.key,
                "source": str(current.file.path),
                "movement": current.file.movement,
                "takes_folder": str(current.piece.takes_folder),
                "choices": current.piece.choices,
                "is_from_command_line": current.is_from_command_line,
                "learn_from": self._takes_to_learn_from(),
            }
        )

    def _takes_to_learn_from(self) -> list[str]:
        current = self.need_piece()
        saved = (take.path for take in current.piece.takes_to_learn_from())
        return [str(path.absolute()) for path in (*saved, *current.learn_from)]

    def _receive(self, update: Update) -> None:
        kind = update["type"]
        if kind == "opening":
            self._realtime_piece = update["piece"]
        elif kind == "finished":
            self._take_is_finished.set()
        elif kind == "notice":
            self.notify(update["text"])
        elif kind not in _ABOUT_THE_PIECE:
            self.broadcaster.publish(update)
            if kind == "ports":
                self.has_ports.set()
        elif self.current and self.current.piece.key == self._realtime_piece:
            # Otherwise it is a late update about the piece before.
            self.broadcaster.publish(update)
            if kind == "status":
                self.is_ready.set()
            elif kind == "choices":
                names = [field.name for field in fields(PracticeChoices)]
                self.current.piece.choices = {name: update[name] for name in names}
                self._has_unsaved_choices.set()


def _piece_update(
    current: OpenPiece, about: dict[str, Any], movements: list[str], warnings: list[str]
) -> Update:
    file = current.file
    return {
        "type": "piece",
        "key": current.piece.key,
        "title": current.piece.title,
        "composer": about["composer"],
        "bars": about["bars"],
        "solos": about["solos"],
        "file": f"{file.digest}-{file.movement}" if file.movement else file.digest,
        "movements": movements,
        "movement": file.movement,
        "warnings": warnings,
    }


def _read(path: Path) -> bytes:
    with naming(path):
        return read_bytes(path)
