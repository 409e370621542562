"""Infers the grouping structure above the bar, from the boundary strength of each barline.

This is our addition. In Shimizu et al., section 4.1, a DividingXML file gives the groups.
"""

from collections import Counter
from itertools import pairwise

import numpy as np

from accompanist.render.unfolded_notes import UnfoldedNotes
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Flags, Floats, Indices, spread_over

Group = tuple["Group | int", ...]  # of smaller groups, or of visits

# How much each cue adds to the boundary strength of a barline.
_SECTION = 8.0
_TEMPO = 1.5  # a tempo heading, or a new meter
_FERMATA = 2.5
_RECURRENCE = 2.4
_REST = 1.5
_SLUR_OVER = -1.0
_GOING_BACK = -2.0  # a section and its repeat belong together
_UPBEAT = -8.0  # after a bar that holds only an upbeat

# How much a cut gains if its two sides are of similar length, and of 2, 4 or 8 bars.
_BALANCE = 1.5
_SQUARE = 0.35

_LONGEST_UNSPLIT_BARS = 3
_RECURRING_BARS = (1, 2, 4)


def infer_groups(notes: UnfoldedNotes) -> Group:
    return split_at_boundaries(boundary_strengths(notes), 0, len(notes.unfolding.bars))


def split_at_boundaries(strengths: Floats, first: int, end: int) -> Group:
    """Cut the visits from `first` up to `end` at their best barline, and then each side in turn."""
    barlines = np.arange(first + 1, end)
    holds_section_end = (strengths[barlines] > _SECTION / 2).any()
    if end - first <= _LONGEST_UNSPLIT_BARS and not holds_section_end:
        return tuple(range(first, end))

    before = barlines - first
    after = end - barlines
    opens_with_upbeat = strengths[first + 1] < _UPBEAT / 2
    whole_bars = before - opens_with_upbeat
    squareness = sum((whole_bars % size == 0) + 0.5 * (after % size == 0) for size in (2, 4, 8))
    merit = strengths[barlines] + _BALANCE * np.log(before * after) + _SQUARE * squareness
    # Rounded, so that a tie is broken alike on every machine.
    cut = int(barlines[np.argmax(merit.round(6))])
    return _side(strengths, first, cut), _side(strengths, cut, end)


def _side(strengths: Floats, first: int, end: int) -> Group | int:
    return first if end == first + 1 else split_at_boundaries(strengths, first, end)


def boundary_strengths(notes: UnfoldedNotes) -> Floats:
    """For the barline before each visit."""
    score = notes.score
    unfolding = notes.unfolding
    headings = [tempo.onset_quarters for tempo in score.tempos if tempo.text]
    fermata_ends = [mark.end_quarters for mark in score.marks if mark.kind == "fermata"]
    is_new_meter = [bar.meter != next_bar.meter for bar, next_bar in pairwise(unfolding.bars)]

    strengths: Floats = _RECURRENCE * _recurrence(notes) + _REST * _rests(notes)
    strengths[notes.section_ends()[:-1] + 1] += _SECTION
    strengths[1:] += _GOING_BACK * (np.diff(unfolding.bar_of_visit) <= 0)
    strengths += _TEMPO * _is_nearest_barline(notes, headings)
    strengths += _FERMATA * _is_nearest_barline(notes, fermata_ends)
    strengths += _SLUR_OVER * _is_under_slur(notes)
    strengths[1:] += _TEMPO * np.array(is_new_meter, float)
    strengths[1:] += _UPBEAT * _is_upbeat(notes)[:-1]
    return strengths


def _is_nearest_barline(notes: UnfoldedNotes, written_quarters: list[float]) -> Flags:
    middles = np.array([bar.onset_quarters + bar.duration_quarters / 2 for bar in notes.score.bars])
    return np.isin(notes.unfolding.bar_of_visit, middles.searchsorted(written_quarters))


