"""The inter-onset intervals of a take, and which of them are stops."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from accompanist.report.judging.notes import (
    JudgedChord,
    JudgedNote,
    between,
    by_passage,
    with_verdict,
)
from accompanist.report.words import BarNames
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, Score

# A stop is longer than the local tempo suggests, both by this factor and by these seconds.
_STOP = (2.5, 0.7)
# The same after a written rest, a word such as ritardando, or an ornament
_STOP_AFTER_BREATH = (4.0, 2.0)
_LOCAL_INTERVALS = 5  # to either side, which give the local tempo
_TEMPO_WORD_QUARTERS = 8.0  # for which such a word holds


class InterOnsetInterval(NamedTuple):
    """From one chord of a passage to the next."""

    before: JudgedChord
    after: JudgedChord
    is_stop: bool
    is_free: bool  # the score leaves its length to the player


def inter_onset_intervals(
    score: Score, notes: Sequence[Note], rows: Sequence[JudgedNote], chords: Sequence[JudgedChord]
) -> list[InterOnsetInterval]:
    """`notes` are the player's, in the score's order."""
    finder = _StopFinder(score, notes, rows)
    return [interval for passage in by_passage(chords) for interval in finder.judge(passage)]


def section_ends(score: Score, notes: Sequence[Note]) -> set[int]:
    """The bars after which a player may well draw breath, or choose what to play next."""
    names = BarNames(score)
    ends = {notes[-1].bar}
    for bar, next_bars in enumerate(score.form.next_bars):
        if next_bars != (bar + 1,):
            ends.add(bar)
        if names.starts_again(bar):
            ends.add(bar - 1)
    return ends


class _StopFinder:
    def __init__(self, score: Score, notes: Sequence[Note], rows: Sequence[JudgedNote]) -> None:
        self._score = score
        self._section_ends = section_ends(score, notes)
        fermatas = [mark.onset_quarters for mark in score.marks if mark.kind == "fermata"]
        tempo_changes = [tempo.onset_quarters for tempo in score.tempos[1:]]
        self._holds = sorted(fermatas + tempo_changes)
        self._tempo_words = [
            mark.onset_quarters for mark in score.marks if mark.kind == "tempo word"
        ]
        self._written_flourishes = [
            note.onset_quarters for note in notes if note.grace or note.arpeggio or note.optional
        ]
        self._played_flourishes = with_verdict(rows, "ornament", "unplaced")

    def judge(self, passage: Sequence[JudgedChord]) -> Iterator[InterOnsetInterval]:
        seconds_per_quarter = [
            (after.seconds - before.seconds) / (after.quarters - before.quarters)
            for before, after in pairwise(passage)
        ]
        silent_from = 0.0  # where the last of the written notes so far ends
        for index, (before, after) in enumerate(pairwise(passage)):
            for row in before.rows:
                assert row.note
                silent_from = max(silent_from, row.quarters + row.note.duration_quarters)
            rest_quarters = after.quarters - silent_from + SAME_ONSET_QUARTERS
            if self._is_free(before, after, rest_quarters):
                yield InterOnsetInterval(before, after, is_stop=False, is_free=True)
                continue
            is_breath = self._is_breath(before, after, rest_quarters)
            factor, margin = _STOP_AFTER_BREATH if is_breath else _STOP
            due = (after.quarters - before.quarters) * _local_period(seconds_per_quarter, index)
            is_stop = after.seconds - before.seconds > max(factor * due, due + margin)
            yield InterOnsetInterval(before, after, is_stop=is_stop, is_free=False)

    def _is_free(self, before: JudgedChord, after: JudgedChord, rest_quarters: float) -> bool:
        bar = before.note.bar
        return (
            _any_within(self._holds, *_written_span(before, after))
            or rest_quarters >= self._score.bars[bar].meter.bar_quarters
            or (before.playing != after.playing and bar in self._section_ends)
        )

    def _is_breath(self, before: JudgedChord, after: JudgedChord, rest_quarters: float) -> bool:
        start, end = _written_span(before, after)
        return (
            rest_quarters >= self._score.bars[before.note.bar].meter.beat_quarters
            or _any_within(self._tempo_words, start - _TEMPO_WORD_QUARTERS, end)
            or _any_within(self._written_flourishes, start, end)
            or bool(between(self._played_flourishes, before.seconds, after.seconds))
        )


def _written_span(before: JudgedChord, after: JudgedChord) -> tuple[float, float]:
    """In the score's quarters, as if no repeat were taken in between."""
    start = before.note.onset_quarters
    return start, start + (after.quarters - before.quarters)


def _local_period(seconds_per_quarter: Sequence[float], index: int) -> float:
    """The slower side counts, so that a change of tempo is no stop."""
    earlier = seconds_per_quarter[max(0, index - _LOCAL_INTERVALS) : index]
    later = seconds_per_quarter[index + 1 : index + 1 + _LOCAL_INTERVALS]
    medians = [median(side) for side in (earlier, later) if side]
    return max(medians, default=seconds_per_quarter[index])


def _any_within(onsets: Sequence[float], start: float, end: float) -> bool:
    first = bisect_left(onsets, start - SAME_ONSET_QUARTERS)
    return first < len(onsets) and onsets[first] <= end + SAME_ONSET_QUARTERS
