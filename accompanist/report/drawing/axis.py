"""The horizontal axis of the heat map and the curves: a column for each bar."""

from collections.abc import Iterable

_LONGEST_GAP_BARS = 4

BarAxis = list[int | None]  # None stands for a long stretch of bars that were not played


def bar_axis(played: Iterable[int]) -> BarAxis:
    """From the first bar that was played to the last."""
    axis: BarAxis = []
    before = None
    for bar in sorted(played):
        if before is not None:
            gap = range(before + 1, bar)
            axis += gap if len(gap) <= _LONGEST_GAP_BARS else [None]
        axis.append(bar)
        before = bar
    return axis


def labelled(axis: BarAxis, every: int) -> list[int]:
    """The columns that get a bar number: evenly spaced, but sooner after a gap."""
    columns: list[int] = []
    for column, bar in enumerate(axis):
        spacing = every / 2 if axis[column - 1] is None else every
        if bar is not None and (not columns or column - columns[-1] >= spacing):
            columns.append(column)
    return columns
