"""The note array, unfolded in the order in which a performer played the bars.

This adds to `score.unfolding` what only a performance has: *passages*. A new passage begins
wherever the player jumps in a way that is not written, as in a restart or a skip.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.align.note_array import NoteArray
from accompanist.score.model import Form
from accompanist.score.order.unfolding import Unfolding
from accompanist.support.arrays import Flags, Floats


class PassageBar(NamedTuple):
    """One visit to a bar."""

    bar: int  # index into Score.bars
    passage: int  # from 0


class UnfoldedNoteArray:
    """A copy of a bar's key presses for each visit to it.

    `notes` holds the copies, whose written seconds and chord numbers run on from visit to visit.
    Throughout the aligners, a *score note* is an index into it. `visit`, `press` and `passage`
    tell where each score note comes from.
    """

    def __init__(self, note_array: NoteArray, visits: Sequence[PassageBar]) -> None:
        self.note_array = note_array
        self.visits = visits
        bars, self.passage_of_visit = np.array(visits, np.int64).reshape(-1, 2).T
        self.unfolding = Unfolding(note_array.score, bars.tolist(), note_array.written_seconds)
        self.visit, self.press = self.unfolding.lay_out(note_array.presses["bar"])
        self.passage = self.passage_of_visit[self.visit]

        self.notes = note_array.presses[self.press]
        self.notes["written_seconds"] += self.unfolding.shift_seconds[self.visit]
        opens_chord = np.diff(self.notes["chord"], prepend=-1) != 0
        opens_visit = np.diff(self.visit, prepend=-1) != 0
        self.notes["chord"] = np.cumsum(opens_chord | opens_visit) - 1

    def anywhere_in_chord(self, values: Flags | Floats) -> Flags:
        """For each score note, whether the value is true for some note of its chord."""
        chords = self.notes["chord"]
        return np.asarray(np.bincount(chords, values)[chords] > 0)


def shortest_written_path(form: Form, first: int, last: int) -> list[int] | None:
    """The fewest bars that lead from `first` to `last`, without `first`. None if none do."""
    came_from: dict[int, int] = {}
    queue = [first]
    # A breadth-first search: the queue grows as it is walked.
    for bar in queue:
        for following in form.next_bars[bar]:
            if following == last:
                path = [last]
                while bar != first:
                    path.append(bar)
                    bar = came_from[bar]
                return path[::-1]
            if following not in came_from and following != first:
                came_from[following] = bar
                queue.append(following)
    return None
