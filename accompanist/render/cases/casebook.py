"""The user's cases, and what a fragment borrows from them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.render.expression import ASPECTS, Expression, log_ratios
from accompanist.render.fragments.tree import Level
from accompanist.render.piece import Piece
from accompanist.render.prototypes import shipped_prototypes
from accompanist.render.retrieval import Reach, borrow, shares
from accompanist.support.arrays import Floats, Indices

REACH = Reach(fixed=0.0005, relative=1.0, doubt=5.0, doubt_distance=0.15)


class Case(NamedTuple):
    """A performance of one piece: a row for each fragment."""

    levels: Indices
    keys: Floats
    ratios: Floats  # logarithms, by aspect
    amounts: Floats  # how much each ratio counts: 1 where it and its parent were played in full
    bars: NDArray[np.str_]  # the printed numbers of its first and last bar


def make_case(piece: Piece, keys: Floats, played: Expression, base: Expression) -> Case:
    tree = piece.tree
    layout = piece.layout
    ratios, known = log_ratios(tree, played, base)
    numbers = np.array([bar.number[:12] for bar in layout.bars])
    bars = numbers[
        np.column_stack(
            [layout.unfolding.visits_at(tree.starts), layout.unfolding.visits_at(tree.ends - 0.01)]
        )
    ]
    return Case(
        tree.levels,
        keys.astype("f4"),
        ratios.astype("f4"),
        (known * known[tree.parents]).astype("f4"),
        bars,
    )


def _name(takes: Sequence[str]) -> str:
    others = len(takes) - 1
    return f"{takes[0]} and {others} more take{'s' * (others > 1)}" if others else takes[0]


def _merged(takes: Sequence[Case]) -> Case:
    """Takes of one piece have the same keys, so they are searched as one."""
    amounts = np.sum([take.amounts for take in takes], axis=0)
    ratios = np.sum([take.ratios * take.amounts for take in takes], axis=0) / np.maximum(
        amounts, 1e-9
    )
    return takes[0]._replace(ratios=ratios, amounts=np.minimum(amounts, 1))


class Casebook:
    """With `is_alone` there is no basis to fall back on, so even distant cases are followed in full."""

    def __init__(self, takes: Sequence[tuple[str, Case]], *, is_alone: bool = False) -> None:
        by_piece: dict[bytes, list[tuple[str, Case]]] = {}
        for name, case in takes:
            by_piece.setdefault(case.keys.tobytes(), []).append((name, case))
        self.takes = len(takes)
        self._names = [_name([name for name, _ in same]) for same in by_piece.values()]
        cases = [_merged([case for _, case in same]) for same in by_piece.values()]
        owners = np.repeat(np.arange(len(cases)), [len(case.levels) for case in cases])
        table = Case(*map(np.concatenate, zip(*cases, strict=True)))
        is_played = table.amounts.any(axis=1)
        self._owners = owners[is_played]
        self._table = Case._make(column[is_played] for column in table)
        self._reach = REACH._replace(doubt=0) if is_alone else REACH

    def ratios(self, levels: Indices, keys: Floats) -> Floats:
        found = np.zeros((len(keys), len(ASPECTS)))
        table = self._table
        for level in Level:
            rows = levels == level
            cases = table.levels == level
            weighted = self._weighted(level, keys[rows])
            found[rows] = borrow(*weighted, table.ratios[cases], table.amounts[cases], self._reach)
        return found

    def sources(self, level: Level, key: Floats, most: int) -> list[tuple[float, str, str, str]]:
        """The share, name, and first and last bar of the cases that one fragment borrows most from."""
        rows = np.flatnonzero(self._table.levels == level)
        if not len(rows):
            return []
        keys, case_keys = self._weighted(level, key[None])
        found = shares(keys[0], case_keys, self._table.amounts[rows].max(axis=1), self._reach)
        by_place: dict[tuple[str, str, str], float] = {}
        for i in np.argsort(-found)[: 20 * most]:
            place = (self._names[self._owners[rows[i]]], *self._table.bars[rows[i]].tolist())
            by_place[place] = by_place.get(place, 0.0) + float(found[i])
        return sorted(((share, *place) for place, share in by_place.items()), reverse=True)[:most]

    def _weighted(self, level: Level, keys: Floats) -> tuple[Floats, Floats]:
        """Centred too, or rounding would hide the last small differences between like passages."""
        cases = self._table.keys[self._table.levels == level]
        centre = cases.sum(axis=0) / max(len(cases), 1)
        scale = shipped_prototypes().scales[level]
        return (keys - centre) * scale, (cases - centre) * scale
