"""The two performances that need no cases: the deadpan one, and the one that obeys the marks."""

import numpy as np

from accompanist.playback.tones import Tone
from accompanist.render.expression import Expression
from accompanist.render.marks import MarkCurves
from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.score.markings.tempo import TempoMap
from accompanist.support.arrays import Floats

DEADPAN_VELOCITY = 64.0
LONGEST_HELD_SHARE = 1.15  # of a note's value
# Pianists play less contrast than is written: about the written velocity ratio to this power.
_WRITTEN_CONTRAST = 0.6
# The logarithm of how much longer the last beat of a ritardando is.
_RITARDANDO = 0.45


def deadpan(notes: UnfoldedNotes, grid: Floats) -> Expression:
    """The written tempos and note values, at one velocity and without pedal."""
    ones = np.ones(len(notes))
    return Expression(
        seconds=_written_seconds(notes, grid),
        pedal=np.ones(len(grid) - 1),
        velocity=DEADPAN_VELOCITY * ones,
        held=ones,
        delay=ones,
    )


def as_marked(notes: UnfoldedNotes, plain: Expression, curves: MarkCurves) -> Expression:
    """The deadpan performance `plain`, with tempo words, dynamics, articulation and pedal marks."""
    seconds = plain.seconds * np.exp(_RITARDANDO * curves.slowing) * curves.fermata_stretch
    # The velocities of a MIDI score are meant as they stand.
    has_velocity = np.array([tone.note.velocity is not None for tone in notes.tones])
    contrast = np.where(has_velocity, 1, _WRITTEN_CONTRAST)
    return plain._replace(
        seconds=np.maximum(seconds, curves.grace_seconds),
        pedal=np.where(curves.pedal, 2.0, 1.0),
        velocity=DEADPAN_VELOCITY * (notes.written_velocities / DEADPAN_VELOCITY) ** contrast,
        held=np.array([_held_share(tone) for tone in notes.tones]),
    )


def _held_share(tone: Tone) -> float:
    seconds = max(tone.written_seconds, 0.01)
    return min(1 - tone.articulation.gap_seconds(seconds) / seconds, LONGEST_HELD_SHARE)


def _written_seconds(notes: UnfoldedNotes, grid: Floats) -> Floats:
    """How long each step lasts at the written tempos. No step may cross a barline."""
    score = notes.score
    tempo_map = TempoMap(score.tempos)
    change_quarters = [tempo.onset_quarters for tempo in score.tempos]
    change_quarters.append(score.bars[-1].end_quarters + 1)
    change_seconds = [tempo_map.written_seconds(quarters) for quarters in change_quarters]

    starts = notes.unfolding.written_quarters(grid[:-1])
    start_seconds: Floats = np.interp(starts, change_quarters, change_seconds)
    end_seconds: Floats = np.interp(starts + np.diff(grid), change_quarters, change_seconds)
    return end_seconds - start_seconds
