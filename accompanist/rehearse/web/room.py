"""The one rehearsal that all pages share: its piece, its stage and its workers."""

import asyncio
import time
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from accompanist.rehearse.choices import Choices
from accompanist.rehearse.library.pieces import Library, Piece, file_digest
from accompanist.rehearse.web import jobs
from accompanist.rehearse.web.audience import Audience, News
from accompanist.rehearse.web.stage_link import StageLink
from accompanist.rehearse.web.worker import Worker, WorkerCrashed
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import read_bytes

Result = TypeVar("Result")
_ABOUT_THE_PIECE = ("choices", "status", "mark", "unmark")
_LONGEST_SAVE_SECONDS = 20.0
_SHORTEST_LIFE_SECONDS = (
    5.0  # a stage that dies sooner than this after a restart is not started again
)


@dataclass
class OpenPiece:
    piece: Piece
    file: jobs.ScoreFile
    is_named: bool  # on the command line, whose flags are meant for it
    learn_from: Sequence[Path]


class Room:
    """`warn` writes a line to the terminal."""

    def __init__(self, settings: Settings, library: Library, warn: Callable[[str], None]) -> None:
        self._settings = settings
        self.library = library
        self._warn = warn
        self.audience = Audience()
        self.engraver = Worker()
        self.analyst = Worker()
        self.current: OpenPiece | None = None
        self._stage: StageLink | None = None
        self._staged_piece = ""  # the one that the stage's news is about
        self._opening = asyncio.Lock()
        self._saving = asyncio.Lock()
        self._is_changed = asyncio.Event()
        self._has_finished = asyncio.Event()
        self.has_ports = asyncio.Event()
        self.is_ready = asyncio.Event()
        self._is_closing = False

    async def run(self) -> None:
        """Until `close`. A stage that fails is started again, on the same ports unless those were the trouble."""
        keeping = asyncio.create_task(self._keep_choices())
        restarted = -_SHORTEST_LIFE_SECONDS
        try:
            while not self._is_closing:
                failure = await self._run_stage()
                is_at_start = not self.has_ports.is_set() or (
                    self.current and self.current.is_named and not self.is_ready.is_set()
                )
                if self._is_closing and not failure:
                    break
                cause = failure or "the music's process stopped; please report this"
                if (
                    self._is_closing
                    or is_at_start
                    or time.monotonic() - restarted < _SHORTEST_LIFE_SECONDS
                ):
                    raise AccompanistError(cause)
                self.notify(f"{cause.partition(';')[0]}. Starting again.")
                ports = self.audience.latest["ports"]
                if failure or not (ports["has_keyboard"] and ports["has_sound"]):
                    self._settings = self._settings.changed(
                        input=None, output=None, api=None, start="cue"
                    )
                else:
                    self._settings = self._settings.changed(
                        input=ports["input"], output=ports["output"], start="cue"
                    )
                restarted = time.monotonic()
        finally:
            keeping.cancel()
            if self._is_changed.is_set():
                await self.save_piece()

    async def close(self) -> None:
        self._is_closing = True
        self.engraver.close()
        self.analyst.close()
        if self._stage:
            await self._stage.close()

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
        """`flags` are the settings that were given with it on the command line. They beat what it remembers.

        `name` is the file's, if `path` is only our copy of it.
        """
        name = name or path.name
        async with self._opening:
            data = await asyncio.to_thread(_read, path)
            file = jobs.ScoreFile(file_digest(data), path.absolute())
            movements, number = await self.engraver.run(
                jobs.list_movements, replace(file, path=path), movement
            )
            file = replace(file, movement=number)
            about = await self.engraver.run(
                jobs.describe,
                replace(file, path=path),
                self._settings.piece.solo if "solo" in (flags or ()) else None,
            )
            if self._is_changed.is_set():
                await self.save_piece()
            piece = await asyncio.to_thread(
                self.library.find, data, about.pop("music_key"), number, name
            )
            if piece.file_digests[-1:] != [file.digest]:
                piece.title = about["title"]
                piece.composer = about["composer"]
            piece.choices = {
                key: value for key, value in piece.choices.items() if key not in (flags or ())
            }
            troubles = [f"{name}: {warning}" for warning in about.pop("warnings")]
            settings = (
                self._settings if flags is not None else self._settings.changed(mute=None, mix=())
            )
            if lack := await self.engraver.run(
                jobs.lack_of_accompaniment, file, settings, piece.choices
            ):
                troubles.append(f"{name}: {lack}")
            try:
                await asyncio.to_thread(piece.keep, data, name, number)
                file = replace(file, path=piece.score_path)
            except AccompanistError as error:
                if must_keep:  # its file is about to go
                    raise
                troubles.append(f"{error}. Takes cannot be saved until that is mended.")
            self.current = OpenPiece(piece, file, flags is not None, learn_from)
            self.audience.tell(
                {
                    "type": "piece",
                    **about,
                    "key": piece.key,
                    "title": piece.title,
                    "file": f"{file.digest}-{number}" if number else file.digest,
                    "movements": movements,
                    "movement": number,
                    "warnings": troubles,
                }
            )
            for trouble in troubles:
                self._warn(trouble)
            self._stage_piece()

    async def open_movement(self, number: int) -> None:
        """Another movement of the open file, or with 0 all of it. Each is a piece of its own, with its own takes."""
        current = self.need_piece()
        await self.open(current.file.path, movement=number or None, name=current.piece.file_name)

    def need_piece(self) -> OpenPiece:
        if self.current is None:
            raise AccompanistError("no piece is open; choose one first")
        return self.current

    def command(self, command: News) -> None:
        if self._stage:
            self._stage.send(command)

    def notify(self, text: str) -> None:
        self.audience.tell({"type": "notice", "text": text})
        self._warn(text)

    async def finish_take(self) -> None:
        """Returns when it is saved."""
        self._has_finished.clear()
        self.command({"type": "finish"})
        with suppress(asyncio.TimeoutError):
            await asyncio.wait_for(self._has_finished.wait(), _LONGEST_SAVE_SECONDS)

    def learn_afresh(self) -> None:
        self.command({"type": "learn", "learn_from": self._takes_to_learn_from()})

    async def with_notation(
        self, worker: Worker, job: Callable[..., Result], *arguments: Any
    ) -> Result:
        """Run a job on the open score. If that crashes Verovio twice, the notation is written anew from the notes."""
        current = self.need_piece()
        for _ in range(2):
            with suppress(WorkerCrashed):
                return await worker.run(job, current.file, *arguments)
        current.file = replace(current.file, is_plain=True)
        return await worker.run(job, current.file, *arguments)

    async def save_piece(self) -> None:
        self._is_changed.clear()
        piece = self.need_piece().piece
        async with self._saving:
            with suppress(
                AccompanistError
            ):  # only choices are lost, and a take that cannot be saved says why
                await asyncio.to_thread(piece.save)

    async def _keep_choices(self) -> None:
        while await self._is_changed.wait():
            await self.save_piece()

    async def _run_stage(self) -> str:
        """Returns why it failed, if it said."""
        self._stage = await StageLink.start(self._settings)
        failure = ""
        if self._is_closing:
            await self._stage.close()
        if self.current:
            bar = self.audience.latest.get("status", {}).get("bar")
            self._stage_piece()
            if bar is not None:  # the stage before this one died, and may have left notes sounding
                self.command({"type": "release"})
                self.command({"type": "seek", "bar": bar})
        async for news in self._stage.news():
            failure = news["text"] if news["type"] == "failed" else failure
            self._receive(news)
        await self._stage.close()
        return failure

    def _stage_piece(self) -> None:
        current = self.need_piece()
        self._staged_piece = ""
        self.command(
            {
                "type": "open",
                "piece": current.piece.key,
                "source": str(current.file.path),
                "movement": current.file.movement,
                "takes_folder": str(current.piece.takes_folder),
                "choices": current.piece.choices,
                "is_named": current.is_named,
                "learn_from": self._takes_to_learn_from(),
            }
        )

    def _takes_to_learn_from(self) -> list[str]:
        current = self.need_piece()
        saved = (take.path for take in current.piece.takes_to_learn_from())
        return [str(path.absolute()) for path in (*saved, *current.learn_from)]

    def _receive(self, news: News) -> None:
        kind = news["type"]
        piece = self.current and self.current.piece
        if kind == "opening":
            self._staged_piece = news["piece"]
        elif kind == "finished":
            self._has_finished.set()
        elif kind == "notice":
            self.notify(news["text"])
        elif kind not in _ABOUT_THE_PIECE or (piece and piece.key == self._staged_piece):
            self.audience.tell(news)
            if kind == "choices" and piece:
                piece.choices = {field.name: news[field.name] for field in fields(Choices)}
                self._is_changed.set()
            elif kind in ("ports", "status"):
                (self.has_ports if kind == "ports" else self.is_ready).set()


def _read(path: Path) -> bytes:
    with naming(path):
        return read_bytes(path)
