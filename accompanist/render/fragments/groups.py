"""Groups of bars, inferred from what stands at each barline."""

from collections import Counter
from itertools import pairwise

import numpy as np

from accompanist.render.layout import Layout
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.support.arrays import Flags, Floats, Indices, spread_over

Group = tuple["Group | int", ...]  # of smaller groups, or of visits

# How much each speaks for a boundary.
_SECTION = 8.0
_TEMPO = 1.5
_FERMATA = 2.5
_RECURRENCE = 2.4
_REST = 1.5
_LONG_NOTE = 1.0
_DYNAMIC = 0.4
_SLUR_OVER = -1.0
_TIE_OVER = -0.5
# parts are of like length, and as a rule of 2, 4 or 8 bars
_BALANCE = 1.5
_SQUARE = 0.35
_LONGEST_UNSPLIT = 3  # bars
_RECURRING_BARS = (1, 2, 4)
_GOING_BACK = -2.0  # a section and its repeat belong together
_UPBEAT = -8.0  # after a bar that holds only an upbeat


def infer_groups(layout: Layout) -> Group:
    return split_at_boundaries(boundary_strengths(layout), 0, len(layout.bars))


def split_at_boundaries(strengths: Floats, first: int, end: int) -> Group:
    """Halve the visits from `first` to `end` at their best barline, and so on down."""
    barlines = np.arange(first + 1, end)
    if end - first <= _LONGEST_UNSPLIT and not (strengths[barlines] > _SECTION / 2).any():
        return tuple(range(first, end))
    before = barlines - first
    after = end - barlines
    whole_bars = before - (strengths[first + 1] < _UPBEAT / 2)
    squareness = sum((whole_bars % size == 0) + 0.5 * (after % size == 0) for size in (2, 4, 8))
    merit = strengths[barlines] + _BALANCE * np.log(before * after) + _SQUARE * squareness
    cut = int(barlines[np.argmax(merit.round(6))])
    return tuple(
        a if b == a + 1 else split_at_boundaries(strengths, a, b)
        for a, b in pairwise((first, cut, end))
    )


def boundary_strengths(layout: Layout) -> Floats:
    """For the barline before each visit."""
    score = layout.score
    strengths: Floats = _RECURRENCE * _recurrence(layout) + _breaths(layout)
    strengths[layout.section_ends()[:-1] + 1] += _SECTION
    strengths[1:] += _GOING_BACK * (np.diff(layout.bar_of_visit) <= 0)
    barlines = np.array([bar.onset_quarters for bar in score.bars])

    def nearest(quarters: list[float]) -> Floats:
        middles = barlines + [bar.duration_quarters / 2 for bar in score.bars]
        return np.isin(layout.bar_of_visit, middles.searchsorted(quarters)).astype(float)

    headings = [t.onset_quarters for t in score.tempos if t.text]
    strengths += _TEMPO * nearest(headings)
    strengths += _FERMATA * nearest([m.end_quarters for m in score.marks if m.kind == "fermata"])
    strengths += _DYNAMIC * nearest([m.onset_quarters for m in score.marks if m.kind == "dynamic"])
    slurs = np.array(
        [(m.onset_quarters, m.end_quarters) for m in score.marks if m.kind == "slur"]
    ).reshape(-1, 2)
    firsts, ends = barlines.searchsorted(slurs.T + SAME_ONSET_QUARTERS)
    strengths += (
        _SLUR_OVER
        * (spread_over(np.ones(len(slurs)), firsts, ends, len(barlines)) > 0)[layout.bar_of_visit]
    )
    strengths[1:] += _TEMPO * np.array(
        [a.meter != b.meter for a, b in pairwise(layout.bars)], float
    )
    strengths[1:] += _UPBEAT * _upbeats(layout)[:-1]
    return strengths


def _upbeats(layout: Layout) -> Flags:
    """The visits that open a section with less than a bar: short ones, or those that begin with a long rest."""
    entries = np.append(layout.onsets, np.inf)[
        layout.onsets.searchsorted(layout.barlines[:-1] - SAME_ONSET_QUARTERS)
    ]
    is_short = layout.barlines[1:] - entries <= [bar.meter.bar_quarters / 2 for bar in layout.bars]
    found: Flags = is_short & np.isin(np.arange(len(entries)), [0, *(layout.section_ends() + 1)])
    return found


def _breaths(layout: Layout) -> Floats:
    """A rest or a long note in the top line before a barline, and no note held over it."""
    is_top = (layout.staves == 0) & ~layout.is_grace
    starts = layout.starts[is_top]
    ends = np.maximum.accumulate(layout.ends[is_top])
    if not len(starts):
        return np.zeros(len(layout.bars))
    firsts = starts.searchsorted(layout.barlines - SAME_ONSET_QUARTERS)
    edges = np.append(0, ends)
    rests = (
        np.maximum(np.append(starts, layout.barlines[-1]) - edges, 0)[1:]
        / layout.beat_quarters.mean()
    )
    lengths = np.log(np.diff(np.unique(starts), append=layout.barlines[-1] + 0.01))[
        np.unique(starts, False, True)[1]
    ]
    rest, longest = np.zeros((2, len(layout.bars)))
    closed = np.minimum(layout.unfolding.visits_at(starts) + 1, len(layout.bars) - 1)
    np.maximum.at(rest, closed, np.minimum(rests, 1))
    np.maximum.at(longest, closed, np.clip((lengths - np.median(lengths)) / 2, 0, 1))
    is_held_over = edges[firsts[:-1]] > layout.barlines[:-1] + SAME_ONSET_QUARTERS
    breaths: Floats = _REST * rest + _LONG_NOTE * longest + _TIE_OVER * is_held_over
    return breaths


def _recurrence(layout: Layout) -> Floats:
    """Up to 1 where bars begin that stand elsewhere too, after other music. The longer they go on, the more."""
    found = np.zeros(len(layout.bars))
    first_visits = np.unique(layout.bar_of_visit, return_index=True)[1].tolist()
    for notes in (
        np.flatnonzero(~layout.is_grace),
        np.flatnonzero(~layout.is_grace & (layout.staves == 0)),
    ):
        shapes = [None, *_shapes(layout, notes)]
        for size in _RECURRING_BARS:
            runs = [
                tuple(shapes[visit : visit + size + 1]) for visit in range(len(found))
            ]  # with the bar before
            alone, in_context = (
                Counter(runs[visit][skip:] for visit in first_visits) for skip in (1, 0)
            )
            found += [run[0] != run[1] and alone[run[1:]] > max(1, in_context[run]) for run in runs]
    return found / (2 * len(_RECURRING_BARS))


def _shapes(layout: Layout, notes: Indices) -> list[bytes]:
    """The rhythm and intervals of each visit: the same in any key."""
    starts = layout.starts[notes]
    pitches = layout.pitches[notes]
    offsets = np.round(48 * (starts - layout.barlines[layout.unfolding.visits_at(starts)])).astype(
        int
    )
    edges = pairwise(starts.searchsorted(layout.barlines - SAME_ONSET_QUARTERS).tolist())
    return [
        offsets[first:end].tobytes() + np.diff(pitches[first:end]).tobytes() for first, end in edges
    ]
