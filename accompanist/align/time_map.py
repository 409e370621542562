"""From written seconds along a route to played seconds, through the notes whose times are known."""

from typing import NamedTuple

import numpy as np

from accompanist.align.route import Route
from accompanist.support.arrays import Flags, Floats, Indices

_TEMPO_PLACES = 4  # to either side
_STRETCHES = (0.1, 10.0)


class Neighbours(NamedTuple):
    """Played seconds, or NaN where the passage has none."""

    before: Floats
    after: Floats
    between: Floats  # at the local tempo, where one of the two is lacking
    stretch: Floats


class TimeMap:
    """Anchored on the mean time of each place among the `members`, such as one hand. No passage leans on another."""

    def __init__(self, route: Route, seconds: Floats, members: Flags | bool = True) -> None:
        self._route = route
        slots = route.slots
        self._known = known = ~np.isnan(seconds) & members & (slots["grace_steps"] == 0)
        self._seconds = np.where(known, seconds, 0)
        places = slots["place"]
        self._counts = np.bincount(places, known)
        self._sums = np.bincount(places, self._seconds)
        anchors = np.flatnonzero(known)
        anchors = anchors[np.diff(places[anchors], prepend=-1) != 0]
        self._places = places[anchors]
        self._passages = route.passage[anchors]
        # The last entry answers for a neighbour that is not there.
        self._written = np.append(slots["written_seconds"][anchors], np.nan)
        self._played = np.append(self._sums[self._places] / self._counts[self._places], np.nan)

    def of_chord_mates(self) -> Floats:
        """For each slot, the mean time of the other known notes at its place."""
        places = self._route.slots["place"]
        others = self._counts[places] - self._known
        return np.where(
            others > 0, (self._sums[places] - self._seconds) / np.maximum(others, 1), np.nan
        )

    def around_slots(self) -> Neighbours:
        """What the places before and after say of each slot, leaving its own place out."""
        slots = self._route.slots
        before, after = (
            np.searchsorted(self._places, slots["place"], side) for side in ("left", "right")
        )
        return self._around(slots["written_seconds"], self._route.passage, before - 1, after)

    def at(self, written_seconds: Floats, passages: Indices) -> Floats:
        after = np.searchsorted(self._written[:-1], written_seconds)
        after = np.clip(after, *self._bounds(passages))
        return self._around(written_seconds, passages, after - 1, after).between

    def _bounds(self, passages: Indices) -> tuple[Indices, Indices]:
        return np.searchsorted(self._passages, passages, "left"), np.searchsorted(
            self._passages, passages, "right"
        )

    def _around(
        self, written: Floats, passages: Indices, before: Indices, after: Indices
    ) -> Neighbours:
        first, end = self._bounds(passages)
        low = np.maximum(before - _TEMPO_PLACES, first)
        high = np.minimum(after + _TEMPO_PLACES, end - 1)
        before = np.where(before >= first, before, -1)
        after = np.where(after < end, after, -1)
        played = self._played
        anchored = self._written
        with np.errstate(all="ignore"):
            stretch = (played[high] - played[low]) / (anchored[high] - anchored[low])
            stretch = np.where(
                (high > low) & np.isfinite(stretch), np.clip(stretch, *_STRETCHES), 1.0
            )
            share = (written - anchored[before]) / np.maximum(
                anchored[after] - anchored[before], 1e-9
            )
        between = played[before] + share * (played[after] - played[before])
        nearest = np.maximum(before, after)
        beyond = played[nearest] + (written - anchored[nearest]) * stretch
        return Neighbours(
            played[before], played[after], np.where(np.isnan(between), beyond, between), stretch
        )


def chord_mates(route: Route, seconds: Floats) -> tuple[Floats, Floats]:
    """For each slot, the mean time of the other notes at its place: those of its own hand, and of the other."""
    upper = route.slots["upper"]
    above, below = (TimeMap(route, seconds, hand).of_chord_mates() for hand in (upper, ~upper))
    return np.where(upper, above, below), np.where(upper, below, above)


def expected_seconds(route: Route, seconds: Floats) -> Floats:
    """When each slot is due by the other notes, the nearest kin first."""
    return first_known(
        *chord_mates(route, seconds), TimeMap(route, seconds).around_slots().between, seconds
    )


def first_known(*estimates: Floats) -> Floats:
    known = estimates[0]
    for estimate in estimates[1:]:
        known = np.where(np.isnan(known), estimate, known)
    return known
