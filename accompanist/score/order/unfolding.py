"""A score in playing order: its bars laid end to end, so that a repeated bar comes several times.

One playing of a bar is a *visit*. *Played quarters* and *played seconds* count from the first
visit. Those seconds are at the written tempos.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import SAME_ONSET_QUARTERS, Score
from accompanist.support.arrays import Floats, Indices


class UnfoldedBeat(NamedTuple):
    number: int  # in its bar, from 1
    played_quarters: float
    played_seconds: float


class Unfolding:
    """`order` holds indices into Score.bars, and is the written order of play unless it is given.

    `written_seconds` turns an onset in the score into seconds, by the tempo map unless it is given.
    """

    def __init__(
        self,
        score: Score,
        order: Sequence[int] | None = None,
        written_seconds: Callable[[float], float] | None = None,
    ) -> None:
        order = score.form.played_bars if order is None else order
        self._written_seconds = written_seconds or TempoMap(score.tempos).written_seconds
        self.bars = [score.bars[index] for index in order]
        self.bar_of_visit: Indices = np.array(order, np.int64)
        self._written_onsets = np.array([bar.onset_quarters for bar in self.bars])
        starts = np.array([self._written_seconds(bar.onset_quarters) for bar in self.bars])
        ends = np.array([self._written_seconds(bar.end_quarters) for bar in self.bars])

        # The start of each visit, and the end of the last.
        self.barline_quarters = _running_sums([bar.duration_quarters for bar in self.bars])
        self.barline_seconds = _running_sums(ends - starts)
        # What each visit adds to a time in the score.
        self.shift_seconds: Floats = self.barline_seconds[:-1] - starts

    def lay_out(self, bar_of_item: Indices) -> tuple[Indices, Indices]:
        """The visit and the item of each playing of some items, such as notes, sorted by bar."""
        firsts = bar_of_item.searchsorted(self.bar_of_visit)
        counts = bar_of_item.searchsorted(self.bar_of_visit + 1) - firsts
        visits = np.repeat(np.arange(len(counts)), counts)
        earlier_playings = np.cumsum(counts) - counts
        return visits, np.arange(len(visits)) + (firsts - earlier_playings)[visits]

    def played_quarters(self, visits: Indices, written_quarters: Floats) -> Floats:
        barlines = self.barline_quarters[visits]
        played: Floats = barlines + written_quarters - self._written_onsets[visits]
        return played

    def written_quarters(self, played_quarters: Floats) -> Floats:
        visits = self.visits_at(played_quarters)
        into_bar = played_quarters - self.barline_quarters[visits]
        written: Floats = into_bar + self._written_onsets[visits]
        return written

    def visits_at(self, played_quarters: Floats) -> Indices:
        found = self.barline_quarters.searchsorted(played_quarters + SAME_ONSET_QUARTERS / 2) - 1
        return np.clip(found, 0, len(self.bars) - 1)

    def beats(self, visit: int) -> Iterator[UnfoldedBeat]:
        bar = self.bars[visit]
        for number, quarters in bar.beats():
            yield UnfoldedBeat(
                number,
                float(self.barline_quarters[visit]) + quarters - bar.onset_quarters,
                self._written_seconds(quarters) + float(self.shift_seconds[visit]),
            )


def _running_sums(lengths: Sequence[float] | Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(lengths)])
