"""A piece's expression, in three layers: the written marks, the prototypes, and the user's cases."""

from functools import cached_property

import numpy as np

from accompanist.render.cases.casebook import Casebook
from accompanist.render.expression import SECONDS, Expression, apply_ratios
from accompanist.render.features.keys import fragment_keys
from accompanist.render.features.traits import find_features, find_traits
from accompanist.render.piece import Piece
from accompanist.render.prototypes import Prototypes, shipped_prototypes, within_marks
from accompanist.support.arrays import Floats

_SOFTEST = 16
_LOUDEST = 127


class Interpretation:
    """`basis` is what the user's cases refine: "prototypes", "marks" or, as in the paper, "none"."""

    def __init__(
        self, piece: Piece, basis: str = "prototypes", prototypes: Prototypes | None = None
    ) -> None:
        self.piece = piece
        self.basis = basis
        self._prototypes = prototypes or shipped_prototypes()

    @cached_property
    def keys(self) -> Floats:
        return fragment_keys(
            self.piece, find_traits(find_features(self.piece), self._prototypes.networks)
        )

    @cached_property
    def usual(self) -> Expression:
        """Without the user's cases."""
        piece = self.piece
        if self.basis != "prototypes":
            return piece.marked if self.basis == "marks" else piece.deadpan
        ratios = self._prototypes.ratios(piece.tree.levels, self.keys)
        return within_marks(piece, apply_ratios(piece.tree, piece.marked, ratios))

    def expression(
        self, cases: Casebook | None = None, amount: float = 1, tempo: float | None = None
    ) -> Expression:
        """`tempo` takes the place of the first written one, and of the cases' own pace."""
        piece = self.piece
        played = self.usual
        pace = 1.0
        if cases:
            ratios = cases.ratios(piece.tree.levels, self.keys)
            pace = float(np.exp(ratios[0, SECONDS] * min(amount, 1)))
            ratios[0, SECONDS] = 0
            played = apply_ratios(piece.tree, played, ratios)
            # A take of one hand, played loudly, must not drive the other off the scale.
            played = played._replace(
                velocity=played.velocity / max(np.percentile(played.velocity, 99) / _LOUDEST, 1)
            )
        if tempo:
            pace = piece.score.tempos[0].quarters_per_minute / tempo
        played = scaled(played, piece.deadpan, amount)
        return played._replace(seconds=played.seconds * pace)


def scaled(played: Expression, plain: Expression, amount: float) -> Expression:
    """Each departure from the plain performance to the power of `amount`. The general level is never overdone."""
    if amount in (0, 1):
        return played if amount else plain
    results = []
    for values, base in zip(played, plain, strict=True):
        ratios = values / np.maximum(base, 1e-9)
        shaped = base * np.clip(ratios**amount, np.minimum(ratios, 0.25), np.maximum(ratios, 4))
        results.append(shaped / (np.median(shaped / np.maximum(values, 1e-9)) if amount > 1 else 1))
    found = Expression(*results)._replace(pedal=played.pedal)
    if amount < 1:
        return found
    added = found.velocity - played.velocity
    room = np.maximum(
        np.where(added > 0, _LOUDEST - played.velocity, played.velocity - _SOFTEST), 0.01
    )
    return found._replace(velocity=played.velocity + room * np.tanh(added / room))
