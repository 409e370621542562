"""The one quantiser for notes that lie on or near a known grid of bars.

Each cell of the grid gets the simplest tatum (its shortest step) that explains its onsets. The
MusicXML writer and the transcriber of sequenced files both use it. Free playing has no known grid,
and is quantised by `transcribe/hmm`.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from accompanist.engrave.writer.grid import Grid, GridCell
from accompanist.score.model import Note, Score
from accompanist.score.ticks import SHORTEST_TICKS, TICKS_PER_QUARTER

# The prior of each tatum in ticks, as a negative log probability. Triplets are 16, 8 and 4.
_TATUM_COSTS = {48: 0.0, 24: 0.5, 12: 1.5, 16: 1.8, 8: 4.0, 6: 4.0, 4: 7.0, 3: 8.0}
_MERGE_COST = 0.3  # for two onsets written as one, times their squared distance in deviations
_SKIP_COST = 0.6  # for each step of the tatum that no note starts on
_MOST_SKIPS = 4

# The standard deviation of an onset that a person played, and of one that a program placed.
_PLAYED_DEVIATION_SECONDS = 0.035
_EXACT_DEVIATION_TICKS = 0.3
_FINEST_DIVISIONS = (16, 12)
_EXACT_SHARE = 0.8  # of the onsets; if so many are on the finest grids, a program placed them
_WHOLE_TICK_TOLERANCE = 0.01

_SLACK = 0.3  # the share of its length by which a note may be lengthened or shortened
_MOST_SLACK_TICKS = 0.4 * TICKS_PER_QUARTER
_EIGHTH_TICKS = TICKS_PER_QUARTER // 2


def snap_to_grid(quarters: float, divisions: Iterable[int]) -> float:
    """The nearest time on any of these divisions of a quarter. 4 gives sixteenths."""
    nearest = [round(quarters * count) / count for count in divisions]
    return min(nearest, key=lambda time: abs(time - quarters))


def grid_distance(quarters: float, divisions: Iterable[int]) -> float:
    """How many quarters a time is from the nearest of these divisions."""
    return min([abs(quarters - round(quarters * count) / count) for count in divisions])


def count_on_grid(times: Iterable[float], divisions: Sequence[int], tolerance: float) -> int:
    """How many of the times are near one of these divisions. All are in quarters."""
    return sum(grid_distance(time, divisions) <= tolerance for time in times)


class QuantisedNote(NamedTuple):
    note: Note
    start: int  # in the ticks of a Grid
    end: int


class QuantisedStaff(NamedTuple):
    grid: Grid
    notes: list[QuantisedNote]  # by start, and then by pitch

    def moved_notes(self) -> list[Note]:
        """Copies of the notes with their quantised onsets and durations."""
        moved = []
        for note, start, end in self.notes:
            onset = self.grid.quarters(start)
            duration = self.grid.quarters(end) - onset
            moved.append(replace(note, onset_quarters=onset, duration_quarters=duration))
        return moved


class Quantiser:
    """For the staves of one score. No tatum is shorter than `shortest_ticks`."""

    def __init__(self, score: Score, shortest_ticks: int = SHORTEST_TICKS) -> None:
        self._score = score
        self._shortest_ticks = shortest_ticks
        self._tempo_onsets = [tempo.onset_quarters for tempo in score.tempos]
        onsets = {note.onset_quarters for note in score.notes}
        tolerance = _EXACT_DEVIATION_TICKS / TICKS_PER_QUARTER
        exact = count_on_grid(onsets, _FINEST_DIVISIONS, tolerance)
        self._is_exact = exact >= _EXACT_SHARE * len(onsets)

    def quantise(self, notes: Sequence[Note]) -> QuantisedStaff:
        """The notes of one staff. A note that is played just before a barline is written on it."""
        grid = self._grid_for(notes)
        unrounded = {note.onset_quarters: grid.ticks(note.onset_quarters) for note in notes}
        tatums = self._choose_tatums(sorted(unrounded.values()), grid)
        start_of = {}
        for onset, tick in unrounded.items():
            cell = grid.cell_at(tick)
            start_of[onset] = min(_snap(tick, cell, tatums[cell]), grid.end - tatums[cell])
        starts = sorted(set(start_of.values()))
        quantised = []
        for note in notes:
            start = start_of[note.onset_quarters]
            end = self._end(grid, start, grid.ticks(note.end_quarters), starts, tatums)
            quantised.append(QuantisedNote(note, start, end))
        quantised.sort(key=lambda each: (each.start, each.note.pitch))
        return QuantisedStaff(grid, quantised)

    def _grid_for(self, notes: Sequence[Note]) -> Grid:
        """Sextuplets divide their cells, unless short values have been ruled out."""
        if self._shortest_ticks > SHORTEST_TICKS:
            return Grid(self._score.bars)
        ticks = [note.onset_quarters * TICKS_PER_QUARTER for note in notes]
        whole = {round(tick) for tick in ticks if abs(tick - round(tick)) < _WHOLE_TICK_TOLERANCE}
        return Grid(self._score.bars, whole)

    def _choose_tatums(self, onsets: Sequence[float], grid: Grid) -> dict[GridCell, int]:
        """For each cell that has an onset."""
        cells = [(cell, list(own)) for cell, own in groupby(onsets, grid.cell_at)]
        next_onsets = [*(own[0] for _, own in cells[1:]), math.inf]
        return {
            cell: self._best_tatum(cell, own, next_onset)
            for (cell, own), next_onset in zip(cells, next_onsets, strict=False)
        }

    def _best_tatum(self, cell: GridCell, onsets: Sequence[float], next_onset: float) -> int:
        deviation = self._deviation_ticks(cell)
        if next_onset < cell.end + deviation:
            # A note that is moved to the end of the cell would join that onset.
            onsets = [*onsets, next_onset]
        shortest = min(self._shortest_ticks, cell.ticks)
        tatums = [tatum for tatum in _TATUM_COSTS if cell.ticks % tatum == 0 and tatum >= shortest]
        return min(tatums, key=lambda tatum: _tatum_cost(tatum, cell, onsets, deviation))

    def _deviation_ticks(self, cell: GridCell) -> float:
        if self._is_exact:
            return _EXACT_DEVIATION_TICKS
        index = max(0, bisect_right(self._tempo_onsets, cell.onset_quarters) - 1)
        quarters_per_minute = self._score.tempos[index].quarters_per_minute
        return _PLAYED_DEVIATION_SECONDS * quarters_per_minute / 60 * TICKS_PER_QUARTER

    def _end(
        self,
        grid: Grid,
        start: int,
        release: float,
        starts: Sequence[int],
        tatums: Mapping[GridCell, int],
    ) -> int:
        """Keys come up early or late, so the next onset or a beat is likelier than the release."""
        cell = grid.cell_at(release)
        snapped = _snap(release, cell, self._offset_tatum(cell, tatums))
        is_on_tatum = abs(snapped - release) < _EXACT_DEVIATION_TICKS
        if self._is_exact and is_on_tatum and release > start + 1:
            return snapped
        after = bisect_left(starts, release)
        onsets_around = starts[max(0, after - 1) : after + 1]
        for ends in (onsets_around, (cell.start, cell.end)):
            end = _nearest_within_slack(start, release, ends)
            if end is not None:
                return end
        first_cell = grid.cell_at(start)
        tatum = self._offset_tatum(first_cell, tatums)
        earliest = start + tatum - (start - first_cell.start) % tatum
        return max(snapped, earliest)

    def _offset_tatum(self, cell: GridCell, tatums: Mapping[GridCell, int]) -> int:
        """Releases alone call for nothing finer than eighths."""
        return min(tatums.get(cell, cell.ticks), max(_EIGHTH_TICKS, self._shortest_ticks))


def _tatum_cost(tatum: int, cell: GridCell, onsets: Sequence[float], deviation: float) -> float:
    moves = [(onset, _snap(onset, cell, tatum)) for onset in onsets]
    misfit = sum(((onset - tick) / deviation) ** 2 / 2 for onset, tick in moves)
    merged = sum(
        ((later - onset) / deviation) ** 2
        for (onset, tick), (later, later_tick) in pairwise(moves)
        if tick == later_tick
    )
    inner_ticks = {tick for _, tick in moves if cell.start < tick < cell.end}
    skipped = min(cell.ticks // tatum - 1 - len(inner_ticks), _MOST_SKIPS)
    return misfit + _TATUM_COSTS[tatum] + _MERGE_COST * merged + _SKIP_COST * skipped


def _nearest_within_slack(start: int, release: float, ends: Iterable[int]) -> int | None:
    near = [
        end
        for end in ends
        if end > start and abs(end - release) <= min(_SLACK * (end - start), _MOST_SLACK_TICKS)
    ]
    return min(near, key=lambda end: abs(end - release), default=None)


def _snap(tick: float, cell: GridCell, tatum: int) -> int:
    return cell.start + tatum * round((tick - cell.start) / tatum)
