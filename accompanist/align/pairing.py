"""Pairs slots with sounded notes one to one, keeping the order of each pitch."""

from typing import NamedTuple

import numpy as np

from accompanist.support.arrays import Flags, Floats, Indices
from accompanist.support.kernels import kernel

NONE = -1
_PITCH_SPACING_SECONDS = 1e7  # puts all pitches on one axis, further apart than any take is long


class Candidates(NamedTuple):
    """Possible pairs, by pitch, then slot, then time."""

    slots: Indices
    notes: Indices
    ranks: Indices  # the note's, in the order of pitch and time
    offsets: Indices  # -1 for the last note of the pitch before the slot is due, 0 for the first after, and so on


def find_candidates(
    slot_pitches: Indices,
    due: Floats,
    window: tuple[Floats, Floats],
    pitches: Indices,
    seconds: Floats,
    most: int,
) -> Candidates:
    """For each slot, up to `most` notes of its pitch on either side of when it is due, inside its window."""
    axis = pitches * _PITCH_SPACING_SECONDS + seconds
    note_order = np.argsort(axis, kind="stable")
    slot_order = np.argsort(slot_pitches, kind="stable")
    slot_order = slot_order[~np.isnan(due[slot_order])]
    first, middle, end = (
        np.searchsorted(
            axis[note_order], (slot_pitches * _PITCH_SPACING_SECONDS + times)[slot_order]
        )
        for times in (window[0], due, window[1])
    )
    first = np.maximum(first, middle - most)
    end = np.minimum(end, middle + most)
    counts = np.maximum(end - first, 0)
    ranks = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    return Candidates(
        np.repeat(slot_order, counts), note_order[ranks], ranks, ranks - np.repeat(middle, counts)
    )


def pair_in_order(candidates: Candidates, gains: Floats) -> Indices:
    """The candidates that together gain most, with no slot or note twice and no two of a pitch crossing."""
    totals = np.zeros(len(gains) + 1)
    links = np.full(len(gains), NONE)
    tree = np.full(candidates.ranks.max(initial=0) + 2, NONE)
    chosen = np.zeros(len(gains), np.bool_)
    _heaviest_chain(
        candidates.slots,
        candidates.ranks,
        np.asarray(gains, np.float64),
        totals,
        links,
        tree,
        chosen,
    )
    return np.flatnonzero(chosen)


@kernel
def _heaviest_chain(
    slots: Indices,
    ranks: Indices,
    gains: Floats,
    totals: Floats,
    links: Indices,
    tree: Indices,
    chosen: Flags,
) -> None:
    """totals[c] = gains[c] + the greatest total with an earlier slot and a lower rank; totals[NONE] is 0.

    A Fenwick tree over the ranks holds the best candidate of each prefix, so it costs O(C log N).
    """
    best = NONE
    end = 0
    while end < len(gains):
        first = end
        while end < len(gains) and slots[end] == slots[first]:
            end += 1
        for c in range(end - 1, first - 1, -1):  # downwards, so that a slot cannot build on itself
            if gains[c] <= 0:
                continue
            node = ranks[c]
            while node > 0:
                links[c] = tree[node] if totals[tree[node]] > totals[links[c]] else links[c]
                node -= node & -node
            totals[c] = totals[links[c]] + gains[c]
            best = c if totals[c] > totals[best] else best
            node = ranks[c] + 1
            while node < len(tree):
                tree[node] = c if totals[c] > totals[tree[node]] else tree[node]
                node += node & -node
    while best != NONE:
        chosen[best] = True
        best = links[best]


def same_pitch(pitches: Indices) -> tuple[Indices, Indices]:
    """For each entry, the one before and the one after that have its pitch, or NONE."""
    order = np.argsort(pitches, kind="stable")
    is_same = np.diff(pitches[order]) == 0
    before, after = np.full((2, len(pitches)), NONE)
    before[order[1:][is_same]] = order[:-1][is_same]
    after[order[:-1][is_same]] = order[1:][is_same]
    return before, after
