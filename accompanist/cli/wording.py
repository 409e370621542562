"""Puts counts, durations and bars into words."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def minutes_and_seconds(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


def bar_runs(positions: Sequence[int], printed: Sequence[str]) -> list[str]:
    """Runs such as "1-8", in printed numbers, for bar positions that count from 1.

    A run also ends where the printed numbers start again.
    """
    runs: list[list[str]] = []
    previous = -1
    for position in positions:
        number = printed[position - 1]
        if position == previous + 1 and not _is_lower(number, printed[previous - 1]):
            runs[-1] = [runs[-1][0], number]
        else:
            runs.append([number])
        previous = position
    return ["-".join(run) for run in runs]


def _is_lower(number: str, other: str) -> bool:
    """Compared as text, since a printed number may be too long for `int`."""
    if not (number.isdecimal() and other.isdecimal()):
        return False
    return (len(number), number) < (len(other), other)


def level_meter(decibels: float) -> str:
    """A bar with a sign for every 6 dB, up to full scale."""
    signs = min(max(round(10 + decibels / 6), 0), 10)
    return f"[{'#' * signs:10}]"
