"""The expected performance: timing and loudness at each place, from earlier playings."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from accompanist.playback.timeline import Timeline
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.support.arrays import Floats

_PLAYINGS_KEPT = 6  # of each place
# Values are clipped this far from their median, so that a stumble in one take counts little.
_FURTHEST_LOG_STRETCH = 0.2
_FURTHEST_VELOCITY = 15.0
_FEWEST_CHORDS = 4
_OPENING_SECONDS = 8


class PlayedChord(NamedTuple):
    """A chord or single note as it was played, by either part."""

    onset_quarters: float  # in the score as written
    seconds: float
    velocity: float  # NaN if it is unknown


Passage = Sequence[PlayedChord]  # played straight on, with no stop or jump


class _Playings:
    """The latest few values at each written onset.

    Only their shape counts, so each passage is first brought to the level of the earlier ones.
    """

    def __init__(self, size: int, furthest: float) -> None:
        self._values = np.full((_PLAYINGS_KEPT, size), np.nan)
        self._furthest = furthest
        self._added = np.zeros(size, int)
        self.usual = np.zeros(size)  # around 0, and 0 where nothing is known

    @property
    def counts(self) -> Floats:
        return np.minimum(self._added, _PLAYINGS_KEPT).astype(float)

    def add(self, first: int, values: Floats) -> None:
        columns = np.arange(len(values))
        span = first + columns
        is_known = self._added[span] > 0
        if is_known.sum() >= _FEWEST_CHORDS:
            level = np.median((values - self.usual[span])[is_known])
        else:
            level = np.median(values)
        self._values[self._added[span] % _PLAYINGS_KEPT, span] = values - level
        self._added[span] += 1

        # Sorting puts the empty rows last. It is much quicker than nanmedian.
        kept = np.sort(self._values[:, span], axis=0)
        counts = np.minimum(self._added[span], _PLAYINGS_KEPT)
        median = (kept[(counts - 1) // 2, columns] + kept[counts // 2, columns]) / 2
        clipped = np.clip(kept, median - self._furthest, median + self._furthest)
        self.usual[span] = np.nansum(clipped, axis=0) / counts


class Expectation:
    """Arrays with a value for each place of the timeline.

    `unplayed_iois` are the inter-onset intervals to expect where no playing is known.
    """

    seconds: Floats  # from the start, at the usual tempo, whatever that is
    velocities: Floats  # above the usual
    playings: Floats  # how many tell the way on from the place

    def __init__(
        self,
        timeline: Timeline,
        passages: Iterable[Passage] = (),
        unplayed_iois: Floats | None = None,
    ) -> None:
        self._ats = timeline.ats
        timeline_iois = np.diff(timeline.ats)
        self._unplayed_iois = timeline_iois if unplayed_iois is None else unplayed_iois
        quarters = np.array([place.onset_quarters for place in timeline.places])
        self._onsets, first_places, self._onset_of_place = np.unique(
            quarters.round(3), return_index=True, return_inverse=True
        )
        tempo_map = TempoMap(timeline.score.tempos)
        self._written_seconds = np.array(
            [tempo_map.written_seconds(onset) for onset in quarters[first_places].tolist()]
        )
        # The timeline lengthens fermatas, and a passage's own fermatas replace that.
        written_iois = np.diff(self._written_seconds, append=np.inf)[self._onset_of_place[:-1]]
        goes_straight_on = np.diff(self._onset_of_place) == 1
        self._written_iois = np.where(goes_straight_on, written_iois, timeline_iois)
        self._timing = _Playings(len(self._onsets), _FURTHEST_LOG_STRETCH)
        self._loudness = _Playings(len(self._onsets), _FURTHEST_VELOCITY)
        for passage in passages:
            self._add(passage)
        self._update_arrays()

    def learn(self, passage: Passage) -> None:
        self._add(passage)
        self._update_arrays()

    def stretch_at(self, place: int) -> float:
        """Expected seconds for each written one, around a place."""
        first = max(place - 1, 0)
        last = min(place + 1, len(self._ats) - 1)
        expected = self.seconds[last] - self.seconds[first]
        written = self._ats[last] - self._ats[first]
        return float((expected + 1e-6) / (written + 1e-6))

    def _add(self, passage: Passage) -> None:
        if len(passage) < _FEWEST_CHORDS:
            return
        quarters, seconds, velocities = np.array(passage).T
        first = int(self._onsets.searchsorted(quarters[0] - SAME_ONSET_QUARTERS))
        end = int(self._onsets.searchsorted(quarters[-1] + SAME_ONSET_QUARTERS))
        if end - first < _FEWEST_CHORDS:
            return
        onsets = self._onsets[first:end]
        written = self._written_seconds[first:end]
        played = np.interp(written, np.interp(quarters, onsets, written), seconds)
        played_iois = np.maximum(np.diff(played), 1e-3)
        written_iois = np.maximum(np.diff(written), 1e-3)
        self._timing.add(first, np.log(played_iois / written_iois))
        is_known = ~np.isnan(velocities)
        if is_known.sum() >= _FEWEST_CHORDS:
            self._loudness.add(first, np.interp(onsets, quarters[is_known], velocities[is_known]))

    def _update_arrays(self) -> None:
        self.playings = self._timing.counts[self._onset_of_place]
        stretches = np.exp(self._timing.usual[self._onset_of_place[:-1]])
        iois = np.where(self.playings[:-1] > 0, self._written_iois * stretches, self._unplayed_iois)
        self.seconds = np.concatenate([[0.0], np.cumsum(iois)])
        self.velocities = self._loudness.usual[self._onset_of_place]


def opening_tempo(passages: Iterable[Passage]) -> float | None:
    """Quarters per minute over the first seconds of the passages that begin earliest."""
    openings = []
    for passage in passages:
        chords = [each for each in passage if each.seconds < passage[0].seconds + _OPENING_SECONDS]
        if len(chords) >= _FEWEST_CHORDS:
            openings.append(chords)
    earliest_end = min((chords[-1].onset_quarters for chords in openings), default=0.0)
    tempos = [
        60 * (last.onset_quarters - first.onset_quarters) / (last.seconds - first.seconds)
        for first, *_, last in openings
        if first.onset_quarters <= earliest_end and last.seconds > first.seconds
    ]
    return float(np.median(tempos)) if tempos else None
