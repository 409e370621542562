"""What knowing the loops adds to an alignment."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from accompanist.align.alignment import Alignment
from accompanist.report.judging.entries import Entry
from accompanist.score.model import Note, Score


def with_loops(score: Score, loops: Sequence[tuple[int, int]]) -> Score:
    """Each loop as a repeat that may be taken any number of times."""
    next_bars = list(score.form.next_bars)
    for first, last in loops:
        next_bars[last] = tuple(dict.fromkeys((first, *next_bars[last])))
    return replace(score, form=replace(score.form, next_bars=tuple(next_bars)))


def move_into_loops(
    alignment: Alignment,
    entries: Sequence[Entry],
    notes: Sequence[Note],
    loops: Sequence[tuple[int, int]],
) -> list[int]:
    """Looped bars may stand twice in the score, so a passage that reads just as a loop does is moved there.

    Returns the bar of each of the alignment's playings.
    """
    bars, played = alignment.score.bars, [playing.bar - 1 for playing in alignment.bars]
    if not loops:
        return played

    def key(note: Note) -> tuple[int, float]:
        return note.pitch, round(note.onset_quarters - bars[note.bar].onset_quarters, 2)

    contents: dict[int, dict[tuple[int, float], Note]] = defaultdict(dict)
    for note in notes:
        contents[note.bar].setdefault(key(note), note)
    laps = [range(first, last + 1) for first, last in loops]
    for _, group in groupby(range(len(played)), key=lambda index: alignment.bars[index].passage):
        own = list(group)
        if any(played[index] in lap for index in own for lap in laps):
            continue
        for lap in laps:
            meant = [lap[step % len(lap)] for step in range(len(own))]
            if all(
                contents[played[i]].keys() == contents[bar].keys()
                for i, bar in zip(own, meant, strict=True)
            ):
                played[own[0] : own[-1] + 1] = meant
                break
    for entry in entries:
        if entry.note and entry.note.bar != played[entry.playing]:
            entry.note = contents[played[entry.playing]][key(entry.note)]
    return played
