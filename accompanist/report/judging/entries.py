"""The aligner's rows in the form in which the rules revise them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import median
from typing import Literal, NamedTuple, TypeVar

from accompanist.align.alignment import Alignment, Label
from accompanist.score.model import SAME_ONSET_QUARTERS, Note

# Besides the aligner's labels: a key press or an omission that is no fault, a note of a hand that rests, a note that
# is played over again, and whatever belongs to playing that is not this piece.
Verdict = Label | Literal["allowed", "resting", "again", "unplaced"]


@dataclass(slots=True, eq=False)
class Entry:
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
    passage: int = 0
    quarters: float = 0.0  # the note's onset, counted along the bars as they were played

    def stand_for(self, other: "Entry", verdict: Verdict) -> None:
        self.verdict = verdict
        self.note = other.note
        self.playing = other.playing
        self.passage = other.passage
        self.quarters = other.quarters


class Chord(NamedTuple):
    """The right and wrong notes of one onset of the score."""

    seconds: float
    quarters: float
    playing: int
    passage: int
    note: Note
    entries: list[Entry]


Timed = TypeVar("Timed", Entry, Chord)


def read_entries(alignment: Alignment) -> list[Entry]:
    """In order of time."""
    bars = [alignment.score.bars[played.bar - 1] for played in alignment.bars]
    starts = [0.0, *accumulate(bar.duration_quarters for bar in bars)]
    timings = defaultdict(list)
    for timed in alignment.timed_score:
        timings[timed.note.id, alignment.bars[timed.played_bar].passage].append(timed)
    entries = []
    for row in alignment.notes:
        seconds = row.time if row.time is not None else row.due or 0.0
        entry = Entry(
            seconds,
            row.pitch,
            row.label,
            row.time is not None,
            row.duration or 0.0,
            row.velocity or 0,
        )
        if row.note_id and row.passage:
            _, playing, note = min(
                (abs(each.start - seconds), each.played_bar, each.note)
                for each in timings[row.note_id, row.passage]
            )
            entry.note = note
            entry.playing = playing
            entry.passage = row.passage
            entry.quarters = starts[playing] + note.onset_quarters - bars[playing].onset_quarters
        entries.append(entry)
    _undo_shifts(entries)
    return entries


def _undo_shifts(entries: Sequence[Entry]) -> None:
    """The aligner follows a player into another key or octave, but gives the keys as they were pressed."""
    matches = having(entries, "match")
    shifts = {entry: entry.pitch - entry.note.pitch for entry in matches if entry.note}
    for entry in entries if any(shifts.values()) else ():
        if entry.is_played:
            entry.pitch -= shifts[entry if entry in shifts else nearest(matches, entry.seconds)]


def having(entries: Iterable[Entry], *verdicts: Verdict) -> list[Entry]:
    return [entry for entry in entries if entry.verdict in verdicts]


def index_at(items: Sequence[Timed], seconds: float) -> int:
    return bisect_left(items, seconds, key=lambda item: item.seconds)


def between(items: Sequence[Timed], start: float, end: float) -> Sequence[Timed]:
    return items[index_at(items, start) : index_at(items, end)]


def nearest(items: Sequence[Timed], seconds: float) -> Timed:
    index = index_at(items, seconds)
    return min(items[max(0, index - 1) : index + 1], key=lambda item: abs(item.seconds - seconds))


def by_passage(items: Iterable[Timed]) -> list[list[Timed]]:
    """Each in the score's order."""
    passages = defaultdict(list)
    for item in sorted(items, key=lambda item: item.quarters):
        if item.passage:
            passages[item.passage].append(item)
    return [passages[number] for number in sorted(passages)]


def chords_of(entries: Iterable[Entry]) -> list[Chord]:
    """In order of time. Grace notes are left out, since they have no time of their own."""
    chords = []
    for passage in by_passage(
        e for e in having(entries, "match", "wrong") if e.note and not e.note.grace
    ):
        groups = [[passage[0]]]
        for entry in passage[1:]:
            if entry.quarters - groups[-1][0].quarters > SAME_ONSET_QUARTERS:
                groups.append([])
            groups[-1].append(entry)
        for group in groups:
            first = group[0]
            assert first.note
            seconds = median(entry.seconds for entry in group)
            chords.append(
                Chord(seconds, first.quarters, first.playing, first.passage, first.note, group)
            )
    return sorted(chords, key=lambda chord: chord.seconds)
