"""A piece's expression in three layers: the written marks, the prototypes, and the user's cases."""

from functools import cached_property

import numpy as np

from accompanist.render.cases.case_base import CaseBase
from accompanist.render.constraints import within_marks
from accompanist.render.expression import SECONDS, Expression, apply_ratios
from accompanist.render.features.prediction import extract_features, predict_expression
from accompanist.render.features.vectors import feature_vectors
from accompanist.render.prototypes import Prototypes, shipped_prototypes
from accompanist.render.segmented_score import SegmentedScore
from accompanist.support.arrays import Floats

_SOFTEST = 16
_LOUDEST = 127
_MOST_EXAGGERATED = 4  # an amount above 1 takes no ratio to the deadpan value beyond this factor


class Interpretation:
    """How one piece is played.

    `basis` is what the user's cases refine: "prototypes", "marks" or "none". With "none" the cases
    are applied to the deadpan performance, as in the paper. They are still found through the
    fitted networks, so that is not the published method.
    """

    def __init__(
        self, piece: SegmentedScore, basis: str = "prototypes", prototypes: Prototypes | None = None
    ) -> None:
        self.piece = piece
        self.basis = basis
        self._prototypes = prototypes or shipped_prototypes()

    @cached_property
    def vectors(self) -> Floats:
        """The feature vector of each fragment."""
        predicted = predict_expression(extract_features(self.piece), self._prototypes.networks)
        return feature_vectors(self.piece, predicted)

    @cached_property
    def without_cases(self) -> Expression:
        """The performance that the basis gives by itself."""
        piece = self.piece
        if self.basis == "none":
            return piece.deadpan
        if self.basis == "marks":
            return piece.marked
        ratios = self._prototypes.retrieve(piece.tree.levels, self.vectors)
        return within_marks(piece, apply_ratios(piece.tree, piece.marked, ratios))

    def expression(
        self, cases: CaseBase | None = None, amount: float = 1, tempo: float | None = None
    ) -> Expression:
        """`tempo` takes the place of the first written tempo, and of the cases' overall tempo."""
        piece = self.piece
        played = self.without_cases
        stretch = 1.0
        if cases:
            ratios = cases.retrieve(piece.tree.levels, self.vectors)
            # The overall tempo is kept apart, so that `amount` does not exaggerate it.
            stretch = float(np.exp(ratios[0, SECONDS] * min(amount, 1)))
            ratios[0, SECONDS] = 0
            played = _within_midi_range(apply_ratios(piece.tree, played, ratios))
        if tempo:
            stretch = piece.score.tempos[0].quarters_per_minute / tempo
        played = scale_expression(played, piece.deadpan, amount)
        return played._replace(seconds=played.seconds * stretch)


def scale_expression(played: Expression, deadpan: Expression, amount: float) -> Expression:
    """Raise each ratio to the deadpan performance to the power of `amount`. The pedal stays."""
    if amount == 0:
        return deadpan
    if amount == 1:
        return played
    aspects = (_scale_aspect(*pair, amount) for pair in zip(played, deadpan, strict=True))
    scaled = Expression(*aspects)._replace(pedal=played.pedal)
    if amount < 1:
        return scaled
    # Exaggerated velocities approach the ends of the range, and never reach them.
    added = scaled.velocity - played.velocity
    headroom = np.where(added > 0, _LOUDEST - played.velocity, played.velocity - _SOFTEST)
    headroom = np.maximum(headroom, 0.01)
    return scaled._replace(velocity=played.velocity + headroom * np.tanh(added / headroom))


def _scale_aspect(values: Floats, deadpan: Floats, amount: float) -> Floats:
    ratios = values / np.maximum(deadpan, 1e-9)
    lowest = np.minimum(ratios, 1 / _MOST_EXAGGERATED)
    highest = np.maximum(ratios, _MOST_EXAGGERATED)
    scaled: Floats = deadpan * np.clip(ratios**amount, lowest, highest)
    if amount > 1:
        # Only the shape is exaggerated. The overall tempo and loudness stay.
        scaled /= np.median(scaled / np.maximum(values, 1e-9))
    return scaled


def _within_midi_range(played: Expression) -> Expression:
    """A loud take of one hand must not drive the other hand off the scale."""
    excess = max(np.percentile(played.velocity, 99) / _LOUDEST, 1)
    return played._replace(velocity=played.velocity / excess)
