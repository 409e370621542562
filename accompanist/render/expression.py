"""Expression as positive numbers, and as each fragment's ratio to its parent.

Shimizu et al., section 2.2, take expression from a case as relative change, and not as absolute
tempo or velocity. They give no formula, so the ones here are ours.
"""

from typing import NamedTuple

import numpy as np

from accompanist.render.fragments.tree import FragmentTree
from accompanist.support.arrays import Floats, Indices, range_sums, spread_over


class Expression(NamedTuple):
    """The five aspects of a performance. A value is NaN where a take does not tell it.

    A step is the span between two points of `FragmentTree.grid`. Two aspects have 1 added, so that
    they are positive and have ratios.
    """

    seconds: Floats  # by step: how long it lasts
    pedal: Floats  # by step: 1 plus the share of it for which the sustain pedal is down
    velocity: Floats  # by note
    held: Floats  # by note: the share of its written value for which the key is down
    delay: Floats  # by note: 1 plus the seconds by which it comes after its chord


ASPECTS = Expression._fields
SECONDS, PEDAL, VELOCITY, HELD, DELAY = range(len(ASPECTS))
STEP_ASPECTS = (SECONDS, PEDAL)
NOTE_ASPECTS = (VELOCITY, HELD, DELAY)


def log_ratios(tree: FragmentTree, played: Expression, base: Expression) -> tuple[Floats, Floats]:
    """The expression ratios, and the share of each that is known; both are [fragment, aspect].

    A fragment's ratio is log(played / base), less the same of its parent. The whole piece has no
    parent, so its ratio is to the base itself.
    """
    ratios = np.zeros((len(tree), len(ASPECTS)))
    known_shares = np.zeros_like(ratios)
    for aspect, (values, plain) in enumerate(zip(played, base, strict=True)):
        is_known = np.isfinite(values)
        columns = [np.where(is_known, values, 0), plain * is_known, plain, is_known]
        sums = range_sums(np.column_stack(columns), *_ranges(tree, aspect))
        known_played, known_base, whole_base, known_count = sums.T
        has_any = known_count > 0
        to_base = np.log(np.where(has_any, known_played, 1) / np.where(has_any, known_base, 1))
        ratios[:, aspect] = np.where(has_any, to_base - to_base[tree.parents], 0)
        ratios[0, aspect] = to_base[0]
        np.divide(known_base, whole_base, out=known_shares[:, aspect], where=has_any)
    return ratios, known_shares


def apply_ratios(tree: FragmentTree, base: Expression, ratios: Floats) -> Expression:
    """The inverse of `log_ratios`: a note or step gets all the ratios from the root down to it."""
    aspects = []
    for aspect, plain in enumerate(base):
        ranges = _ranges(tree, aspect)
        normalised = _normalised(tree, ratios[:, aspect], range_sums(plain, *ranges))
        aspects.append(plain * np.exp(spread_over(normalised, *ranges, len(plain))))
    return Expression(*aspects)


def _normalised(tree: FragmentTree, ratios: Floats, sizes: Floats) -> Floats:
    """Scale siblings to fill their parent, since ratios from different cases need not add up."""
    child_sizes = np.append(0, sizes[1:])  # the root is nobody's child
    filled = np.bincount(tree.parents, child_sizes * np.exp(ratios), len(tree))
    whole = np.bincount(tree.parents, child_sizes, len(tree))
    excess: Floats = np.log((filled + 1e-12) / (whole + 1e-12))[tree.parents]
    excess[0] = 0
    return ratios - excess


def _ranges(tree: FragmentTree, aspect: int) -> tuple[Indices, Indices]:
    return tree.step_ranges if aspect in STEP_ASPECTS else tree.note_ranges
