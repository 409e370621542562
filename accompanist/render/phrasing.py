"""The rendering that the accompanist expects of a soloist whom it has not heard before."""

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
    """None if phrasing is switched off. It is cached, so that it does not hold up the start."""
    if settings.accompanying.phrasing == "off" or not score.notes:
        return None
    arrays = cached(("phrasing", score_digest(score)), lambda: _render(score))
    return Phrasing(**arrays)


def _render(score: Score) -> Arrays:
    # Imported here, so that a hit in the cache does not pay for them.
    from accompanist.render.interpretation import Interpretation
    from accompanist.render.segmented_score import SegmentedScore

    with collector_paused():
        return as_phrasing(Interpretation(SegmentedScore(score)))._asdict()


def as_phrasing(interpretation: "Interpretation") -> Phrasing:
    """The shape of an interpretation, without its overall tempo and loudness."""
    piece = interpretation.piece
    played = interpretation.without_cases
    median_stretch = np.median(played.seconds / np.maximum(piece.deadpan.seconds, 1e-9))
    above_marks = played.velocity - piece.marked.velocity
    return Phrasing(
        quarters=piece.tree.grid,
        seconds=np.append(0, np.cumsum(played.seconds)) / median_stretch,
        note_quarters=piece.notes.starts,
        note_pitches=piece.notes.pitches.astype(float),
        note_velocities=above_marks - above_marks.mean(),
    )
