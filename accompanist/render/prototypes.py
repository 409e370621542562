"""The case base that ships. Each prototype is the mean of similar fragments from several pieces.

This is our addition. In the paper every case is a fragment of one performance.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from accompanist.render import FITTED
from accompanist.render.expression import ASPECTS, SECONDS
from accompanist.render.fragments.tree import Level
from accompanist.render.similarity import SimilarityKernel, case_shares, mean_ratios
from accompanist.support.arrays import Floats, Indices
from accompanist.support.network import Network
from accompanist.support.weights import load_weights

# The fitted feature weights are scaled to suit this bandwidth.
_KERNEL = SimilarityKernel(bandwidth=1.0)


class PrototypeSet(NamedTuple):
    """The prototypes of one level, for one aspect. All but the weights have a row for each."""

    feature_weights: Floats
    vectors: Floats
    ratios: Floats
    fragment_counts: Floats  # how many fragments it is the mean of
    piece_counts: Floats  # from how many pieces those come
    main_sources: Floats  # the index of the piece that gave the most

    @classmethod
    def from_table(cls, table: Floats, width: int) -> "PrototypeSet":
        """The inverse of `as_table`. `width` is the length of a feature vector."""
        return cls(table[0, :width], table[1:, :width], *table[1:, width:].T)

    def as_table(self) -> Floats:
        """A first row for the feature weights, and then a row for each prototype."""
        rows = np.column_stack(self[1:])
        return np.vstack([np.resize(self.feature_weights, rows.shape[1]), rows])

    def retrieve(self, vectors: Floats) -> Floats:
        """The ratio for each of some fragments."""
        ratios = mean_ratios(
            vectors * self.feature_weights,
            self.vectors * self.feature_weights,
            self.ratios[:, None],
            self.fragment_counts[:, None],
            _KERNEL,
        )
        return ratios[:, 0]

    def shares(self, vector: Floats) -> Floats:
        """Each prototype's share in one fragment's ratio."""
        weights = self.feature_weights
        return case_shares(vector * weights, self.vectors * weights, self.fragment_counts, _KERNEL)


class Prototypes(NamedTuple):
    """Everything that is fitted."""

    networks: list[Network]  # by aspect
    sets: dict[tuple[Level, int], PrototypeSet]  # by level and aspect
    sources: list[str]  # the names of the training pieces
    case_feature_weights: Floats  # [level, feature], for comparing a user's cases

    def retrieve(self, levels: Indices, vectors: Floats) -> Floats:
        """The ratios of some fragments, as [fragment, aspect]."""
        ratios = np.zeros((len(vectors), len(ASPECTS)))
        for (level, aspect), prototypes in self.sets.items():
            rows = levels == level
            ratios[rows, aspect] = prototypes.retrieve(vectors[rows])
        ratios[0, SECONDS] = 0  # the overall tempo is the score's
        return ratios

    def most_important(
        self, level: Level, aspect: int, vectors: Floats
    ) -> tuple[float, str] | None:
        """The share and the description of the prototype that counts most for some fragments."""
        prototypes = self.sets.get((level, aspect))
        if prototypes is None:
            return None
        shares = np.mean([prototypes.shares(vector) for vector in vectors], axis=0)
        best = int(shares.argmax())
        members = f"{prototypes.piece_counts[best]:.0f} pieces"
        if level != Level.PIECE:
            count = prototypes.fragment_counts[best]
            source = self.sources[int(prototypes.main_sources[best])]
            members = f"{count:.0f} fragments of {members}, most from {source}"
        return float(shares[best]), f"prototype {best + 1}, the mean of {members}"

    def as_arrays(self) -> dict[str, Floats]:
        arrays = {"sources": np.array(self.sources), "scales": self.case_feature_weights}
        for aspect, network in zip(ASPECTS, self.networks, strict=True):
            for name, array in network.as_weights(aspect).items():
                arrays[name] = array.astype(np.float32)
        for (level, index), prototypes in self.sets.items():
            arrays[f"{ASPECTS[index]} {level.name}"] = prototypes.as_table().astype(np.float32)
        return arrays


@cache
def shipped_prototypes() -> Prototypes:
    arrays = load_weights(FITTED)
    networks = [Network.from_weights(arrays, aspect) for aspect in ASPECTS]
    width = arrays["scales"].shape[1]
    sets = {}
    for index, aspect in enumerate(ASPECTS):
        for level in Level:
            name = f"{aspect} {level.name}"
            if name in arrays:
                sets[level, index] = PrototypeSet.from_table(arrays[name], width)
    return Prototypes(networks, sets, arrays["sources"].tolist(), arrays["scales"])
