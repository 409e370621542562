"""Starts a process that holds a sound device, and waits until it says that it is ready."""

import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, BinaryIO, cast

from accompanist.sound.protocol import FAILED, NO_DEVICE, READY
from accompanist.support.errors import AccompanistError

_LONGEST_START_SECONDS = 120.0  # the first start compiles the kernels


class NoSoundDevice(AccompanistError):
    """The computer has nothing to play sound on, or to hear it with."""


def start_child(module: str, arguments: Sequence[str]) -> tuple["subprocess.Popen[bytes]", str]:
    """The process, and the text with which it reported that it is ready."""
    process = _start(module, arguments)
    try:
        return process, _wait_until_ready(process)
    except BaseException:
        with process:  # closes its pipes and reaps it
            process.kill()
        raise


def report(parent: BinaryIO, outcome: str, text: str) -> None:
    """In the child."""
    with suppress(OSError):  # the parent is gone, which the end of the input will show
        parent.write(f"{outcome} {text}\n".encode(errors="replace"))


def report_failure(parent: BinaryIO, error: Exception) -> None:
    if isinstance(error, NoSoundDevice):
        report(parent, NO_DEVICE, str(error))
    elif isinstance(error, AccompanistError):
        report(parent, FAILED, str(error))
    else:
        report(parent, FAILED, f"the sound cannot start ({error!r}); reinstall Accompanist")


def _start(module: str, arguments: Sequence[str]) -> "subprocess.Popen[bytes]":
    # `-m` imports from the working folder, which must hold this package and no user's files.
    package_parent = Path(__file__).parents[2]
    try:
        return subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # ALSA and JACK complain from C
            cwd=package_parent,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Out of reach of the terminal's Ctrl-C, on POSIX and on Windows.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise AccompanistError(
            f"the sound's process cannot start: {error.strerror}; close other programs"
        ) from None


def _wait_until_ready(process: "subprocess.Popen[bytes]") -> str:
    watchdog = threading.Timer(_LONGEST_START_SECONDS, process.kill)
    watchdog.daemon = True
    watchdog.start()
    try:
        for line in cast(IO[bytes], process.stdout):
            outcome, _, text = line.decode(errors="replace").strip().partition(" ")
            if outcome == READY:
                return text
            if outcome == NO_DEVICE:
                raise NoSoundDevice(text)
            if outcome == FAILED:
                raise AccompanistError(text)
    finally:
        watchdog.cancel()
    raise AccompanistError(
        "the sound's process died or hung as it started; check the system's sound settings"
    )
