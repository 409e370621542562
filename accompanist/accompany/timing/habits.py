"""How this soloist treats a rhythm: whether they cut long notes short, rush quick ones, swing, or lean on a beat."""

import math
from collections import defaultdict

import numpy as np

from accompanist.playback.timeline import Timeline
from accompanist.support.arrays import Floats

KINDS = 2  # a note is like others of its length, and more like those that also stand at its place in the bar
_MEMORY = 0.9
_PRIOR_NOTES = 1.0
_LARGEST_LOG_RATIO = 0.4


class Habits:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._solo_places = np.unique(
            [e.place for e in timeline.entries if not timeline.events[e.event].grace_steps]
        )
        self._seen: dict[tuple[int, ...], tuple[float, float]] = defaultdict(
            lambda: (0.0, 0.0)
        )  # sum and count

    def next_solo_place(self, place: int) -> int:
        """The place itself, after the last."""
        index = self._solo_places.searchsorted(place, "right")
        return int(self._solo_places[index]) if index < len(self._solo_places) else place

    def log_ratios(self, place: int) -> Floats:
        """For each kind, how much longer than plainly guessed such a note has usually lasted."""
        return np.array(
            [
                total / (count + _PRIOR_NOTES)
                for total, count in map(self._seen.__getitem__, self._keys(place))
            ]
        )

    def learn(self, place: int, ratio: float) -> None:
        log_ratio = min(max(math.log(max(ratio, 1e-3)), -_LARGEST_LOG_RATIO), _LARGEST_LOG_RATIO)
        for key in self._keys(place):
            total, count = self._seen[key]
            self._seen[key] = (_MEMORY * total + log_ratio, _MEMORY * count + 1)

    def _keys(self, place: int) -> tuple[tuple[int, ...], ...]:
        here = self._timeline.places[place]
        following = self._timeline.places[self.next_solo_place(place)]
        beat = self._timeline.score.bars[here.bar].beat_at(here.onset_quarters)
        length = round(12 * (following.played_quarters - here.played_quarters))
        return (length, round(12 * beat) % 12 == 0), (length, round(12 * beat), 0)
