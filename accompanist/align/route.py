"""The bars in the order in which they were played, and their notes laid end to end."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from accompanist.align.note_array import NoteArray
from accompanist.score.model import Form


class Visit(NamedTuple):
    bar: int
    passage: int  # a new one begins wherever the player jumps in a way that is not written


class Route:
    """Each key press of each visit has a *slot*. Written seconds and places run on along the route."""

    def __init__(self, sheet: NoteArray, visits: Sequence[Visit]) -> None:
        self.sheet = sheet
        self.visits = visits
        bars, passages = np.array(visits, np.int64).reshape(-1, 2).T
        counts = np.diff(sheet.first_presses)[bars]
        self.first_slots = np.concatenate([[0], np.cumsum(counts)])  # by visit
        self.visit_starts = np.concatenate([[0], np.cumsum(sheet.bar_lengths[bars])])
        self.visit = np.repeat(np.arange(len(bars)), counts)
        self.passage = passages[self.visit]
        self.press = (
            np.arange(len(self.visit))
            + (sheet.first_presses[bars] - self.first_slots[:-1])[self.visit]
        )
        self.slots = slots = sheet.presses[self.press]
        slots["written_seconds"] += (self.visit_starts[:-1] - sheet.bar_starts[bars])[self.visit]
        opens_place = (np.diff(slots["place"], prepend=-1) != 0) | (
            np.diff(self.visit, prepend=-1) != 0
        )
        slots["place"] = np.cumsum(opens_place) - 1

    def beats(self, visit: int) -> Iterator[tuple[int, float]]:
        """The number and written seconds of each beat that its bar holds."""
        bar = self.sheet.score.bars[index := self.visits[visit].bar]
        shift = self.visit_starts[visit] - self.sheet.bar_starts[index]
        for beat, quarters in bar.beats():
            yield beat, self.sheet.written_seconds(quarters) + shift


def written_way(form: Form, first: int, last: int) -> list[int] | None:
    """The fewest bars that lead on from `first` up to and with `last`."""
    came_from: dict[int, int] = {}
    frontier = [first]
    for bar in frontier:  # it grows
        for following in form.next_bars[bar]:
            if following == last:
                way = [last]
                while bar != first:
                    way.append(bar)
                    bar = came_from[bar]
                return way[::-1]
            if following not in came_from and following != first:
                came_from[following] = bar
                frontier.append(following)
    return None
