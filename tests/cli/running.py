"""Runs the command line within the test's own process, which saves a second for each start.

Where the process itself is what is tested, use `run` of tests/playing.py.
"""

import gc
import io
import os
import re
import shlex
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from accompanist.cli.main import main


class Outcome(NamedTuple):
    returncode: int
    stdout: str
    stderr: str


def run(line):
    """Run `accompanist LINE` in the current folder."""
    stdout = io.StringIO()
    stderr = io.StringIO()
    returncode = 0
    with (
        patch.object(sys, "argv", ["accompanist", *shlex.split(line)]),
        patch.dict(os.environ),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
    ):
        try:
            main()
        except SystemExit as stop:
            returncode = stop.code
        finally:
            gc.enable()  # `play` turns it off
    # Whether a kernel is compiled depends on the tests that ran before.
    remarks = re.sub(r"First start: .*\n", "", stderr.getvalue())
    return Outcome(returncode, stdout.getvalue(), remarks)


def succeed(line):
    outcome = run(line)
    assert outcome.returncode == 0, outcome.stderr
    return outcome


def refusal(line):
    """The error that bad input gets. It must be one line, and no file may change."""
    before = _folder_contents()
    outcome = run(line)
    assert outcome.returncode == 2
    assert outcome.stdout == ""
    assert len(outcome.stderr.splitlines()) == 1
    assert _folder_contents() == before
    return outcome.stderr


def _folder_contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
