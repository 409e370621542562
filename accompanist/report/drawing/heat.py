"""The heat map: a cell for each bar, and a row for each take."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import ceil
from typing import NamedTuple

from accompanist.report.drawing.axis import bar_axis, labelled
from accompanist.report.findings import Review
from accompanist.report.tally import Tally, by_bar
from accompanist.report.words import BarNames, listed, times

_MOST_TAKES = 5
_MOST_COLUMNS = 40
_FEWEST_COLUMNS = 16
_LEVELS = (0.0, 0.25, 0.6, 1.1)  # the most trouble at each level but the last
_LABEL_EVERY = 4
RECURRING_SHARE = 0.2  # of a bar's playings; what happens more rarely is not drawn


class Cell(NamedTuple):
    bar: int
    level: int | None  # None if it was not played
    sign: str  # its commonest kind of stumble, or nothing
    title: str


class Row(NamedTuple):
    take: int  # index into the reviews
    cells: list[Cell | None]  # None stands for many bars that were not played


class Block(NamedTuple):
    """As many bars as fit across the page."""

    labels: list[str]  # by column
    rows: list[Row]


def heat_map(names: BarNames, reviews: Sequence[Review], shown: int) -> list[Block]:
    """The shown take, and before it the latest real ones. It covers the bars that the shown take reaches."""
    earlier = [i for i in range(shown) if reviews[i].playings and not reviews[i].is_simulated]
    takes = {i: by_bar(reviews[i]) for i in (*earlier[1 - _MOST_TAKES :], shown)}
    if not takes[shown]:
        return []
    axis = bar_axis(takes[shown])
    columns = max(_FEWEST_COLUMNS, ceil(len(axis) / ceil(len(axis) / _MOST_COLUMNS)))
    columns += -columns % _LABEL_EVERY
    blocks = []
    for start in range(0, len(axis), columns):
        bars = axis[start : start + columns]
        numbered = labelled(bars, _LABEL_EVERY if columns > _FEWEST_COLUMNS else 1)
        labels = [
            names.short(bar) if bar is not None and i in numbered else ""
            for i, bar in enumerate(bars)
        ]
        rows = [
            Row(i, [None if bar is None else _cell(names, bar, tallies) for bar in bars])
            for i, tallies in takes.items()
            if any(bar in tallies for bar in bars)
        ]
        if rows:
            blocks.append(Block(labels + [""] * (columns - len(bars)), rows))
    return blocks


def _cell(names: BarNames, bar: int, tallies: Mapping[int, Tally]) -> Cell:
    if (tally := tallies.get(bar)) is None:
        return Cell(bar, None, "", f"{names.span(bar, bar)}: not played")
    kind = max(("restart", "stop", "repeat"), key=tally.counts.__getitem__)
    sign = (
        kind
        if tally.stumbles + tally.counts["repeat"] >= RECURRING_SHARE * len(tally.playings)
        else ""
    )
    title = f"{names.span(bar, bar)}, played {times(len(tally.playings))}: {listed(tally.faults()) or 'clean'}"
    return Cell(bar, bisect_left(_LEVELS, tally.trouble), sign, title)
