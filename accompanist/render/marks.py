"""What the written marks ask for at each step of a piece."""

from typing import NamedTuple

import numpy as np

from accompanist.playback.ornaments import GRACE_SECONDS
from accompanist.render.tempo_words import slowing_curve
from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.score.model import SAME_ONSET_QUARTERS, MarkKind, Score
from accompanist.support.arrays import Flags, Floats

_LONGEST_FERMATA_BEATS = 3.0  # that a fermata adds


class MarkCurves(NamedTuple):
    """Each has a value for each step of the grid."""

    slowing: Floats  # 1 at the end of a ritardando, and below 0 in an accelerando
    fermata_stretch: Floats  # 1, but more in the last step of a note or rest with a fermata
    grace_seconds: Floats  # the time that the grace notes before the next step need
    crescendo: Floats  # the share of it that has passed; 0 outside one
    diminuendo: Floats  # likewise
    slur: Floats  # likewise
    pedal: Flags


def mark_curves(notes: UnfoldedNotes, grid: Floats) -> MarkCurves:
    score = notes.score
    middles = notes.unfolding.written_quarters(grid[:-1]) + np.diff(grid) / 2
    return MarkCurves(
        slowing=slowing_curve(notes, middles),
        fermata_stretch=_fermata_stretch(notes, grid),
        grace_seconds=_grace_seconds(notes, grid),
        crescendo=_progress(score, "crescendo", middles),
        diminuendo=_progress(score, "diminuendo", middles),
        slur=_progress(score, "slur", middles),
        pedal=_progress(score, "pedal", middles) > 0,
    )


def _progress(score: Score, kind: MarkKind, quarters: Floats) -> Floats:
    """The share of the latest mark of a kind that has passed at each position, while it lasts."""
    marks = [mark for mark in score.marks if mark.kind == kind]
    if not marks:
        return np.zeros(len(quarters))
    starts, ends = np.array([(mark.onset_quarters, mark.end_quarters) for mark in marks]).T
    # A word such as "cresc." has no written end, and lasts a bar.
    ends = np.where(ends > starts, ends, starts + score.bars[0].meter.bar_quarters)
    latest = np.maximum(starts.searchsorted(quarters) - 1, 0)
    share = (quarters - starts[latest]) / (ends - starts)[latest]
    return np.where((share > 0) & (share < 1), share, 0.0)


def _grace_seconds(notes: UnfoldedNotes, grid: Floats) -> Floats:
    leads = np.zeros(len(grid))
    np.maximum.at(leads, grid.searchsorted(notes.starts - SAME_ONSET_QUARTERS), notes.grace_seconds)
    next_leads = leads[1:]
    return np.where(next_leads > 0, next_leads + GRACE_SECONDS, 0)


def _fermata_stretch(notes: UnfoldedNotes, grid: Floats) -> Floats:
    """A fermata adds the value of its note or rest once more, in the step in which that ends."""
    starts = notes.unfolding.written_quarters(grid[:-1])
    lengths = np.diff(grid)
    beat_lengths = notes.beat_lengths[notes.unfolding.visits_at(grid[:-1])]
    held_quarters = _fermata_quarters(notes.score, starts, starts + lengths)
    added_beats = np.minimum(held_quarters / beat_lengths, _LONGEST_FERMATA_BEATS)
    stretch: Floats = 1 + added_beats / (lengths / beat_lengths)
    return stretch


def _fermata_quarters(score: Score, starts: Floats, ends: Floats) -> Floats:
    """The length of the fermata that ends within each span, or 0."""
    length_by_end: dict[float, float] = {}
    for mark in score.marks:
        if mark.kind == "fermata":
            end = round(mark.end_quarters, 3)
            # A fermata over a barline has no length, and adds a quarter.
            length = mark.end_quarters - mark.onset_quarters or 1.0
            length_by_end[end] = max(length_by_end.get(end, 0.0), length)
    fermata_ends, lengths = np.array([*sorted(length_by_end.items()), (np.inf, 0.0)]).T
    following = fermata_ends.searchsorted(starts + SAME_ONSET_QUARTERS)
    return np.where(fermata_ends[following] < ends + SAME_ONSET_QUARTERS, lengths[following], 0.0)
