"""The bars in the order in which they were played, and their notes laid end to end."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from accompanist.align.note_array import NoteArray
from accompanist.score.model import Form
from accompanist.score.unfolding import Unfolding


class Visit(NamedTuple):
    bar: int
    passage: int  # a new one begins wherever the player jumps in a way that is not written


class Route:
    """Each key press of each visit has a *slot*. Written seconds and places run on along the route."""

    def __init__(self, sheet: NoteArray, visits: Sequence[Visit]) -> None:
        self.sheet = sheet
        self.visits = visits
        bars, passages = np.array(visits, np.int64).reshape(-1, 2).T
        self.unfolding = Unfolding(sheet.score, bars.tolist(), sheet.written_seconds)
        self.visit, self.press = self.unfolding.lay_out(sheet.presses["bar"])
        self.first_slots = self.visit.searchsorted(np.arange(len(bars) + 1))  # by visit
        self.visit_starts = self.unfolding.barline_seconds
        self.passage = passages[self.visit]
        self.slots = slots = sheet.presses[self.press]
        slots["written_seconds"] += self.unfolding.shift_seconds[self.visit]
        opens_place = (np.diff(slots["place"], prepend=-1) != 0) | (
            np.diff(self.visit, prepend=-1) != 0
        )
        slots["place"] = np.cumsum(opens_place) - 1

    def beats(self, visit: int) -> Iterator[tuple[int, float]]:
        """The number and written seconds of each beat that its bar holds."""
        for beat in self.unfolding.beats(visit):
            yield beat.number, beat.played_seconds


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
