"""A process for slow jobs. It has a low priority, and a crash in it costs only one answer.

ProcessPoolExecutor would wait for ever if its process died in the middle of a large answer.
"""

import asyncio
import multiprocessing
import os
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from accompanist.support.errors import AccompanistError

Result = TypeVar("Result")
_NICENESS = 3


class WorkerCrashed(AccompanistError):
    """The process died during a job. The next job starts a new one."""


class Worker:
    def __init__(self) -> None:
        self._caller = ThreadPoolExecutor(1)  # so jobs go one at a time
        self._running: tuple[BaseProcess, Connection] | None = None
        self._starting = threading.Lock()
        self._is_closed = False

    async def run(self, job: Callable[..., Result], *arguments: Any) -> Result:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._caller, self._call, job, arguments)

    def close(self) -> None:
        """Jobs write no files, so nothing is lost."""
        with self._starting:
            self._is_closed = True
            if self._running:
                self._running[0].kill()

    def _call(self, job: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        with self._starting:
            if self._is_closed:
                raise AccompanistError("Accompanist is closing")
            if self._running is None:
                self._running = _start()
            _, pipe = self._running
        try:
            pipe.send((job, arguments))
            answer: Result | AccompanistError = pipe.recv()
        except (EOFError, OSError):
            self._running = None
            raise WorkerCrashed(
                "the work on this score crashed; export it again from your notation program"
            ) from None
        if isinstance(answer, AccompanistError):
            raise answer
        return answer


def _start() -> tuple[BaseProcess, Connection]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with theirs:
        process = context.Process(target=_work, args=(theirs,), daemon=True)
        process.start()
    return process, ours


def _work(pipe: Connection) -> None:
    """Answer jobs until the server has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    with suppress(EOFError, OSError):
        while True:
            job, arguments = pipe.recv()
            pipe.send(_answer(job, arguments))


def _answer(job: Callable[..., Result], arguments: tuple[Any, ...]) -> Result | AccompanistError:
    try:
        return job(*arguments)
    except AccompanistError as error:
        return error
    except Exception as error:
        # A fault of ours: the rehearsal goes on, and the terminal has the details.
        traceback.print_exc()
        return AccompanistError(f"this failed with {error!r}; please report it")
