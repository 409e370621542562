"""The user's case base, and the retrieval of expression ratios from it."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.render.expression import ASPECTS, Expression, log_ratios
from accompanist.render.fragments.tree import Level
from accompanist.render.prototypes import shipped_prototypes
from accompanist.render.segmented_score import SegmentedScore
from accompanist.render.similarity import SimilarityKernel, case_shares, mean_ratios
from accompanist.support.arrays import Floats, Indices

CASE_KERNEL = SimilarityKernel(
    bandwidth=0.0005, relative_bandwidth=1.0, prior_weight=5.0, prior_distance=0.15
)
_LONGEST_BAR_NUMBER = 12  # characters
_CASES_PER_PASSAGE = 20  # a bar holds many cases, whose shares are added up


class CaseTable(NamedTuple):
    """Cases as columns. A case is one fragment as it was played."""

    levels: Indices
    vectors: Floats  # [case, feature]
    ratios: Floats  # [case, aspect], as logarithms
    support: Floats  # [case, aspect]: 1 where the fragment and its parent were played in full
    bars: NDArray[np.str_]  # [case, 2]: the printed numbers of its first and last bar


class CaseSource(NamedTuple):
    """A passage that a fragment borrows from."""

    share: float
    name: str  # of the take
    first_bar: str
    last_bar: str


def make_cases(
    piece: SegmentedScore, vectors: Floats, played: Expression, base: Expression
) -> CaseTable:
    """A case for each fragment of a piece, with the ratios of `played` to `base`."""
    tree = piece.tree
    ratios, known_shares = log_ratios(tree, played, base)
    numbers = np.array([bar.number[:_LONGEST_BAR_NUMBER] for bar in piece.unfolding.bars])
    first_visits = piece.unfolding.visits_at(tree.starts)
    last_visits = piece.unfolding.visits_at(tree.ends - 0.01)
    return CaseTable(
        levels=tree.levels,
        vectors=vectors.astype(np.float32),
        ratios=ratios.astype(np.float32),
        support=(known_shares * known_shares[tree.parents]).astype(np.float32),
        bars=np.column_stack([numbers[first_visits], numbers[last_visits]]),
    )


class CaseBase:
    """The cases of some named takes.

    With `has_basis`, a fragment that is far from every case stays as the basis plays it. Without,
    even distant cases are followed in full.
    """

    def __init__(self, takes: Sequence[tuple[str, CaseTable]], *, has_basis: bool = True) -> None:
        self.takes = len(takes)
        self._kernel = CASE_KERNEL if has_basis else CASE_KERNEL._replace(prior_weight=0)

        # Takes of one piece have the same feature vectors, so they are searched as one.
        names_by_piece = defaultdict(list)
        tables_by_piece = defaultdict(list)
        for name, cases in takes:
            piece = cases.vectors.tobytes()
            names_by_piece[piece].append(name)
            tables_by_piece[piece].append(cases)
        self._names = [_joint_name(names) for names in names_by_piece.values()]
        tables = [_averaged(same_piece) for same_piece in tables_by_piece.values()]

        table = CaseTable._make(np.concatenate(columns) for columns in zip(*tables, strict=True))
        piece_of_case = np.repeat(np.arange(len(tables)), [len(each.levels) for each in tables])
        is_played = table.support.any(axis=1)
        self._piece_of_case = piece_of_case[is_played]
        self._table = CaseTable._make(column[is_played] for column in table)

    def retrieve(self, levels: Indices, vectors: Floats) -> Floats:
        """The ratios of some fragments, as [fragment, aspect]."""
        ratios = np.zeros((len(vectors), len(ASPECTS)))
        table = self._table
        for level in Level:
            rows = levels == level
            cases = table.levels == level
            queries, case_vectors = self._weighted(level, vectors[rows])
            ratios[rows] = mean_ratios(
                queries, case_vectors, table.ratios[cases], table.support[cases], self._kernel
            )
        return ratios

    def most_important(self, level: Level, vector: Floats, count: int) -> list[CaseSource]:
        """The passages that count most for one fragment, in falling order."""
        cases = np.flatnonzero(self._table.levels == level)
        if not len(cases):
            return []
        queries, case_vectors = self._weighted(level, vector[None])
        support = self._table.support[cases].max(axis=1)
        shares = case_shares(queries[0], case_vectors, support, self._kernel)
        by_passage: dict[tuple[str, str, str], float] = defaultdict(float)
        for index in np.argsort(-shares)[: _CASES_PER_PASSAGE * count]:
            name = self._names[self._piece_of_case[cases[index]]]
            first_bar, last_bar = self._table.bars[cases[index]].tolist()
            by_passage[name, first_bar, last_bar] += float(shares[index])
        sources = [CaseSource(share, *passage) for passage, share in by_passage.items()]
        return sorted(sources, reverse=True)[:count]

    def _weighted(self, level: Level, vectors: Floats) -> tuple[Floats, Floats]:
        """Some vectors, and those of the level's cases, times the feature weights."""
        case_vectors = self._table.vectors[self._table.levels == level]
        # Without centring, rounding would hide the small differences between similar passages.
        centre = case_vectors.sum(axis=0) / max(len(case_vectors), 1)
        weights = shipped_prototypes().case_feature_weights[level]
        return (vectors - centre) * weights, (case_vectors - centre) * weights


def _joint_name(names: Sequence[str]) -> str:
    others = len(names) - 1
    if not others:
        return names[0]
    noun = "take" if others == 1 else "takes"
    return f"{names[0]} and {others} more {noun}"


def _averaged(takes: Sequence[CaseTable]) -> CaseTable:
    support = np.sum([take.support for take in takes], axis=0)
    weighted_sums = np.sum([take.ratios * take.support for take in takes], axis=0)
    ratios = weighted_sums / np.maximum(support, 1e-9)
    return takes[0]._replace(ratios=ratios, support=np.minimum(support, 1))
