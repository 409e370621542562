"""Puts the notes of one staff on the grid: each cell gets the simplest division that explains its onsets."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from accompanist.engrave.writer.grid import Cell, Grid
from accompanist.score.model import Note, Score
from accompanist.score.ticks import SHORTEST_TICKS, TICKS_PER_QUARTER

# By the length of a division in ticks: how much better it must fit, as a log likelihood. Triplets are 16, 8 and 4.
_STEP_COSTS = {48: 0.0, 24: 0.5, 12: 1.5, 16: 1.8, 8: 4.0, 6: 4.0, 4: 7.0, 3: 8.0}
_MERGE_COST = (
    0.3  # for writing two onsets as one chord, times the square of their distance in spreads
)
_SKIP_COST = 0.6  # for each division that no note starts on
_MOST_SKIPS = 4
_PLAYED_SPREAD_SECONDS = 0.035
_EXACT_SPREAD_TICKS = 0.3
_EXACT_SHARE = 0.8  # of onsets on some grid, above which a program placed them
_SLACK = 0.3  # the share of its length by which a note may be lengthened or shortened
_MOST_SLACK_TICKS = 0.4 * TICKS_PER_QUARTER
_EIGHTH = TICKS_PER_QUARTER // 2


class Placed(NamedTuple):
    note: Note
    start: int
    end: int


class Quantiser:
    def __init__(self, score: Score, shortest_ticks: int = SHORTEST_TICKS) -> None:
        self._shortest_ticks = shortest_ticks
        self._tempos = score.tempos
        self._tempo_onsets = [tempo.onset_quarters for tempo in score.tempos]
        onsets = {note.onset_quarters * TICKS_PER_QUARTER for note in score.notes}
        on_grid = sum(
            min(_distance(onset, 3), _distance(onset, 4)) < _EXACT_SPREAD_TICKS for onset in onsets
        )
        self._is_exact = on_grid >= _EXACT_SHARE * len(onsets)

    def place(self, notes: Sequence[Note], grid: Grid) -> list[Placed]:
        """In order of start. A note played just before a barline is written on it."""
        raw = {note.onset_quarters: grid.place(note.onset_quarters) for note in notes}
        cells = [(cell, list(ticks)) for cell, ticks in groupby(sorted(raw.values()), grid.cell_at)]
        following = [ticks[0] for _, ticks in cells[1:]] + [math.inf]
        steps = {
            cell: self._best_step(cell, ticks, after)
            for (cell, ticks), after in zip(cells, following, strict=False)
        }
        starts = {}
        for onset, tick in raw.items():
            cell = grid.cell_at(tick)
            starts[onset] = min(_snap(tick, cell, steps[cell]), grid.end - steps[cell])
        ordered = sorted(set(starts.values()))
        placed = []
        for note in notes:
            start = starts[note.onset_quarters]
            placed.append(
                Placed(
                    note,
                    start,
                    self._end(grid, start, grid.place(note.end_quarters), ordered, steps),
                )
            )
        return sorted(placed, key=lambda each: (each.start, each.note.pitch))

    def _best_step(self, cell: Cell, onsets: Sequence[float], following: float) -> int:
        spread = self._spread_ticks(cell)
        if following < cell.end + spread:
            onsets = [
                *onsets,
                following,
            ]  # a note that is moved to the end of the cell would join it

        def cost(step: int) -> float:
            snapped = [_snap(onset, cell, step) for onset in onsets]
            misfit = sum(
                ((onset - tick) / spread) ** 2 / 2
                for onset, tick in zip(onsets, snapped, strict=True)
            )
            skipped = (
                cell.ticks // step
                - len({tick for tick in snapped if cell.start < tick < cell.end})
                - 1
            )
            merged = sum(
                ((b - a) / spread) ** 2
                for (a, x), (b, y) in pairwise(zip(onsets, snapped, strict=True))
                if x == y
            )
            return (
                misfit
                + _STEP_COSTS[step]
                + _MERGE_COST * merged
                + _SKIP_COST * min(skipped, _MOST_SKIPS)
            )

        shortest = min(self._shortest_ticks, cell.ticks)
        return min(
            (step for step in _STEP_COSTS if cell.ticks % step == 0 and step >= shortest), key=cost
        )

    def _spread_ticks(self, cell: Cell) -> float:
        if self._is_exact:
            return _EXACT_SPREAD_TICKS
        tempo = self._tempos[max(0, bisect_right(self._tempo_onsets, cell.onset_quarters) - 1)]
        return _PLAYED_SPREAD_SECONDS * tempo.quarters_per_minute / 60 * TICKS_PER_QUARTER

    def _end(
        self,
        grid: Grid,
        start: int,
        released: float,
        starts: Sequence[int],
        steps: Mapping[Cell, int],
    ) -> int:
        """Keys come up early, or late in legato, so the next onset or a beat is likelier than the exact time."""
        cell = grid.cell_at(released)
        step = self._end_step(cell, steps)
        if (
            self._is_exact
            and released > start + 1
            and _distance(released - cell.start, step) < _EXACT_SPREAD_TICKS
        ):
            return _snap(released, cell, step)
        after = bisect_left(starts, released)
        for ends in (starts[max(0, after - 1) : after + 1], (cell.start, cell.end)):
            if (end := _within_slack(start, released, ends)) is not None:
                return end
        first = grid.cell_at(start)
        shortest = self._end_step(first, steps)
        return max(_snap(released, cell, step), start + shortest - (start - first.start) % shortest)

    def _end_step(self, cell: Cell, steps: Mapping[Cell, int]) -> int:
        """Releases alone call for nothing finer than eighths."""
        return min(steps.get(cell, cell.ticks), max(_EIGHTH, self._shortest_ticks))


def _within_slack(start: int, released: float, ends: Iterable[int]) -> int | None:
    near = [
        end
        for end in ends
        if end > start and abs(end - released) <= min(_SLACK * (end - start), _MOST_SLACK_TICKS)
    ]
    return min(near, key=lambda end: abs(end - released), default=None)


def _snap(tick: float, cell: Cell, step: int) -> int:
    return cell.start + step * round((tick - cell.start) / step)


def _distance(tick: float, step: int) -> float:
    return abs(math.remainder(tick, step))
