"""The rows of a note-level alignment, in a form that the rules can revise."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import median
from typing import Literal, NamedTuple, TypeVar

from accompanist.align.alignment import Alignment, Label
from accompanist.score.model import SAME_ONSET_QUARTERS, Note

TOGETHER_SECONDS = 0.08  # keys that go down within this time are one chord

# The aligner's labels, and these:
#   allowed   a key press or an omission that is no fault
#   resting   a note of a hand that is not playing
#   again     a note that is played a second time
#   unplaced  part of some playing that is not this piece
Verdict = Label | Literal["allowed", "resting", "again", "unplaced"]


@dataclass(slots=True, eq=False)
class JudgedNote:
    """A key press, or a score note that got none."""

    seconds: float
    pitch: int  # in the score's key and octave
    verdict: Verdict
    is_played: bool
    length: float = 0.0
    velocity: int = 0
    # A key press that belongs to no note has none of these.
    note: Note | None = None
    playing: int = -1  # index into Alignment.bars
    passage: int = 0  # from 1; each jump in the score begins a new one
    quarters: float = 0.0  # the note's onset, counted along the bars as they were played

    @property
    def release(self) -> float:
        return self.seconds + self.length

    def assign_to(self, other: "JudgedNote", verdict: Verdict) -> None:
        """Give it a verdict, and the other's place in the score."""
        self.verdict = verdict
        self.note = other.note
        self.playing = other.playing
        self.passage = other.passage
        self.quarters = other.quarters


class JudgedChord(NamedTuple):
    """The right and wrong notes of one onset of the score."""

    seconds: float
    quarters: float
    playing: int
    passage: int
    note: Note
    rows: list[JudgedNote]


Timed = TypeVar("Timed", JudgedNote, JudgedChord)


def read_alignment(alignment: Alignment) -> list[JudgedNote]:
    """In order of time."""
    bars = [alignment.score.bars[played.bar - 1] for played in alignment.bars]
    starts = [0.0, *accumulate(bar.duration_quarters for bar in bars)]
    timings = defaultdict(list)
    for timed in alignment.timed_score:
        timings[timed.note.id, alignment.bars[timed.played_bar].passage].append(timed)
    rows = []
    for aligned in alignment.notes:
        seconds = (aligned.due or 0.0) if aligned.time is None else aligned.time
        row = JudgedNote(
            seconds=seconds,
            pitch=aligned.pitch,
            verdict=aligned.label,
            is_played=aligned.time is not None,
            length=aligned.duration or 0.0,
            velocity=aligned.velocity or 0,
        )
        if aligned.note_id and aligned.passage:
            # With a repeat, one passage holds a note several times. The nearest in time is meant.
            _, playing, note = min(
                (abs(timed.start - seconds), timed.played_bar, timed.note)
                for timed in timings[aligned.note_id, aligned.passage]
            )
            row.note = note
            row.playing = playing
            row.passage = aligned.passage
            row.quarters = starts[playing] + note.onset_quarters - bars[playing].onset_quarters
        rows.append(row)
    _undo_transposition(rows)
    return rows


def _undo_transposition(rows: Sequence[JudgedNote]) -> None:
    """The aligner follows a player into another key or octave, but gives the keys as pressed."""
    matches = with_verdict(rows, "match")
    shifts = {row: row.pitch - row.note.pitch for row in matches if row.note}
    if not any(shifts.values()):
        return
    for row in rows:
        if row.is_played:
            match = row if row in shifts else nearest(matches, row.seconds)
            row.pitch -= shifts[match]


def with_verdict(rows: Iterable[JudgedNote], *verdicts: Verdict) -> list[JudgedNote]:
    return [row for row in rows if row.verdict in verdicts]


def index_at(items: Sequence[Timed], seconds: float) -> int:
    """The index of the first item from a time on. Here and below, `items` are in order of time."""
    return bisect_left(items, seconds, key=lambda item: item.seconds)


def between(items: Sequence[Timed], start: float, end: float) -> Sequence[Timed]:
    return items[index_at(items, start) : index_at(items, end)]


def within(items: Sequence[Timed], seconds: float, tolerance: float) -> Sequence[Timed]:
    return between(items, seconds - tolerance, seconds + tolerance)


def around(items: Sequence[Timed], seconds: float) -> Sequence[Timed]:
    """The item before a time and the one after it, as far as they exist."""
    index = index_at(items, seconds)
    return items[max(0, index - 1) : index + 1]


def nearest(items: Sequence[Timed], seconds: float) -> Timed:
    return min(around(items, seconds), key=lambda item: abs(item.seconds - seconds))


def by_passage(items: Iterable[Timed]) -> list[list[Timed]]:
    """The passages in order of time, each with its items in the score's order."""
    passages = defaultdict(list)
    for item in sorted(items, key=lambda item: item.quarters):
        if item.passage:
            passages[item.passage].append(item)
    return [passages[number] for number in sorted(passages)]


def chords_of(rows: Iterable[JudgedNote]) -> list[JudgedChord]:
    """In order of time. Grace notes are left out, since they have no time of their own."""
    played = with_verdict(rows, "match", "wrong")
    groups: list[list[JudgedNote]] = []
    for passage in by_passage(row for row in played if row.note and not row.note.grace):
        groups.append([passage[0]])
        for row in passage[1:]:
            if row.quarters - groups[-1][0].quarters > SAME_ONSET_QUARTERS:
                groups.append([])
            groups[-1].append(row)
    return sorted(map(_chord, groups), key=lambda chord: chord.seconds)


def _chord(rows: list[JudgedNote]) -> JudgedChord:
    first = rows[0]
    assert first.note
    seconds = median(row.seconds for row in rows)
    return JudgedChord(seconds, first.quarters, first.playing, first.passage, first.note, rows)
