"""The performances that cases refine: the bare notes, and the notes with their marks."""

import numpy as np

from accompanist.render.expression import Expression
from accompanist.render.layout import Layout
from accompanist.render.marks import MarkCurves
from accompanist.support.arrays import Floats

PLAIN_VELOCITY = 64.0
_WRITTEN_CONTRAST = 0.6  # the power of the written velocity that pianists play
_RITARDANDO = 0.45  # the logarithm of how much longer its last beat is
_FERMATA_SHARE = 1.0  # of the held value, added to it


def deadpan(layout: Layout, grid: Floats) -> Expression:
    ones = np.ones(len(layout.tones))
    return Expression(
        layout.written_seconds(grid), np.ones(len(grid) - 1), PLAIN_VELOCITY * ones, ones, ones
    )


def as_marked(layout: Layout, grid: Floats, curves: MarkCurves) -> Expression:
    plain = deadpan(layout, grid)
    seconds = plain.seconds * np.exp(_RITARDANDO * curves.slowing)
    beats = np.diff(grid) / layout.beat_quarters[layout.unfolding.visits_at(grid[:-1])]
    seconds *= 1 + _FERMATA_SHARE * curves.fermata_beats / beats
    written = layout.written_velocities
    is_given = np.array([tone.note.velocity is not None for tone in layout.tones])
    values = [(tone.articulation, max(tone.written_seconds, 0.01)) for tone in layout.tones]
    return plain._replace(
        seconds=np.maximum(seconds, curves.grace_seconds),
        pedal=np.where(curves.pedal, 2.0, 1.0),
        velocity=PLAIN_VELOCITY
        * (written / PLAIN_VELOCITY) ** np.where(is_given, 1, _WRITTEN_CONTRAST),
        held=np.array([min(1 - touch.gap_seconds(value) / value, 1.15) for touch, value in values]),
    )
