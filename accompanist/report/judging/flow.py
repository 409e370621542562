"""How the playing moved: its pace, its stops, and where it went back."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from accompanist.report.findings import Stumble
from accompanist.report.judging.entries import Chord, Entry, between, by_passage, having
from accompanist.report.words import BarNames
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, Score

_STOP = (2.5, 0.7)  # a step must be both so many times too long, and by so many seconds
_STOP_AFTER_BREATH = (
    4.0,
    2.0,
)  # the same after a written rest, a word such as ritardando, or an ornament
_PACE_STEPS = 5  # to either side
_SLOWING_QUARTERS = 8.0
_CAUSE_SECONDS = 1.5  # a slip so near a break is why the player went back
_LEAD_IN_BARS = 8


class Step(NamedTuple):
    """From one chord of a passage to the next."""

    before: Chord
    after: Chord
    is_stop: bool
    is_free: bool  # the score leaves its length to the player


class Flow:
    """`notes` are the player's, in the score's order."""

    def __init__(
        self, score: Score, notes: Sequence[Note], entries: Sequence[Entry], chords: Sequence[Chord]
    ) -> None:
        self._score = score
        self._entries = entries
        self._passages = by_passage(chords)
        self._last_onsets = {note.bar: note.onset_quarters for note in notes}
        self._section_ends = _section_ends(score) | {notes[-1].bar}
        fermatas = [mark.onset_quarters for mark in score.marks if mark.kind == "fermata"]
        self._holds = sorted(fermatas + [tempo.onset_quarters for tempo in score.tempos[1:]])
        self._slowings = [mark.onset_quarters for mark in score.marks if mark.kind == "tempo word"]
        self._flourishes = [
            note.onset_quarters for note in notes if note.grace or note.arpeggio or note.optional
        ]
        self._figures = having(entries, "ornament", "unplaced")
        self.steps = [step for passage in self._passages for step in self._steps(passage)]

    def _steps(self, passage: Sequence[Chord]) -> Iterator[Step]:
        paces = [(b.seconds - a.seconds) / (b.quarters - a.quarters) for a, b in pairwise(passage)]
        silent_from = 0.0
        for i, (before, after) in enumerate(pairwise(passage)):
            quarters = after.quarters - before.quarters
            meter = self._score.bars[before.note.bar].meter
            start = before.note.onset_quarters
            end = before.note.onset_quarters + quarters
            silent_from = max(
                silent_from,
                *(e.quarters + e.note.duration_quarters for e in before.entries if e.note),
            )
            rest = after.quarters - silent_from + SAME_ONSET_QUARTERS
            is_free = (
                _any_within(self._holds, start, end)
                or rest >= meter.bar_quarters
                or (before.playing != after.playing and before.note.bar in self._section_ends)
            )
            is_breath = (
                rest >= meter.beat_quarters
                or _any_within(self._slowings, start - _SLOWING_QUARTERS, end)
                or _any_within(self._flourishes, start, end)
                or between(self._figures, before.seconds, after.seconds)
            )
            # The slower side counts, so that a change of tempo is no stop.
            sides = (paces[max(0, i - _PACE_STEPS) : i], paces[i + 1 : i + 1 + _PACE_STEPS])
            due = quarters * max((median(side) for side in sides if side), default=paces[i])
            ratio, least = _STOP_AFTER_BREATH if is_breath else _STOP
            is_long = after.seconds - before.seconds > max(ratio * due, due + least)
            yield Step(before, after, is_long and not is_free, is_free)

    def stumbles(
        self, loops: Sequence[tuple[int, int]], *, is_timed: bool
    ) -> Iterator[tuple[Chord, Stumble]]:
        """Each with the chord at which it happened."""
        again = having(self._entries, "again")
        causes = having(self._entries, "wrong", "extra", "again")
        for before, after, is_stop, _ in self.steps if is_timed else ():
            if between(again, before.seconds, after.seconds):
                yield before, Stumble("restart", before.seconds, before.note.id)
            elif is_stop:
                yield after, Stumble("stop", before.seconds, after.note.id)
                causes.append(after.entries[0])
        causes.sort(key=lambda entry: entry.seconds)
        played: set[int] = set()
        for passage, following in pairwise(self._passages):
            left = passage[-1]
            landed = following[0]
            played.update(chord.note.bar for chord in passage)
            if landed.note.onset_quarters > left.note.onset_quarters or self._ends_section(left):
                continue
            if any(self._is_lap(left, landed, loop) for loop in loops):
                continue
            if between(
                causes,
                left.seconds - _CAUSE_SECONDS,
                min(left.seconds + _CAUSE_SECONDS, landed.seconds - 0.1),
            ):
                yield left, Stumble("restart", left.seconds, left.note.id)
            elif played.intersection(
                range(landed.note.bar, landed.note.bar + _LEAD_IN_BARS)
            ):  # else it is new work
                yield left, Stumble("repeat", left.seconds, left.note.id)

    def _ends_section(self, chord: Chord) -> bool:
        bar, to_go = chord.note.bar, self._last_onsets[chord.note.bar] - chord.note.onset_quarters
        return bar in self._section_ends and to_go <= self._score.bars[bar].meter.beat_quarters

    def _is_lap(self, left: Chord, landed: Chord, loop: tuple[int, int]) -> bool:
        """From the end of a loop, or a little beyond, to its start. The player may have rests at either end."""
        first, last = loop
        own = [bar for bar in self._last_onsets if first <= bar <= last]
        return (
            bool(own)
            and own[-1] <= left.note.bar <= last + 1
            and first - 1 <= landed.note.bar <= own[0]
        )


def _any_within(onsets: Sequence[float], start: float, end: float) -> bool:
    return bisect_left(onsets, start - SAME_ONSET_QUARTERS) < bisect_right(
        onsets, end + SAME_ONSET_QUARTERS
    )


def _section_ends(score: Score) -> set[int]:
    """The bars after which a player may well draw breath, or choose what to play next."""
    turns = {bar for bar, following in enumerate(score.form.next_bars) if following != (bar + 1,)}
    return turns | {bar - 1 for bar in filter(BarNames(score).starts_again, range(len(score.bars)))}
