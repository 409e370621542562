"""How the piece is expected to go: its timing and loudness at each place, from earlier playings or a rendering."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from accompanist.playback.timeline import Timeline
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.score.tempo import TempoMap
from accompanist.support.arrays import Floats

_PLAYINGS_KEPT = 6  # of each place
# from the median; a stumble in one take counts no more
_FURTHEST_LOG_STRETCH = 0.2
_FURTHEST_VELOCITY = 15.0
_FEWEST_CHORDS = 4


class PlayedChord(NamedTuple):
    """A chord as it was played, by either part."""

    onset_quarters: float  # in the score as written
    seconds: float
    velocity: float  # NaN if it is unknown


Passage = Sequence[
    PlayedChord
]  # played straight on, with no stop or jump; an expected performance is any number of them


class _Playings:
    """The latest few values at each written onset. Only their shape counts: each passage is levelled with the rest."""

    def __init__(self, size: int, furthest: float) -> None:
        self._values = np.full((_PLAYINGS_KEPT, size), np.nan)
        self._furthest = furthest
        self._added = np.zeros(size, int)
        self._usual = np.zeros(size)

    @property
    def counts(self) -> Floats:
        return np.minimum(self._added, _PLAYINGS_KEPT).astype(float)

    def shape(self) -> Floats:
        """Around 0, and 0 where nothing is known."""
        return self._usual

    def add(self, first: int, values: Floats) -> None:
        span = np.arange(first, first + len(values))
        known = self._added[span] > 0
        level = np.median(
            (values - self._usual[span])[known] if known.sum() >= _FEWEST_CHORDS else values
        )
        self._values[self._added[span] % _PLAYINGS_KEPT, span] = values - level
        self._added[span] += 1
        kept = np.sort(self._values[:, span], axis=0)
        counts = np.minimum(self._added[span], _PLAYINGS_KEPT)
        median = (kept[(counts - 1) // 2, span - first] + kept[counts // 2, span - first]) / 2
        self._usual[span] = (
            np.nansum(np.clip(kept, median - self._furthest, median + self._furthest), axis=0)
            / counts
        )


class Expectation:
    """Arrays with a value for each place of the timeline. `gaps` hold where no playing is known."""

    def __init__(
        self, timeline: Timeline, passages: Iterable[Passage] = (), gaps: Floats | None = None
    ) -> None:
        self._ats = timeline.ats
        self._unplayed_gaps = np.diff(timeline.ats) if gaps is None else gaps
        written = np.array([(place.onset_quarters, place.at) for place in timeline.places])
        self._onsets, first, self._onset_of_place = np.unique(
            written[:, 0].round(3), return_index=True, return_inverse=True
        )
        seconds = TempoMap(timeline.score.tempos).written_seconds
        self._written_seconds = np.array([seconds(onset) for onset in written[first, 0].tolist()])
        # The timeline lengthens fermatas, and a passage's own fermatas replace that.
        plain_gaps = np.diff(self._written_seconds, append=np.inf)[self._onset_of_place[:-1]]
        self._plain_gaps = np.where(
            np.diff(self._onset_of_place) == 1, plain_gaps, np.diff(self._ats)
        )
        self._timing = _Playings(len(self._onsets), _FURTHEST_LOG_STRETCH)
        self._loudness = _Playings(len(self._onsets), _FURTHEST_VELOCITY)
        for passage in passages:
            self._add(passage)
        self._lay_out()

    def learn(self, passage: Passage) -> None:
        self._add(passage)
        self._lay_out()

    def stretch_at(self, place: int) -> float:
        """Expected seconds for each written one, around a place."""
        first = max(place - 1, 0)
        last = min(place + 1, len(self._ats) - 1)
        return float(
            (self.seconds[last] - self.seconds[first] + 1e-6)
            / (self._ats[last] - self._ats[first] + 1e-6)
        )

    def _add(self, passage: Passage) -> None:
        if len(passage) < _FEWEST_CHORDS:
            return
        quarters, seconds, velocities = np.array(passage).T
        first, end = self._onsets.searchsorted(
            [quarters[0] - SAME_ONSET_QUARTERS, quarters[-1] + SAME_ONSET_QUARTERS]
        )
        if end - first < _FEWEST_CHORDS:
            return
        onsets = self._onsets[first:end]
        written = self._written_seconds[first:end]
        played = np.interp(written, np.interp(quarters, onsets, written), seconds)
        self._timing.add(
            first, np.log(np.maximum(np.diff(played), 1e-3) / np.maximum(np.diff(written), 1e-3))
        )
        is_known = ~np.isnan(velocities)
        if is_known.sum() >= _FEWEST_CHORDS:
            self._loudness.add(first, np.interp(onsets, quarters[is_known], velocities[is_known]))

    def _lay_out(self) -> None:
        self.playings = self._timing.counts[
            self._onset_of_place
        ]  # how many tell the way on from each place
        expected = self._plain_gaps * np.exp(self._timing.shape()[self._onset_of_place[:-1]])
        gaps = np.where(self.playings[:-1] > 0, expected, self._unplayed_gaps)
        self.seconds: Floats = np.concatenate(
            [[0.0], np.cumsum(gaps)]
        )  # at the usual tempo, whatever that is
        self.velocities = self._loudness.shape()[self._onset_of_place]  # above the usual


def opening_tempo(passages: Iterable[Passage]) -> float | None:
    """Quarters per minute over the first seconds of the passages that begin earliest."""
    openings = [[moment for moment in p if moment.seconds < p[0].seconds + 8] for p in passages]
    openings = [moments for moments in openings if len(moments) >= _FEWEST_CHORDS]
    earliest = min((moments[-1].onset_quarters for moments in openings), default=0.0)
    tempos = [
        60 * (last.onset_quarters - first.onset_quarters) / (last.seconds - first.seconds)
        for first, *_, last in openings
        if first.onset_quarters <= earliest and last.seconds > first.seconds
    ]
    return float(np.median(tempos)) if tempos else None
