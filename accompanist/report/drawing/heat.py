"""The heat map: a cell for each bar, and a row for each take."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import ceil
from typing import NamedTuple

from accompanist.report.drawing.axis import BarAxis, bar_axis, labelled
from accompanist.report.findings import Review
from accompanist.report.tally import Tally, by_bar
from accompanist.report.words import BarNames, listed, times

_MOST_TAKES = 5
_MOST_COLUMNS = 40
_FEWEST_COLUMNS = 16
_LEVELS = (0.0, 0.25, 0.6, 1.1)  # the most trouble at each level but the last
_LABEL_EVERY = 4
RECURRING_SHARE = 0.2  # of a bar's playings; what happens more rarely is not drawn


class HeatCell(NamedTuple):
    bar: int
    level: int | None  # None if it was not played
    sign: str  # its commonest kind of stumble, or nothing
    title: str


class HeatRow(NamedTuple):
    take: int  # index into the reviews
    cells: list[HeatCell | None]  # None stands for many bars that were not played


class HeatBlock(NamedTuple):
    """As many bars as fit across the page."""

    labels: list[str]  # by column
    rows: list[HeatRow]


def heat_map(names: BarNames, reviews: Sequence[Review], shown: int) -> list[HeatBlock]:
    """The shown take below the latest real ones, over the bars that the shown take reaches."""
    earlier = [
        index
        for index, review in enumerate(reviews[:shown])
        if review.playings and not review.is_simulated
    ]
    takes = {index: by_bar(reviews[index]) for index in [*earlier, shown][-_MOST_TAKES:]}
    if not takes[shown]:
        return []
    axis = bar_axis(takes[shown])
    columns = _columns_per_block(len(axis))
    blocks = []
    for start in range(0, len(axis), columns):
        bars = axis[start : start + columns]
        rows = [
            HeatRow(index, [None if bar is None else _cell(names, bar, tallies) for bar in bars])
            for index, tallies in takes.items()
            if any(bar in tallies for bar in bars)
        ]
        if rows:
            blocks.append(HeatBlock(_labels(names, bars, columns), rows))
    return blocks


def _columns_per_block(bars: int) -> int:
    """The bars are shared evenly among the fewest blocks, in whole groups between labels."""
    blocks = ceil(bars / _MOST_COLUMNS)
    columns = max(_FEWEST_COLUMNS, ceil(bars / blocks))
    return _LABEL_EVERY * ceil(columns / _LABEL_EVERY)


def _labels(names: BarNames, bars: BarAxis, columns: int) -> list[str]:
    numbered = labelled(bars, _LABEL_EVERY if columns > _FEWEST_COLUMNS else 1)
    labels = [""] * columns
    for column, bar in enumerate(bars):
        if bar is not None and column in numbered:
            labels[column] = names.short(bar)
    return labels


def _cell(names: BarNames, bar: int, tallies: Mapping[int, Tally]) -> HeatCell:
    name = names.span(bar, bar)
    tally = tallies.get(bar)
    if tally is None:
        return HeatCell(bar, None, "", f"{name}: not played")
    tries = len(tally.playings)
    sign = ""
    if tally.stumbles + tally.counts["repeat"] >= RECURRING_SHARE * tries:
        sign = max(("restart", "stop", "repeat"), key=lambda kind: tally.counts[kind])
    faults = listed(tally.faults()) or "clean"
    level = bisect_left(_LEVELS, tally.trouble)
    return HeatCell(bar, level, sign, f"{name}, played {times(tries)}: {faults}")
