"""What knowing the loops adds to an alignment."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, groupby, islice

from accompanist.align.alignment import Alignment
from accompanist.report.judging.notes import JudgedNote
from accompanist.score.model import Note, Score


def with_loops(score: Score, loops: Sequence[tuple[int, int]]) -> Score:
    """The score with each loop as a repeat that may be taken any number of times."""
    next_bars = list(score.form.next_bars)
    for first, last in loops:
        others = [bar for bar in next_bars[last] if bar != first]
        next_bars[last] = (first, *others)
    return replace(score, form=replace(score.form, next_bars=tuple(next_bars)))


def move_into_loops(
    alignment: Alignment,
    rows: Sequence[JudgedNote],
    notes: Sequence[Note],
    loops: Sequence[tuple[int, int]],
) -> list[int]:
    """Move a passage into a loop that has the same notes. Looped bars may stand twice in a score.

    Returns the index in the score of each of `alignment.bars`.
    """
    if not loops:
        return [playing.bar - 1 for playing in alignment.bars]

    def key(note: Note) -> tuple[int, float]:
        bar = alignment.score.bars[note.bar]
        return note.pitch, round(note.onset_quarters - bar.onset_quarters, 2)

    contents: dict[int, dict[tuple[int, float], Note]] = defaultdict(dict)
    for note in notes:
        contents[note.bar].setdefault(key(note), note)

    def in_a_loop(passage: list[int]) -> list[int]:
        looped = [range(first, last + 1) for first, last in loops]
        if any(bar in loop for bar in passage for loop in looped):
            return passage
        for loop in looped:
            meant = list(islice(cycle(loop), len(passage)))
            pairs = zip(passage, meant, strict=True)
            if all(contents[bar].keys() == contents[twin].keys() for bar, twin in pairs):
                return meant
        return passage

    moved = []
    for _, playings in groupby(alignment.bars, key=lambda playing: playing.passage):
        moved += in_a_loop([playing.bar - 1 for playing in playings])
    for row in rows:
        if row.note and row.note.bar != moved[row.playing]:
            row.note = contents[moved[row.playing]][key(row.note)]
    return moved
