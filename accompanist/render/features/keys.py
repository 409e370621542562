"""The key of a fragment: the numbers by which it, its neighbours and its parent are compared with a case's."""

import numpy as np

from accompanist.render.expression import ASPECTS, HELD, SECONDS, VELOCITY, Expression, log_ratios
from accompanist.render.fragments.tree import Level, Tree
from accompanist.render.piece import Piece
from accompanist.support.arrays import Floats, Indices, range_sums

_RELATIVES = ("own", "previous", "next", "parent's")
KEY_NAMES = (
    *(f"{relative} {aspect}" for relative in _RELATIVES for aspect in ASPECTS),
    "marked seconds", "marked velocity", "marked held", "length", "pace", "share of parent", "place in parent",
    "place in piece",
)  # fmt: skip


def fragment_keys(piece: Piece, traits: Expression) -> Floats:
    """A row of KEY_NAMES for each fragment."""
    tree = piece.tree
    marked = piece.marked
    own = log_ratios(
        tree, Expression(*(a * b for a, b in zip(marked, traits, strict=True))), marked
    )[0]
    padded = np.vstack([own, np.zeros(len(ASPECTS))])
    relatives = [
        own,
        *(padded[rows] for rows in _neighbours(tree)),
        own[tree.parents] * (tree.parents > 0)[:, None],
    ]
    marks = log_ratios(tree, marked, piece.deadpan)[0][:, [SECONDS, VELOCITY, HELD]]

    is_note = tree.levels == Level.NOTE
    parents = tree.parents
    seconds = range_sums(piece.deadpan.seconds, *tree.steps)
    seconds = np.where(is_note, seconds[parents], seconds) + 0.01
    count = tree.notes[1] - tree.notes[0]
    starts, ends = np.where(is_note, tree.notes, [tree.starts, tree.ends])
    first, last = np.where(
        is_note, np.array(tree.notes)[:, parents], [tree.starts[parents], tree.ends[parents]]
    )
    plain = [
        np.log(seconds),
        np.log((count + 0.5) / seconds),
        (ends - starts) / (last - first),
        ((starts + ends) / 2 - first) / (last - first),
        (tree.starts + tree.ends) / 2 / tree.ends[0],
    ]
    return np.column_stack([*relatives, marks, *plain])


def _neighbours(tree: Tree) -> tuple[Indices, Indices]:
    """The fragments that touch each one at its own depth, or -1."""
    depths = np.zeros(len(tree), int)
    ancestors = np.arange(len(tree))
    while ancestors.any():
        depths += ancestors > 0
        ancestors = tree.parents[ancestors]
    is_note = tree.levels == Level.NOTE
    order = np.lexsort((tree.notes[0], tree.starts, depths, is_note))
    left = order[:-1]
    right = order[1:]
    is_adjacent = (depths[left] == depths[right]) & (
        abs(tree.ends[left] - tree.starts[right]) < 1e-6
    )
    touch = np.where(is_note[right], tree.parents[left] == tree.parents[right], is_adjacent)
    previous, following = np.full((2, len(tree)), -1)
    previous[right[touch]] = left[touch]
    following[left[touch]] = right[touch]
    return previous, following
