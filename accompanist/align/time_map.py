"""Time maps: from written seconds to performed seconds, through the notes whose onsets are known.

`onsets` always holds the performed seconds of each score note, with NaN where none is known. A
*stretch* is performed seconds over written seconds.
"""

from typing import NamedTuple

import numpy as np

from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.support.arrays import Flags, Floats, Indices

_TEMPO_CHORDS = 4  # the local tempo is taken over this many more chords on either side
_STRETCH_RANGE = (0.1, 10.0)


class NeighbourTimes(NamedTuple):
    """What the surrounding chords say of some written times. NaN where the passage has none."""

    before: Floats  # the onset of the last known chord before
    after: Floats  # the onset of the first known chord after
    interpolated: Floats  # extrapolated at the local tempo, if one of the two is lacking
    stretch: Floats


class TimeMap:
    """A piecewise linear map, anchored on the mean onset of each chord.

    Only the `members` count, such as the notes of one hand. Each passage is mapped on its own.
    """

    def __init__(
        self, unfolded: UnfoldedNoteArray, onsets: Floats, members: Flags | bool = True
    ) -> None:
        self._unfolded = unfolded
        notes = unfolded.notes
        chords = notes["chord"]
        self._is_known = ~np.isnan(onsets) & members & (notes["grace_steps"] == 0)
        self._onsets = np.where(self._is_known, onsets, 0)
        self._counts = np.bincount(chords, self._is_known)
        self._sums = np.bincount(chords, self._onsets)

        known = np.flatnonzero(self._is_known)
        anchors = known[np.diff(chords[known], prepend=-1) != 0]
        self._chords = chords[anchors]
        self._passages = unfolded.passage[anchors]
        means = self._sums[self._chords] / self._counts[self._chords]
        # The last entry stands for a neighbour that is not there.
        self._written = np.append(notes["written_seconds"][anchors], np.nan)
        self._performed = np.append(means, np.nan)

    def rest_of_chord(self) -> Floats:
        """For each score note, the mean onset of the other known notes of its chord."""
        chords = self._unfolded.notes["chord"]
        others = self._counts[chords] - self._is_known
        means = (self._sums[chords] - self._onsets) / np.maximum(others, 1)
        return np.where(others > 0, means, np.nan)

    def neighbours(self) -> NeighbourTimes:
        """For each score note, leaving its own chord out."""
        notes = self._unfolded.notes
        before = np.searchsorted(self._chords, notes["chord"], "left") - 1
        after = np.searchsorted(self._chords, notes["chord"], "right")
        return self._between(notes["written_seconds"], self._unfolded.passage, before, after)

    def at(self, written_seconds: Floats, passages: Indices) -> Floats:
        """The performed seconds of these written times."""
        after = np.searchsorted(self._written[:-1], written_seconds)
        after = np.clip(after, *self._anchor_ranges(passages))
        return self._between(written_seconds, passages, after - 1, after).interpolated

    def _anchor_ranges(self, passages: Indices) -> tuple[Indices, Indices]:
        firsts = np.searchsorted(self._passages, passages, "left")
        ends = np.searchsorted(self._passages, passages, "right")
        return firsts, ends

    def _between(
        self, wanted: Floats, passages: Indices, before: Indices, after: Indices
    ) -> NeighbourTimes:
        """`before` and `after` are the anchors on either side of the `wanted` written times."""
        written = self._written
        performed = self._performed
        firsts, ends = self._anchor_ranges(passages)
        stretch = self._stretch(
            np.maximum(before - _TEMPO_CHORDS, firsts), np.minimum(after + _TEMPO_CHORDS, ends - 1)
        )
        before = np.where(before >= firsts, before, -1)
        after = np.where(after < ends, after, -1)
        share = (wanted - written[before]) / np.maximum(written[after] - written[before], 1e-9)
        interpolated = performed[before] + share * (performed[after] - performed[before])
        nearest = np.maximum(before, after)
        extrapolated = performed[nearest] + (wanted - written[nearest]) * stretch
        estimate = first_known(interpolated, extrapolated)
        return NeighbourTimes(performed[before], performed[after], estimate, stretch)

    def _stretch(self, low: Indices, high: Indices) -> Floats:
        """Between two anchors, or 1 where there are not two."""
        with np.errstate(all="ignore"):
            elapsed = self._performed[high] - self._performed[low]
            stretch = elapsed / (self._written[high] - self._written[low])
        is_measured = (high > low) & np.isfinite(stretch)
        return np.where(is_measured, np.clip(stretch, *_STRETCH_RANGE), 1.0)


def chord_onsets_by_hand(unfolded: UnfoldedNoteArray, onsets: Floats) -> tuple[Floats, Floats]:
    """For each score note, the mean onset of the rest of its chord: in its hand, in the other."""
    is_upper = unfolded.notes["upper"]
    upper = TimeMap(unfolded, onsets, is_upper).rest_of_chord()
    lower = TimeMap(unfolded, onsets, ~is_upper).rest_of_chord()
    return np.where(is_upper, upper, lower), np.where(is_upper, lower, upper)


def expected_onsets(unfolded: UnfoldedNoteArray, onsets: Floats) -> Floats:
    """When each score note is expected: with its chord, or else between the chords around it."""
    own_hand, other_hand = chord_onsets_by_hand(unfolded, onsets)
    interpolated = TimeMap(unfolded, onsets).neighbours().interpolated
    return first_known(own_hand, other_hand, interpolated, onsets)


def first_known(*estimates: Floats) -> Floats:
    """For each entry, the first of the estimates that is not NaN."""
    known = estimates[0]
    for estimate in estimates[1:]:
        known = np.where(np.isnan(known), estimate, known)
    return known
