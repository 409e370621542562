"""The heat map: a cell for each bar, and a row for each take."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import ceil
from typing import NamedTuple

from accompanist.rehearse.report.findings import Review
from accompanist.rehearse.report.tally import Tally, by_bar
from accompanist.rehearse.report.words import BarNames, listed, times

_MOST_TAKES, _MOST_COLUMNS, _FEWEST_COLUMNS = 5, 40, 16
_LEVELS = (0.0, 0.25, 0.6, 1.1)  # the most trouble at each level but the last
_LABEL_EVERY = 4
RECURRING_SHARE = 0.2  # of a bar's playings; what happens more rarely is not drawn


class Cell(NamedTuple):
    bar: int
    level: int | None  # None if it was not played
    sign: str  # "stop", "restart" or nothing
    title: str


class Row(NamedTuple):
    take: int  # index into the reviews
    cells: list[Cell]


class Block(NamedTuple):
    """As many bars as fit across the page."""

    labels: list[tuple[str, int]]  # with the columns that each spans
    rows: list[Row]
    spare_columns: int


def heat_map(names: BarNames, reviews: Sequence[Review], shown: int) -> list[Block]:
    """The shown take, and before it the latest real ones. It covers the bars that the shown take reaches."""
    earlier = [i for i in range(shown) if reviews[i].playings and not reviews[i].is_simulated]
    takes = {i: by_bar(reviews[i]) for i in (*earlier[1 - _MOST_TAKES :], shown)}
    if not takes[shown]:
        return []
    first, end = min(takes[shown]), max(takes[shown]) + 1
    columns = max(_FEWEST_COLUMNS, ceil((end - first) / ceil((end - first) / _MOST_COLUMNS)))
    blocks = []
    for start in range(first, end, columns):
        bars = range(start, min(start + columns, end))
        if any(bar in takes[shown] for bar in bars):
            every = _LABEL_EVERY if columns > _FEWEST_COLUMNS else 1
            labels = [(names.short(bar), min(every, bars.stop - bar)) for bar in bars[::every]]
            rows = [Row(i, [_cell(names, bar, tallies) for bar in bars]) for i, tallies in takes.items()]
            rows = [row for row in rows if any(cell.level is not None for cell in row.cells)]
            blocks.append(Block(labels, rows, columns - len(bars)))
    return blocks


def _cell(names: BarNames, bar: int, tallies: Mapping[int, Tally]) -> Cell:
    if (tally := tallies.get(bar)) is None:
        return Cell(bar, None, "", f"{names.span(bar, bar)}: not played")
    kind = max(("restart", "stop"), key=tally.counts.__getitem__)
    sign = kind if tally.counts[kind] >= RECURRING_SHARE * len(tally.playings) else ""
    title = f"{names.span(bar, bar)}, played {times(len(tally.playings))}: {listed(tally.faults()) or 'clean'}"
    return Cell(bar, bisect_left(_LEVELS, tally.trouble), sign, title)
