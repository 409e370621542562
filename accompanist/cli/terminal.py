"""Prints text for people. Whatever came from a user's file loses its control codes here."""

import sys
import time
import unicodedata
from collections.abc import Iterable, Sequence

import click

# The exit codes, besides 0.
FAILED_CHECK = 1
BAD_INPUT = 2
INTERRUPTED = 130

# Unicode's categories for control codes, surrogates, and line and paragraph separators.
_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")


def printable(text: str) -> str:
    return "".join(" " if unicodedata.category(char) in _UNPRINTABLE else char for char in text)


def say(text: str = "") -> None:
    """Print a result, on standard output."""
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(printable(text).encode(encoding, "replace").decode(encoding))


def say_table(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [cell.ljust(width) for cell, width in zip(row, widths, strict=True)]
        say(indent + "  ".join(cells).rstrip())


def remark(text: str) -> None:
    """Print progress, a warning or an error, on standard error."""
    # Not `err=True`: on Windows that writes to a console handle which `quiet_stderr` has closed.
    click.echo(printable(text), file=sys.stderr)


def warn(source: object, warnings: Iterable[str]) -> None:
    for warning in warnings:
        remark(f"Warning: {source}: {warning}")


class Progress:
    """Prints a line every few seconds, so that quick work prints nothing."""

    def __init__(self, doing: str, every_seconds: float = 3.0) -> None:
        self._doing = doing
        self._every_seconds = every_seconds
        self._last_shown = time.monotonic()

    def show(self, share: float) -> None:
        if time.monotonic() - self._last_shown >= self._every_seconds:
            self._last_shown = time.monotonic()
            remark(f"{self._doing}: {share:.0%}")
