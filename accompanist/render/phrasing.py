"""A rendering for the accompanist to expect, kept in the cache so that it does not hold up the start."""

from typing import TYPE_CHECKING

import numpy as np

from accompanist.playback.phrasing import Phrasing
from accompanist.render.cache import Arrays, cached, score_digest
from accompanist.score.model import Score
from accompanist.settings.model import Settings
from accompanist.support.collector import collector_paused

if TYPE_CHECKING:
    from accompanist.render.interpretation import Interpretation


def phrasing_of(score: Score, settings: Settings) -> Phrasing | None:
    def render() -> Arrays:
        from accompanist.render.interpretation import Interpretation
        from accompanist.render.piece import Piece

        with collector_paused():
            return as_phrasing(Interpretation(Piece(score)))._asdict()

    if settings.accompanying.phrasing == "off" or not score.notes:
        return None
    return Phrasing(**cached(("phrasing", score_digest(score)), render))


def as_phrasing(interpretation: "Interpretation") -> Phrasing:
    piece = interpretation.piece
    played = interpretation.usual
    usual_stretch = np.median(played.seconds / np.maximum(piece.deadpan.seconds, 1e-9))
    above = played.velocity - piece.marked.velocity
    seconds = np.append(0, np.cumsum(played.seconds)) / usual_stretch
    return Phrasing(
        piece.tree.grid,
        seconds,
        piece.layout.starts,
        piece.layout.pitches.astype(float),
        above - above.mean(),
    )
