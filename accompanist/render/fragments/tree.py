"""The tree of a piece's fragments, as arrays. A parent comes before its children."""

from bisect import bisect_left
from enum import IntEnum

import numpy as np

from accompanist.render.fragments.groups import Group
from accompanist.render.fragments.splitting import least_divisions, split_beat_list, split_divisions
from accompanist.render.layout import Layout
from accompanist.score.model import SAME_ONSET_QUARTERS, Bar
from accompanist.support.arrays import Floats, Indices


class Level(IntEnum):
    """A fragment's cases are fragments of the same level."""

    PIECE = 0
    GROUP = 1
    BAR = 2
    PART = 3  # of a bar, down to one onset
    NOTE = 4  # of a chord


_Row = tuple[Level, int, float, float]  # and its parent, start and end


class Tree:
    """`grid` holds every onset and every edge of a fragment, and a step is the span between two of its points.

    A fragment covers a range of steps and a range of notes. The note of a chord has no step of its own.
    """

    def __init__(self, layout: Layout, groups: Group, splitting: str) -> None:
        spans = _Splitter(layout, splitting).rows(groups)
        levels, parents, starts, ends = (np.array(column) for column in zip(*spans, strict=True))
        points = np.sort(np.concatenate([starts, ends, layout.onsets]))
        self.grid: Floats = points[np.diff(points, prepend=-1) > SAME_ONSET_QUARTERS / 2]
        self.step_of_note = np.minimum(self.points_at(layout.starts), len(self.grid) - 2)
        steps = self.points_at(starts), self.points_at(ends)
        notes = self.step_of_note.searchsorted(steps[0]), self.step_of_note.searchsorted(steps[1])

        leaves = np.flatnonzero(np.bincount(parents[1:], minlength=len(spans)) == 0)
        leaf = leaves[notes[1][leaves].searchsorted(np.arange(len(layout.tones)), "right")]
        in_chord = np.flatnonzero((notes[1] - notes[0])[leaf] > 1)
        leaf = leaf[in_chord]
        self.levels: Indices = np.append(levels, np.full(len(leaf), Level.NOTE))
        self.parents: Indices = np.append(parents, leaf)  # the piece is its own
        self.starts: Floats = np.append(starts, starts[leaf])
        self.ends: Floats = np.append(ends, ends[leaf])
        self.steps = np.append(steps[0], steps[0][leaf]), np.append(steps[1], steps[0][leaf])
        self.notes = np.append(notes[0], in_chord), np.append(notes[1], in_chord + 1)

    def __len__(self) -> int:
        return len(self.levels)

    def points_at(self, quarters: Floats) -> Indices:
        return np.maximum(self.grid.searchsorted(quarters + 1e-9, "right") - 1, 0)


class _Splitter:
    def __init__(self, layout: Layout, splitting: str) -> None:
        self._bars = layout.bars
        self._barlines = layout.barlines.tolist()
        self._onsets = layout.onsets.tolist()
        self._divisions = least_divisions(np.append(layout.onsets, layout.barlines)) * (
            splitting == "divisions"
        )
        self._rows: list[_Row] = [(Level.PIECE, 0, 0.0, self._barlines[-1])]

    def rows(self, groups: Group) -> list[_Row]:
        for member in groups:
            self._add_bars(member, 0)
        return self._rows

    def _add(self, level: Level, parent: int, start: float, end: float) -> int:
        self._rows.append((level, parent, start, end))
        return len(self._rows) - 1

    def _add_bars(self, group: Group | int, parent: int) -> None:
        start = self._barlines[_edge(group, 0)]
        end = self._barlines[_edge(group, -1) + 1]
        row = self._add(Level.BAR if isinstance(group, int) else Level.GROUP, parent, start, end)
        if not isinstance(group, int):
            for member in group:
                self._add_bars(member, row)
        elif self._divisions:
            self._add_divisions(row, start, end)
        else:
            bar = self._bars[group]
            downbeat = start - bar.lead_in_quarters
            beats = np.ceil(
                max(end - downbeat, bar.meter.bar_quarters) / bar.meter.beat_quarters - 0.01
            )
            self._add_beat_lists(
                row, bar, downbeat, downbeat + float(beats) * bar.meter.beat_quarters
            )

    def _add_beat_lists(self, parent: int, bar: Bar, unit_start: float, unit_end: float) -> None:
        _, _, start, end = self._rows[parent]
        first, last = (
            bisect_left(self._onsets, edge - SAME_ONSET_QUARTERS / 2) for edge in (start, end)
        )
        if last - first > 1:
            cuts = split_beat_list(self._onsets[first:last], unit_start, unit_end, bar)
            edges = [start, *(cut[0] for cut in cuts[1:]), end]
            for i, (_, *unit) in enumerate(cuts):
                self._add_beat_lists(
                    self._add(Level.PART, parent, edges[i], edges[i + 1]), bar, *unit
                )

    def _add_divisions(self, parent: int, start: float, end: float) -> None:
        edges = [*split_divisions(start, end, self._divisions), end]
        for i in range(len(edges) - 1 if len(edges) > 2 else 0):
            self._add_divisions(
                self._add(Level.PART, parent, edges[i], edges[i + 1]), edges[i], edges[i + 1]
            )


def _edge(group: Group | int, side: int) -> int:
    """Its first visit, or its last."""
    return group if isinstance(group, int) else _edge(group[side], side)