def _is_under_slur(notes: UnfoldedNotes) -> Flags:
    score = notes.score
    barlines = np.array([bar.onset_quarters for bar in score.bars])
    slurs = [mark for mark in score.marks if mark.kind == "slur"]
    firsts = barlines.searchsorted([slur.onset_quarters + SAME_ONSET_QUARTERS for slur in slurs])
    ends = barlines.searchsorted([slur.end_quarters + SAME_ONSET_QUARTERS for slur in slurs])
    slur_counts = spread_over(np.ones(len(slurs)), firsts, ends, len(barlines))
    return slur_counts[notes.unfolding.bar_of_visit] > 0


def _is_upbeat(notes: UnfoldedNotes) -> Flags:
    """The visits that open a section with at most half a bar of music."""
    barlines = notes.unfolding.barline_quarters
    first_onsets = notes.onsets.searchsorted(barlines[:-1] - SAME_ONSET_QUARTERS)
    entries = np.append(notes.onsets, np.inf)[first_onsets]
    half_bars = [bar.meter.bar_quarters / 2 for bar in notes.unfolding.bars]
    is_short: Flags = barlines[1:] - entries <= half_bars
    opens_section = np.isin(np.arange(len(entries)), [0, *(notes.section_ends() + 1)])
    return is_short & opens_section


def _rests(notes: UnfoldedNotes) -> Floats:
    """Up to 1 where the top staff rests before a barline, or across it."""
    barlines = notes.unfolding.barline_quarters
    visit_count = len(barlines) - 1
    is_top = (notes.staves == 0) & ~notes.is_grace
    if not is_top.any():
        return np.zeros(visit_count)
    starts = notes.starts[is_top]
    sounds_until = np.maximum.accumulate(notes.ends[is_top])
    next_barline = np.minimum(notes.unfolding.visits_at(starts) + 1, visit_count - 1)

    rest_beats = (np.append(starts[1:], barlines[-1]) - sounds_until) / notes.beat_lengths.mean()
    rest = np.zeros(visit_count)
    np.maximum.at(rest, next_barline, np.clip(rest_beats, 0, 1))
    return rest


def _recurrence(notes: UnfoldedNotes) -> Floats:
    """Up to 1 where a passage begins that also stands elsewhere, after different music.

    It is looked for in the whole texture and in the top staff, and a longer match counts for more.
    """
    _, first_visits = np.unique(notes.unfolding.bar_of_visit, return_index=True)
    is_main = ~notes.is_grace
    votes = np.zeros(len(notes.unfolding.bars))
    for is_chosen in (is_main, is_main & (notes.staves == 0)):
        patterns = _bar_patterns(notes, np.flatnonzero(is_chosen))
        for length in _RECURRING_BARS:
            votes += _begins_recurring_passage(patterns, length, first_visits.tolist())
    return votes / (2 * len(_RECURRING_BARS))


def _begins_recurring_passage(
    patterns: list[bytes], length: int, first_visits: list[int]
) -> list[bool]:
    """Only the first playing of each bar is counted, so a written repeat is no recurrence."""
    passages = [tuple(patterns[visit : visit + length]) for visit in range(len(patterns))]
    bars_before = [None, *patterns[:-1]]
    counts = Counter(passages[visit] for visit in first_visits)
    counts_in_context = Counter((bars_before[visit], passages[visit]) for visit in first_visits)
    return [
        before != passage[0] and counts[passage] > max(1, counts_in_context[before, passage])
        for before, passage in zip(bars_before, passages, strict=True)
    ]


def _bar_patterns(notes: UnfoldedNotes, chosen: Indices) -> list[bytes]:
    """The rhythm and the intervals of the chosen notes in each visit. Transposition keeps them."""
    barlines = notes.unfolding.barline_quarters
    starts = notes.starts[chosen]
    pitches = notes.pitches[chosen]
    into_bar = starts - barlines[notes.unfolding.visits_at(starts)]
    ticks = np.round(TICKS_PER_QUARTER * into_bar).astype(int)
    first_notes = starts.searchsorted(barlines - SAME_ONSET_QUARTERS).tolist()
    return [
        ticks[first:end].tobytes() + np.diff(pitches[first:end]).tobytes()
        for first, end in pairwise(first_notes)
    ]
