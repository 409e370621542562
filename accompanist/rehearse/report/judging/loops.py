"""A looped passage may stand twice in the score, and the aligner cannot know which was meant."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from accompanist.align.alignment import Alignment
from accompanist.rehearse.report.judging.entries import Entry
from accompanist.score.model import Note


def move_into_loops(
    alignment: Alignment, entries: Sequence[Entry], notes: Sequence[Note], loops: Sequence[tuple[int, int]]
) -> list[int]:
    """Moves the passages that read just as a loop does. Returns the bar of each of the alignment's playings."""
    bars, played = alignment.score.bars, [playing.bar - 1 for playing in alignment.bars]
    if not loops:
        return played

    def key(note: Note) -> tuple[int, float]:
        return note.pitch, round(note.onset_quarters - bars[note.bar].onset_quarters, 2)

    contents: dict[int, dict[tuple[int, float], Note]] = defaultdict(dict)
    for note in notes:
        contents[note.bar].setdefault(key(note), note)
    laps = [lap for first, last in loops if (lap := range(max(first, 0), min(last + 1, len(bars))))]
    for _, group in groupby(range(len(played)), key=lambda index: alignment.bars[index].passage):
        own = list(group)
        if any(played[index] in lap for index in own for lap in laps):
            continue
        for lap in laps:
            meant = [lap[step % len(lap)] for step in range(len(own))]
            if all(contents[played[i]].keys() == contents[bar].keys() for i, bar in zip(own, meant, strict=True)):
                played[own[0] : own[-1] + 1] = meant
                break
    for entry in entries:
        if entry.note and entry.note.bar != played[entry.playing]:
            entry.note = contents[played[entry.playing]][key(entry.note)]
    return played
