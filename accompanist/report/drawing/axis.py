"""Bars along a picture."""

from collections.abc import Iterable

_LONGEST_GAP_BARS = 4


def bar_axis(played: Iterable[int]) -> list[int | None]:
    """From the first bar to the last, with None in place of each long stretch that was not played."""
    axis: list[int | None] = []
    before = None
    for bar in sorted(played):
        if before is not None:
            axis += range(before + 1, bar) if bar - before - 1 <= _LONGEST_GAP_BARS else [None]
        axis.append(before := bar)
    return axis


def labelled(axis: list[int | None], every: int) -> list[int]:
    """The indices that get a bar number: evenly spaced, and counted afresh after a gap if there is room."""
    indices: list[int] = []
    for index, bar in enumerate(axis):
        if bar is not None and (
            not indices or index - indices[-1] >= every / (1 + (axis[index - 1] is None))
        ):
            indices.append(index)
    return indices
