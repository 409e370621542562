"""The bars in whole ticks, divided into cells. Within a cell, a rhythm is duple or triple."""

from bisect import bisect_right
from collections.abc import Collection, Sequence
from typing import NamedTuple

from accompanist.score.model import Bar, Meter
from accompanist.score.ticks import SHORTEST_TICKS, TICKS_PER_QUARTER, to_ticks

_EIGHTH_TICKS = TICKS_PER_QUARTER // 2


def is_compound(meter: Meter) -> bool:
    """3/8 counts as compound, since it is felt in one."""
    return meter.count % 3 == 0 and (meter.count > 3 or meter.unit >= 8)


def beat_ticks(meter: Meter) -> int:
    units_per_beat = 3 if is_compound(meter) else 1
    return max(SHORTEST_TICKS, to_ticks(4 * units_per_beat / meter.unit))


class GridCell(NamedTuple):
    """A quarter, or the meter's unit if that is shorter. It is always as long as a plain note."""

    start: int
    ticks: int
    onset_quarters: float  # where it lies in the Score, whose bars need not be whole ticks
    quarters: float

    @property
    def end(self) -> int:
        return self.start + self.ticks


class GridBar(NamedTuple):
    start: int
    end: int
    downbeat: int  # before `start` in a pickup
    meter: Meter


class Grid:
    """Where `exact_onsets` have triplets within half a cell, as sextuplets do, it is halved."""

    def __init__(self, bars: Sequence[Bar], exact_onsets: Collection[int] = frozenset()) -> None:
        self._exact_onsets = exact_onsets
        self.bars: list[GridBar] = []
        self.cells: list[GridCell] = []
        self.end = 0
        for bar in bars:
            self._add(bar)
        self._cell_starts = [cell.start for cell in self.cells]
        self._cell_onsets = [cell.onset_quarters for cell in self.cells]

    def ticks(self, quarters: float) -> float:
        """A time of the Score in ticks, not yet rounded."""
        cell = self.cells[max(0, bisect_right(self._cell_onsets, quarters) - 1)]
        within_cell = cell.ticks * (quarters - cell.onset_quarters) / cell.quarters
        return min(self.end, cell.start + within_cell)

    def quarters(self, tick: int) -> float:
        """The time of the Score at a tick."""
        cell = self.cell_at(tick)
        return cell.onset_quarters + cell.quarters * (tick - cell.start) / cell.ticks

    def cell_at(self, tick: float) -> GridCell:
        return self.cells[max(0, bisect_right(self._cell_starts, tick) - 1)]

    def _add(self, bar: Bar) -> None:
        start = self.end
        ticks = max(SHORTEST_TICKS, to_ticks(bar.duration_quarters))
        downbeat = start - to_ticks(bar.lead_in_quarters)
        grid_bar = GridBar(start, start + ticks, downbeat, bar.meter)
        self.bars.append(grid_bar)
        quarters_per_tick = bar.duration_quarters / ticks
        while self.end < grid_bar.end:
            length = TICKS_PER_QUARTER
            while length > SHORTEST_TICKS and not self._may_be_cell(self.end, length, grid_bar):
                length //= 2
            onset = bar.onset_quarters + (self.end - start) * quarters_per_tick
            self.cells.append(GridCell(self.end, length, onset, length * quarters_per_tick))
            self.end += length

    def _may_be_cell(self, start: int, length: int, bar: GridBar) -> bool:
        return (
            length * bar.meter.unit <= 4 * TICKS_PER_QUARTER
            and (start - bar.downbeat) % length == 0
            and start + length <= bar.end
            and not self._has_triplets_in_a_half(start, length)
        )

    def _has_triplets_in_a_half(self, start: int, length: int) -> bool:
        if length < _EIGHTH_TICKS or start + length // 2 not in self._exact_onsets:
            return False
        # These offsets lie on the triplets of a half, but not on those of the whole.
        sixth = length // 6
        offsets = [sixth, 5 * sixth, *(offset for offset in range(4, length, 8) if offset % 3)]
        return any(start + offset in self._exact_onsets for offset in offsets)
