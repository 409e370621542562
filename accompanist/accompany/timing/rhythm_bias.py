"""How this soloist bends each note value: they may cut long notes short, rush, or swing."""

import math
from collections import defaultdict

import numpy as np

from accompanist.playback.timeline import Timeline
from accompanist.support.arrays import Floats

# A note is grouped with others of its length, and with those that also share its place in the bar.
GROUPINGS = 2
_MEMORY = 0.9
_PRIOR_NOTES = 1.0
_LARGEST_LOG_RATIO = 0.4

_Group = tuple[str, int, int]


class RhythmBias:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        events = timeline.events
        self._solo_places = np.unique(
            [entry.place for entry in timeline.entries if not events[entry.event].grace_steps]
        )
        self._sums: dict[_Group, float] = defaultdict(float)
        self._counts: dict[_Group, float] = defaultdict(float)

    def next_solo_place(self, place: int) -> int:
        """The place itself, after the last."""
        index = self._solo_places.searchsorted(place, "right")
        return int(self._solo_places[index]) if index < len(self._solo_places) else place

    def log_ratios(self, place: int) -> Floats:
        """For each grouping, how much longer than plainly guessed such a note has lasted."""
        groups = self._groups(place)
        return np.array(
            [self._sums[group] / (self._counts[group] + _PRIOR_NOTES) for group in groups]
        )

    def learn(self, place: int, ratio: float) -> None:
        log_ratio = math.log(max(ratio, 1e-3))
        log_ratio = min(max(log_ratio, -_LARGEST_LOG_RATIO), _LARGEST_LOG_RATIO)
        for group in self._groups(place):
            self._sums[group] = _MEMORY * self._sums[group] + log_ratio
            self._counts[group] = _MEMORY * self._counts[group] + 1

    def _groups(self, place: int) -> tuple[_Group, _Group]:
        """Lengths and beats are counted in twelfths."""
        here = self._timeline.places[place]
        following = self._timeline.places[self.next_solo_place(place)]
        beat = round(12 * self._timeline.score.bars[here.bar].beat_at(here.onset_quarters))
        length = round(12 * (following.played_quarters - here.played_quarters))
        return ("on the beat", length, beat % 12 == 0), ("place in the bar", length, beat)
