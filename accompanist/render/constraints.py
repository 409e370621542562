"""Keeps the prototypes, which are averages of solo pianists, from undoing what the score says."""

import numpy as np

from accompanist.render.base import LONGEST_HELD_SHARE
from accompanist.render.expression import Expression
from accompanist.render.segmented_score import SegmentedScore
from accompanist.support.arrays import Flags, Floats

_SHORTEST_HELD_SHARE = 0.6  # of the length that the marks give a note
_WIDEST_GAP_SECONDS = 0.12  # after a note that is not staccato
_SOLO_LOUDNESS = 1.08  # relative to the top of the piano's chords
_LONGEST_DRY_BARS = 4  # a longer stretch with no pedal mark is left to the pianist


def within_marks(piece: SegmentedScore, played: Expression) -> Expression:
    """A slur stays legato, a pedal mark holds, and a solo part stays in front of its piano."""
    return played._replace(
        velocity=_with_solo_in_front(piece, played.velocity),
        held=_within_articulation(piece, played.held),
        pedal=np.where(_pedal_is_written(piece), piece.marked.pedal, played.pedal),
    )


def _within_articulation(piece: SegmentedScore, held: Floats) -> Floats:
    tones = piece.notes.tones
    is_legato = np.array([tone.articulation.share >= 1 for tone in tones])
    is_detached = np.array([tone.articulation.is_detached for tone in tones])
    seconds = np.array([tone.written_seconds for tone in tones])
    marked = piece.marked.held

    without_hole = np.where(is_detached, 0, 1 - _WIDEST_GAP_SECONDS / (seconds + 1e-3))
    shortest = np.clip(without_hole, marked * np.where(is_legato, 1, _SHORTEST_HELD_SHARE), marked)
    longest = np.minimum(marked, 1) * LONGEST_HELD_SHARE
    clipped: Floats = np.clip(held, shortest, longest)
    return clipped


def _with_solo_in_front(piece: SegmentedScore, velocities: Floats) -> Floats:
    """Pianists bring out the highest notes, which would bury a cello under the right hand."""
    parts = piece.score.parts
    is_solo = piece.notes.staves == 0
    is_right_hand = piece.notes.staves == 1
    is_solo_with_piano = len(parts) > 1 and parts[0].staves <= 1 and parts[1].staves != 1
    if not is_solo_with_piano or not is_right_hand.any():
        return velocities
    ratios = velocities / piece.marked.velocity
    wanted = _SOLO_LOUDNESS * np.percentile(ratios[is_right_hand], 75)
    gain = max(wanted / ratios[is_solo].mean(), 1)
    return np.where(is_solo, gain * velocities, velocities / np.sqrt(gain))


def _pedal_is_written(piece: SegmentedScore) -> Flags:
    """The steps under a pedal mark, and those of the short gaps beside one."""
    is_marked = piece.curves.pedal
    if not is_marked.any():
        return is_marked
    step_bars = np.diff(piece.in_bars(piece.tree.grid))
    gap_of_step = np.cumsum(is_marked)
    gap_bars = np.bincount(gap_of_step, step_bars * ~is_marked)
    is_in_short_gap: Flags = gap_bars[gap_of_step] < _LONGEST_DRY_BARS + 0.01
    return is_marked | is_in_short_gap
