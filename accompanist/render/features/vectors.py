"""The feature vector of each fragment, by which it is compared with the cases.

Shimizu et al., section 2.2, judge a case by the similarity of the fragments themselves, of their
neighbours, and of their parents. A vector has columns for all three, so one distance covers them.
"""

import numpy as np

from accompanist.render.expression import ASPECTS, HELD, SECONDS, VELOCITY, Expression, log_ratios
from accompanist.render.fragments.tree import FragmentTree, Level
from accompanist.render.segmented_score import SegmentedScore
from accompanist.support.arrays import Floats, Indices, range_sums

_RELATIVES = ("own", "previous", "next", "parent's")
FEATURE_NAMES = (
    *(f"{relative} {aspect}" for relative in _RELATIVES for aspect in ASPECTS),
    "marked seconds",
    "marked velocity",
    "marked held",
    "length",
    "note density",
    "share of parent",
    "place in parent",
    "place in piece",
)


def feature_vectors(piece: SegmentedScore, predicted: Expression) -> Floats:
    """A row of FEATURE_NAMES for each fragment. `predicted` holds factors on the marked values."""
    tree = piece.tree
    marked = piece.marked
    products = (values * factors for values, factors in zip(marked, predicted, strict=True))
    own, _ = log_ratios(tree, Expression(*products), marked)
    previous, following = _neighbours(tree)
    padded = np.vstack([own, np.zeros(len(ASPECTS))])  # the index -1 finds zeros
    # The root's ratios are to the base, and are no context for its children.
    parents = own[tree.parents] * (tree.parents > 0)[:, None]
    mark_ratios, _ = log_ratios(tree, marked, piece.deadpan)
    marks = mark_ratios[:, [SECONDS, VELOCITY, HELD]]
    sizes = _sizes_and_places(piece)
    return np.column_stack([own, padded[previous], padded[following], parents, marks, *sizes])


def _sizes_and_places(piece: SegmentedScore) -> list[Floats]:
    """The last five of FEATURE_NAMES."""
    tree = piece.tree
    is_note = tree.levels == Level.NOTE
    seconds = range_sums(piece.deadpan.seconds, *tree.step_ranges)
    seconds = np.where(is_note, seconds[tree.parents], seconds) + 0.01
    first_notes, end_notes = tree.note_ranges
    # A note's place in its chord is counted in notes, and any other place in quarters.
    starts = np.where(is_note, first_notes, tree.starts)
    ends = np.where(is_note, end_notes, tree.ends)
    parent_starts = np.where(is_note, first_notes[tree.parents], tree.starts[tree.parents])
    parent_ends = np.where(is_note, end_notes[tree.parents], tree.ends[tree.parents])
    parent_sizes = parent_ends - parent_starts
    return [
        np.log(seconds),
        np.log((end_notes - first_notes + 0.5) / seconds),
        (ends - starts) / parent_sizes,
        ((starts + ends) / 2 - parent_starts) / parent_sizes,
        (tree.starts + tree.ends) / 2 / tree.ends[0],
    ]


def _neighbours(tree: FragmentTree) -> tuple[Indices, Indices]:
    """The fragments that touch each one at its own depth, before and after it; -1 for none."""
    depths = _depths(tree)
    is_note = tree.levels == Level.NOTE
    order = np.lexsort((tree.note_ranges[0], tree.starts, depths, is_note))
    left = order[:-1]
    right = order[1:]
    is_adjacent = abs(tree.ends[left] - tree.starts[right]) < 1e-6
    is_adjacent &= depths[left] == depths[right]
    is_same_chord = tree.parents[left] == tree.parents[right]
    touch = np.where(is_note[right], is_same_chord, is_adjacent)
    previous = np.full(len(tree), -1)
    following = np.full(len(tree), -1)
    previous[right[touch]] = left[touch]
    following[left[touch]] = right[touch]
    return previous, following


def _depths(tree: FragmentTree) -> Indices:
    depths = np.zeros(len(tree), np.int64)
    ancestors: Indices = np.arange(len(tree))
    while ancestors.any():
        depths += ancestors > 0
        ancestors = tree.parents[ancestors]
    return depths
