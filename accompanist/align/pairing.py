"""Pairs score notes with performed notes one to one, keeping the order within each pitch.

A performed note is a key press of a take, or an onset that was detected in a recording.
"""

from typing import NamedTuple

import numpy as np

from accompanist.support.arrays import Flags, Floats, Indices
from accompanist.support.kernels import kernel

NONE = -1  # in an array of indices
# All pitches are put on one axis of time, further apart than any performance is long.
_PITCH_SPACING_SECONDS = 1e7


class CandidatePairs(NamedTuple):
    """Possible pairs, sorted by pitch, then by score note, then by time."""

    score_notes: Indices
    performed: Indices
    ranks: Indices  # of the performed note, in the order of pitch and time
    offsets: Indices  # -1 for the last note before the expected time, 0 for the next, and so on


def find_candidates(
    score_pitches: Indices,
    expected: Floats,
    window: tuple[Floats, Floats],
    performed_pitches: Indices,
    performed_seconds: Floats,
    most_each_side: int,
) -> CandidatePairs:
    """For each score note, the performed notes of its pitch nearest to its `expected` time.

    `window` holds the earliest and the latest time for each score note.
    """
    axis = performed_pitches * _PITCH_SPACING_SECONDS + performed_seconds
    performed_order = np.argsort(axis, kind="stable")
    score_order = np.argsort(score_pitches, kind="stable")
    score_order = score_order[~np.isnan(expected[score_order])]

    def rank_at(seconds: Floats) -> Indices:
        wanted = score_pitches * _PITCH_SPACING_SECONDS + seconds
        return np.asarray(np.searchsorted(axis[performed_order], wanted[score_order]))

    earliest, latest = window
    middles = rank_at(expected)
    firsts = np.maximum(rank_at(earliest), middles - most_each_side)
    ends = np.minimum(rank_at(latest), middles + most_each_side)
    counts = np.maximum(ends - firsts, 0)
    earlier_pairs = np.cumsum(counts) - counts
    ranks = np.arange(counts.sum()) + np.repeat(firsts - earlier_pairs, counts)
    return CandidatePairs(
        score_notes=np.repeat(score_order, counts),
        performed=performed_order[ranks],
        ranks=ranks,
        offsets=ranks - np.repeat(middles, counts),
    )


def pair_in_order(candidates: CandidatePairs, gains: Floats) -> Indices:
    """The candidates with the greatest total gain that use no note twice and do not cross."""
    gains = np.asarray(gains, np.float64)
    totals = np.zeros(len(gains) + 1)
    links = np.full(len(gains), NONE)
    tree = np.full(candidates.ranks.max(initial=0) + 2, NONE)
    chosen = np.zeros(len(gains), np.bool_)
    _heaviest_chain(candidates.score_notes, candidates.ranks, gains, totals, links, tree, chosen)
    return np.flatnonzero(chosen)


@kernel
def _heaviest_chain(
    score_notes: Indices,
    ranks: Indices,
    gains: Floats,
    totals: Floats,
    links: Indices,
    tree: Indices,
    chosen: Flags,
) -> None:
    """Mark the heaviest increasing subsequence of the pairs in `chosen`.

    totals[pair] is its gain plus the greatest total with an earlier score note and a lower rank,
    and totals[NONE] is 0. A Fenwick tree over the ranks holds the best pair of each prefix, so
    that C pairs among N notes cost O(C log N).
    """
    best = NONE
    end = 0
    while end < len(gains):
        first = end
        while end < len(gains) and score_notes[end] == score_notes[first]:
            end += 1
        # Downwards, so that a score note cannot build on another of its own pairs
        for pair in range(end - 1, first - 1, -1):
            if gains[pair] <= 0:
                continue
            node = ranks[pair]
            while node > 0:
                if totals[tree[node]] > totals[links[pair]]:
                    links[pair] = tree[node]
                node -= node & -node
            totals[pair] = totals[links[pair]] + gains[pair]
            if totals[pair] > totals[best]:
                best = pair
            node = ranks[pair] + 1
            while node < len(tree):
                if totals[pair] > totals[tree[node]]:
                    tree[node] = pair
                node += node & -node
    while best != NONE:
        chosen[best] = True
        best = links[best]


def same_pitch_neighbours(pitches: Indices) -> Indices:
    """[2, note]: the note before and the note after that have the same pitch, or NONE."""
    order = np.argsort(pitches, kind="stable")
    is_same = np.diff(pitches[order]) == 0
    earlier = order[:-1][is_same]
    later = order[1:][is_same]
    neighbours = np.full((2, len(pitches)), NONE)
    neighbours[0, later] = earlier
    neighbours[1, earlier] = later
    return neighbours


def values_at(values: Floats, indices: Indices, missing: float = np.nan) -> Floats:
    """`values[indices]`, with `missing` where an index is NONE."""
    return np.append(values, missing)[indices]
