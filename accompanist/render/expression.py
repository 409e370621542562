"""Expression as positive numbers, and as each fragment's ratio to its parent."""

from typing import NamedTuple

import numpy as np

from accompanist.render.fragments.tree import Tree
from accompanist.support.arrays import Floats, Indices, range_sums, spread_over


class Expression(NamedTuple):
    """NaN where a performance does not tell."""

    seconds: Floats  # by step: how long it lasts
    pedal: Floats  # by step: 1 plus the share of it for which the sustain pedal is down
    velocity: Floats  # by note
    held: Floats  # by note: the share of its written value for which the key is down
    delay: Floats  # by note: 1 plus the seconds by which it comes after its chord


ASPECTS = Expression._fields
SECONDS, PEDAL, VELOCITY, HELD, DELAY = range(len(ASPECTS))


def _ranges(tree: Tree, aspect: int) -> tuple[Indices, Indices]:
    return tree.steps if aspect in (SECONDS, PEDAL) else tree.notes


def log_ratios(tree: Tree, played: Expression, base: Expression) -> tuple[Floats, Floats]:
    """For each fragment and aspect, log (played / base) less its parent's; and the share of it that is known.

    The piece has no parent, so its ratio is to the base itself.
    """
    ratios, known = np.zeros((2, len(tree), len(ASPECTS)))
    for aspect, (values, plain) in enumerate(zip(played, base, strict=True)):
        is_known = np.isfinite(values)
        columns = np.column_stack(
            [np.where(is_known, values, 0), plain * is_known, plain, is_known]
        )
        total, expected, whole, count = range_sums(columns, *_ranges(tree, aspect)).T
        level = np.log(np.where(count > 0, total, 1) / np.where(count > 0, expected, 1))
        ratios[:, aspect] = np.where(count > 0, level - level[tree.parents], 0)
        ratios[0, aspect] = level[0]
        known[:, aspect] = np.where(count > 0, expected, 0) / np.where(count > 0, whole, 1)
    return ratios, known


def apply_ratios(tree: Tree, base: Expression, ratios: Floats) -> Expression:
    """The inverse of `log_ratios`: a note or step gets the product of the ratios from the piece down to it.

    Ratios that are borrowed from different cases need not add up, so siblings are scaled to fill their parent.
    """
    results = []
    for aspect, plain in enumerate(base):
        ranges = _ranges(tree, aspect)
        weights = np.append(0, range_sums(plain, *ranges)[1:])
        filled, whole = (
            np.bincount(tree.parents, w, len(tree))
            for w in (weights * np.exp(ratios[:, aspect]), weights)
        )
        excess = np.log((filled + 1e-12) / (whole + 1e-12))[tree.parents]
        excess[0] = 0
        results.append(plain * np.exp(spread_over(ratios[:, aspect] - excess, *ranges, len(plain))))
    return Expression(*results)
