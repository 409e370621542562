"""The tree of a piece's melodic fragments (Shimizu et al., section 2.2 and figure 2), as arrays."""

import math
from bisect import bisect_left
from enum import IntEnum
from itertools import pairwise

import numpy as np

from accompanist.render.fragments.groups import Group
from accompanist.render.fragments.splitting import least_divisions, split_beat_list, split_divisions
from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.score.model import SAME_ONSET_QUARTERS, Bar
from accompanist.support.arrays import Floats, Indices


class Level(IntEnum):
    """A fragment is compared only with cases of the same level."""

    PIECE = 0
    GROUP = 1
    BAR = 2
    PART = 3  # of a bar, down to one onset
    NOTE = 4  # of a chord


class FragmentTree:
    """A row for each fragment. Row 0 is the piece, and a parent comes before its children.

    `grid` holds every onset and every edge of a fragment, in played quarters. A *step* is the span
    between two neighbouring points of it. A fragment covers a range of steps and a range of notes,
    each given as its first index and its end. The note of a chord covers no step.
    """

    def __init__(self, notes: UnfoldedNotes, groups: Group, splitting: str) -> None:
        rows = _Segmenter(notes, splitting).segment(groups)
        levels, parents, starts, ends = (np.array(column) for column in zip(*rows, strict=True))
        points = np.sort(np.concatenate([starts, ends, notes.onsets]))
        self.grid: Floats = points[np.diff(points, prepend=-1) > SAME_ONSET_QUARTERS / 2]
        self.step_count = len(self.grid) - 1
        self.step_of_note = np.minimum(self.points_at(notes.starts), self.step_count - 1)
        first_steps = self.points_at(starts)
        end_steps = self.points_at(ends)
        first_notes = self.step_of_note.searchsorted(first_steps)
        end_notes = self.step_of_note.searchsorted(end_steps)

        # A leaf that holds several notes is a chord, and gets a child for each of them.
        leaves = np.flatnonzero(np.bincount(parents[1:], minlength=len(rows)) == 0)
        leaf_of_note = leaves[end_notes[leaves].searchsorted(np.arange(len(notes)), "right")]
        chord_notes = np.flatnonzero((end_notes - first_notes)[leaf_of_note] > 1)
        chords = leaf_of_note[chord_notes]

        self.levels: Indices = np.append(levels, np.full(len(chords), Level.NOTE))
        self.parents: Indices = np.append(parents, chords)  # the piece is its own parent
        self.starts: Floats = np.append(starts, starts[chords])
        self.ends: Floats = np.append(ends, ends[chords])
        self.step_ranges = (
            np.append(first_steps, first_steps[chords]),
            np.append(end_steps, first_steps[chords]),
        )
        self.note_ranges = (
            np.append(first_notes, chord_notes),
            np.append(end_notes, chord_notes + 1),
        )

    def __len__(self) -> int:
        return len(self.levels)

    def points_at(self, quarters: Floats) -> Indices:
        """The last point of the grid at or before each position."""
        return np.maximum(self.grid.searchsorted(quarters + 1e-9, "right") - 1, 0)


_Row = tuple[Level, int, float, float]  # a fragment's level, parent, start and end


class _Segmenter:
    """Lists the fragments depth first, down to single onsets."""

    def __init__(self, notes: UnfoldedNotes, splitting: str) -> None:
        barlines = notes.unfolding.barline_quarters
        self._bars = notes.unfolding.bars
        self._barlines = barlines.tolist()
        self._onsets = notes.onsets.tolist()
        self._splitting = splitting
        self._divisions = least_divisions(np.append(notes.onsets, barlines))
        self._rows: list[_Row] = []

    def segment(self, groups: Group) -> list[_Row]:
        root = self._add(Level.PIECE, 0, 0.0, self._barlines[-1])
        for member in groups:
            self._add_group(member, root)
        return self._rows

    def _add(self, level: Level, parent: int, start: float, end: float) -> int:
        self._rows.append((level, parent, start, end))
        return len(self._rows) - 1

    def _add_group(self, group: Group | int, parent: int) -> None:
        if isinstance(group, int):
            self._add_bar(group, parent)
            return
        start = self._barlines[_first_visit(group)]
        end = self._barlines[_last_visit(group) + 1]
        row = self._add(Level.GROUP, parent, start, end)
        for member in group:
            self._add_group(member, row)

    def _add_bar(self, visit: int, parent: int) -> None:
        start, end = self._barlines[visit : visit + 2]
        row = self._add(Level.BAR, parent, start, end)
        if self._splitting == "divisions":
            self._split_by_divisions(row, start, end)
            return
        # A short bar is split as the full bar would be, and an overfull one in whole beats.
        bar = self._bars[visit]
        downbeat = start - bar.lead_in_quarters
        quarters = max(end - downbeat, bar.meter.bar_quarters)
        beats = math.ceil(quarters / bar.meter.beat_quarters - 0.01)
        self._split_by_beat_list(row, bar, downbeat, downbeat + beats * bar.meter.beat_quarters)

    def _split_by_beat_list(self, row: int, bar: Bar, unit_start: float, unit_end: float) -> None:
        _, _, start, end = self._rows[row]
        first_onset = bisect_left(self._onsets, start - SAME_ONSET_QUARTERS / 2)
        end_onset = bisect_left(self._onsets, end - SAME_ONSET_QUARTERS / 2)
        if end_onset - first_onset < 2:
            return
        parts = split_beat_list(self._onsets[first_onset:end_onset], unit_start, unit_end, bar)
        edges = [start, *(part.first_onset for part in parts[1:]), end]
        for index, part in enumerate(parts):
            child = self._add(Level.PART, row, edges[index], edges[index + 1])
            self._split_by_beat_list(child, bar, part.unit_start, part.unit_end)

    def _split_by_divisions(self, row: int, start: float, end: float) -> None:
        starts = split_divisions(start, end, self._divisions)
        if len(starts) < 2:
            return
        for part_start, part_end in pairwise([*starts, end]):
            child = self._add(Level.PART, row, part_start, part_end)
            self._split_by_divisions(child, part_start, part_end)


def _first_visit(group: Group | int) -> int:
    return group if isinstance(group, int) else _first_visit(group[0])


def _last_visit(group: Group | int) -> int:
    return group if isinstance(group, int) else _last_visit(group[-1])
