"""Stops, restarts and repeats: where the playing did not flow on."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from accompanist.report.findings import Stumble
from accompanist.report.judging.intervals import InterOnsetInterval, section_ends
from accompanist.report.judging.notes import (
    JudgedChord,
    JudgedNote,
    between,
    by_passage,
    with_verdict,
)
from accompanist.score.model import Note, Score

_CAUSE_SECONDS = 1.5  # a slip or stop so near a jump back is the reason for it
_LANDING_SECONDS = 0.1  # a slip so near the first chord after the jump belongs to that chord
_LEAD_IN_BARS = 8  # a jump back to so far before what was played is still a repeat

PlacedStumble = tuple[JudgedChord, Stumble]  # with the chord at which it happened


def stumbles_within_passages(
    rows: Sequence[JudgedNote], intervals: Sequence[InterOnsetInterval]
) -> Iterator[PlacedStumble]:
    """Stops, and restarts that go back only a note or two."""
    again = with_verdict(rows, "again")
    for before, after, is_stop, _ in intervals:
        if between(again, before.seconds, after.seconds):
            yield before, Stumble("restart", before.seconds, before.note.id)
        elif is_stop:
            yield after, Stumble("stop", before.seconds, after.note.id)


class JumpJudge:
    """Judges the jumps between passages. `notes` are the player's, in the score's order."""

    def __init__(
        self, score: Score, notes: Sequence[Note], loops: Sequence[tuple[int, int]]
    ) -> None:
        self._score = score
        self._loops = loops
        self._last_onsets = {note.bar: note.onset_quarters for note in notes}
        self._section_ends = section_ends(score, notes)

    def stumbles(
        self,
        rows: Sequence[JudgedNote],
        chords: Sequence[JudgedChord],
        within_passages: Sequence[PlacedStumble],
    ) -> Iterator[PlacedStumble]:
        causes = with_verdict(rows, "wrong", "extra", "again")
        causes += [chord.rows[0] for chord, stumble in within_passages if stumble.kind == "stop"]
        causes.sort(key=lambda row: row.seconds)
        played_bars: set[int] = set()
        for passage, following in pairwise(by_passage(chords)):
            left = passage[-1]
            landed = following[0]
            played_bars.update(chord.note.bar for chord in passage)
            if self._is_expected(left, landed):
                continue
            latest_cause = min(left.seconds + _CAUSE_SECONDS, landed.seconds - _LANDING_SECONDS)
            coming_bars = range(landed.note.bar, landed.note.bar + _LEAD_IN_BARS)
            if between(causes, left.seconds - _CAUSE_SECONDS, latest_cause):
                yield left, Stumble("restart", left.seconds, left.note.id)
            elif played_bars.intersection(coming_bars):
                # Otherwise the player has turned to another part of the piece.
                yield left, Stumble("repeat", left.seconds, left.note.id)

    def _is_expected(self, left: JudgedChord, landed: JudgedChord) -> bool:
        return (
            landed.note.onset_quarters > left.note.onset_quarters
            or self._ends_section(left)
            or any(self._goes_round(loop, left, landed) for loop in self._loops)
        )

    def _ends_section(self, chord: JudgedChord) -> bool:
        bar = chord.note.bar
        quarters_left = self._last_onsets[bar] - chord.note.onset_quarters
        is_on_last_beat = quarters_left <= self._score.bars[bar].meter.beat_quarters
        return is_on_last_beat and bar in self._section_ends

    def _goes_round(self, loop: tuple[int, int], left: JudgedChord, landed: JudgedChord) -> bool:
        """From a loop's end, or a bar beyond, to its start. Either end may be bars of rests."""
        first, last = loop
        with_notes = [bar for bar in self._last_onsets if first <= bar <= last]
        if not with_notes:
            return False
        leaves_at_end = with_notes[-1] <= left.note.bar <= last + 1
        lands_at_start = first - 1 <= landed.note.bar <= with_notes[0]
        return leaves_at_end and lands_at_start
