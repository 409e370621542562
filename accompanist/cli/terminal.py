"""Text for people. Whatever came from a user's file is stripped of control codes here."""

import sys
import time
import unicodedata
from collections.abc import Iterable, Sequence

import click


def printable(text: str) -> str:
    return "".join(
        " " if unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") else char for char in text
    )


def say(text: str = "") -> None:
    """A result, on standard output."""
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(printable(text).encode(encoding, "replace").decode(encoding))


def remark(text: str) -> None:
    """Progress, a warning or an error, on standard error."""
    # Not `err=True`: on Windows that writes to a console handle which `quiet_stderr` has closed.
    click.echo(printable(text), file=sys.stderr)


class Progress:
    """A line every few seconds, so quick work says nothing."""

    def __init__(self, doing: str, every_seconds: float = 3.0) -> None:
        self._doing = doing
        self._every_seconds = every_seconds
        self._shown = time.monotonic()

    def show(self, share: float) -> None:
        if time.monotonic() - self._shown >= self._every_seconds:
            self._shown = time.monotonic()
            remark(f"{self._doing}: {share:.0%}")


def warn(source: object, warnings: Iterable[str]) -> None:
    for warning in warnings:
        remark(f"Warning: {source}: {warning}")


def say_table(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        say(
            indent
            + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        )


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _is_lower(number: str, other: str) -> bool:
    return number.isdecimal() and other.isdecimal() and (len(number), number) < (len(other), other)


def bar_runs(played_bars: Sequence[int], printed: Sequence[str]) -> list[str]:
    """A run also ends where the printed numbers start again."""
    runs: list[list[str]] = []
    for previous, bar in zip([-1, *played_bars], played_bars, strict=False):
        if bar == previous + 1 and not _is_lower(printed[bar - 1], printed[previous - 1]):
            runs[-1][1:] = [printed[bar - 1]]
        else:
            runs.append([printed[bar - 1]])
    return ["-".join(run) for run in runs]
