"""A process for slow work. It gives way to the stage, and a crash in it costs one answer."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from accompanist.errors import AccompanistError

Result = TypeVar("Result")
_NICENESS = 10


class WorkerCrashed(AccompanistError):
    pass


class Worker:
    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    async def run(self, job: Callable[..., Result], *arguments: Any) -> Result:
        pool = self._pool = self._pool or ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _settle_in)
        try:
            return await asyncio.get_running_loop().run_in_executor(pool, job, *arguments)
        except BrokenProcessPool:
            self._pool = None if self._pool is pool else self._pool
            raise WorkerCrashed("the work on this score crashed; export it again from your notation program") from None


def stop_workers() -> None:
    """They write no files, so nothing is lost."""
    for process in multiprocessing.active_children():
        process.kill()


def _settle_in() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
