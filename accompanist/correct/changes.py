"""What a correction changed, beyond putting onsets on the nearest place in the bar."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from accompanist.correct.melody import RESTORED, Extra, Meant, Melody
from accompanist.engrave.pitch import fifths_near, spell
from accompanist.engrave.writer.spelling import Key, Spelling
from accompanist.score.model import Score
from accompanist.score.ticks import TICKS_PER_QUARTER

Kind = Literal["pitch", "moved", "restored", "removed"]
_LEAST_MOVE_TICKS = 8


@dataclass(frozen=True)
class Change:
    """`bar` is as printed, and `beat` counts from 1. A removed note has the id of the note that takes its time."""

    kind: Kind
    bar: str
    beat: float
    note_id: str
    text: str

    def __str__(self) -> str:
        return f"bar {self.bar}, beat {self.beat:g}: {self.text}"


def changes_of(
    melody: Melody, extras: Sequence[Extra], meant: Meant, score: Score, key: Key
) -> list[Change]:
    """In order of time. The score has the meant notes."""
    onsets = [bar.onset_quarters for bar in score.bars]
    changes = []
    for ticks, kind, row, text in sorted(
        _found(melody, extras, meant, score, key), key=lambda found: found[0]
    ):
        bar = score.bars[
            bisect_right(onsets, (quarters := max(ticks, 0) / TICKS_PER_QUARTER) + 1e-6) - 1
        ]
        changes.append(
            Change(kind, bar.number, round(bar.beat_at(quarters), 2), score.notes[row].id, text)
        )
    return changes


def _found(
    melody: Melody, extras: Sequence[Extra], meant: Meant, score: Score, key: Key
) -> Iterator[tuple[float, Kind, int, str]]:
    spelling = Spelling(score, key)
    sung = np.rint(melody.pitches).astype(int).tolist()
    least_move = 1 if melody.is_written else _LEAST_MOVE_TICKS

    def sung_name(pitch: int, lead: int = 0) -> str:
        return str(spell(pitch, fifths_near(pitch, key.fifths + 2.5 + 2 * lead)))

    for row, (tick, source, note) in enumerate(
        zip(meant.ticks.tolist(), meant.sources, score.notes, strict=True)
    ):
        name = spelling.name(note)
        if source == RESTORED:
            yield tick, "restored", row, f"a missing {name} is put in"
            continue
        if sung[source] != note.pitch:
            yield (
                tick,
                "pitch",
                row,
                f"{sung_name(sung[source], 1 if note.pitch > sung[source] else -1)} becomes {name}",
            )
        if abs(late := melody.starts[source] - tick) >= least_move:
            beats = abs(late) / TICKS_PER_QUARTER / score.bars[note.bar].meter.beat_quarters
            yield (
                tick,
                "moved",
                row,
                f"{name} is moved {beats:.2f} beats {'earlier' if late > 0 else 'later'}",
            )
    kept = np.maximum.accumulate(meant.sources)
    for source in np.setdiff1d(np.arange(len(sung)), meant.sources).tolist():
        row = max(int(kept.searchsorted(source)) - 1, 0)
        yield (
            float(melody.starts[source]),
            "removed",
            row,
            f"an extra {sung_name(sung[source])} is taken out",
        )
    for source, pitch in extras:
        row = int(kept.searchsorted(source))
        if row == len(kept) or kept[row] != source:  # its note was taken out too
            row = max(row - 1, 0)
        yield float(meant.ticks[row]), "removed", row, f"an extra {sung_name(pitch)} is taken out"
