"""The bars in whole ticks, divided into the cells within which a rhythm is either duple or triple."""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from accompanist.score.model import Bar, Meter
from accompanist.score.ticks import SHORTEST_TICKS, TICKS_PER_QUARTER, to_ticks


def beat_ticks(meter: Meter) -> int:
    return max(SHORTEST_TICKS, to_ticks((12 if is_compound(meter) else 4) / meter.unit))


def is_compound(meter: Meter) -> bool:
    """3/8 is felt in one."""
    return meter.count % 3 == 0 and (meter.count > 3 or meter.unit >= 8)


class Cell(NamedTuple):
    """A quarter, or the meter's unit if that is shorter. Its length is always that of a plain note."""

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
    downbeat: int  # before the start of a pickup
    meter: Meter


class Grid:
    """Where `onsets` have triplets within one half of a cell, as sextuplets do, the halves are cells."""

    def __init__(self, bars: Sequence[Bar], onsets_quarters: Sequence[float] = ()) -> None:
        exact = (
            ticks
            for q in onsets_quarters
            if abs((ticks := q * TICKS_PER_QUARTER) - round(ticks)) < 0.01
        )
        self._exact_ticks = set(map(round, exact))
        self.bars: list[GridBar] = []
        self.cells: list[Cell] = []
        self.end = 0
        for bar in bars:
            self._add(bar)
        self._starts = [cell.start for cell in self.cells]
        self._onsets = [cell.onset_quarters for cell in self.cells]

    def _add(self, bar: Bar) -> None:
        start = self.end
        ticks = max(SHORTEST_TICKS, to_ticks(bar.duration_quarters))
        downbeat = start - to_ticks(bar.lead_in_quarters)
        quarters_per_tick = bar.duration_quarters / ticks
        self.bars.append(GridBar(start, start + ticks, downbeat, bar.meter))
        while self.end < start + ticks:
            length = TICKS_PER_QUARTER
            while length > SHORTEST_TICKS and (
                length * bar.meter.unit > 4 * TICKS_PER_QUARTER
                or (self.end - downbeat) % length
                or self.end + length > start + ticks
                or self._has_triplets_in_a_half(length)
            ):
                length //= 2
            onset_quarters = bar.onset_quarters + (self.end - start) * quarters_per_tick
            self.cells.append(Cell(self.end, length, onset_quarters, length * quarters_per_tick))
            self.end += length

    def _has_triplets_in_a_half(self, length: int) -> bool:
        middle = self.end + length // 2
        third = length // 6
        if length < 24 or middle not in self._exact_ticks:
            return False
        finer = (
            self.end + third,
            middle + 2 * third,
            *(self.end + n for n in range(4, length, 8) if n % 3),
        )
        return not self._exact_ticks.isdisjoint(finer)

    def place(self, quarters: float) -> float:
        """A time of the Score in ticks, not yet rounded."""
        cell = self.cells[max(0, bisect_right(self._onsets, quarters) - 1)]
        return min(
            self.end, cell.start + cell.ticks * (quarters - cell.onset_quarters) / cell.quarters
        )

    def quarters(self, tick: int) -> float:
        """The time of the Score at a tick."""
        cell = self.cell_at(tick)
        return cell.onset_quarters + cell.quarters * (tick - cell.start) / cell.ticks

    def cell_at(self, tick: float) -> Cell:
        return self.cells[max(0, bisect_right(self._starts, tick) - 1)]
