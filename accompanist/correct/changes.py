"""What a correction changed. Putting an onset on the nearest place in the bar does not count."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from accompanist.correct.melody import RESTORED, CorrectedNotes, ExtraNote, Melody
from accompanist.engrave.pitch import fifths_near, spell
from accompanist.engrave.writer.spelling import Key, Spelling
from accompanist.score.model import Score
from accompanist.score.ticks import TICKS_PER_QUARTER

Kind = Literal["pitch", "moved", "restored", "removed"]
_LEAST_MOVE_TICKS = 8


@dataclass(frozen=True)
class Change:
    """One thing that `correct_melody` changed. `str` gives it as a line of text.

    Attributes
    ----------
    kind : {"pitch", "moved", "restored", "removed"}
        Whether a note got another pitch or another onset, was put in, or was taken out.
    bar : str
        The bar's number as it is printed. The first full bar is usually "1", and an upbeat "0".
    beat : float
        The beat in that bar. The downbeat is 1.
    note_id : str
        The id of the note in the corrected score. For a removed note, it is the id of the note
        that takes its time.
    text : str
        The change in words, such as "C#5 becomes D5".

    Examples
    --------
    >>> from pathlib import Path
    >>> from accompanist import correct_melody
    >>> _ = Path("sung.abc").write_text("X:1\\nM:4/4\\nL:1/4\\nK:G\\n[GB]2 A B | d2 B G |]")
    >>> change = correct_melody("sung.abc", strength=0).changes[0]
    >>> change.kind, change.bar, change.beat, change.note_id
    ('removed', '1', 1.0, 'n1')
    >>> print(change)
    bar 1, beat 1: an extra G4 is taken out
    """

    kind: Kind
    bar: str
    beat: float
    note_id: str
    text: str

    def __str__(self) -> str:
        return f"bar {self.bar}, beat {self.beat:g}: {self.text}"


class _Edit(NamedTuple):
    """A Change before it is placed in a bar."""

    ticks: float
    kind: Kind
    row: int  # among the corrected notes
    text: str


def list_changes(
    melody: Melody, extras: Sequence[ExtraNote], corrected: CorrectedNotes, score: Score, key: Key
) -> list[Change]:
    """In order of time. The score holds the corrected notes."""
    edits = [*_edits(melody, corrected, score, key), *_removals(melody, extras, corrected, key)]
    bar_onsets = [bar.onset_quarters for bar in score.bars]
    changes = []
    for edit in sorted(edits, key=lambda edit: edit.ticks):
        quarters = max(edit.ticks, 0) / TICKS_PER_QUARTER
        bar = score.bars[bisect_right(bar_onsets, quarters + 1e-6) - 1]
        beat = round(bar.beat_at(quarters), 2)
        changes.append(Change(edit.kind, bar.number, beat, score.notes[edit.row].id, edit.text))
    return changes


def _edits(melody: Melody, corrected: CorrectedNotes, score: Score, key: Key) -> Iterator[_Edit]:
    """What happened to each note of the score."""
    spelling = Spelling(score, key)
    least_move = 1 if melody.is_quantised else _LEAST_MOVE_TICKS
    for row, note in enumerate(score.notes):
        tick = int(corrected.ticks[row])
        source = corrected.sources[row]
        name = spelling.name(note)
        if source == RESTORED:
            yield _Edit(tick, "restored", row, f"a missing {name} is put in")
            continue
        sung_pitch = round(melody.pitches[source])
        if sung_pitch != note.pitch:
            sung_name = _sung_name(sung_pitch, key, 1 if note.pitch > sung_pitch else -1)
            yield _Edit(tick, "pitch", row, f"{sung_name} becomes {name}")
        late = melody.starts[source] - tick
        if abs(late) >= least_move:
            beats = abs(late) / TICKS_PER_QUARTER / score.bars[note.bar].meter.beat_quarters
            direction = "earlier" if late > 0 else "later"
            yield _Edit(tick, "moved", row, f"{name} is moved {beats:.2f} beats {direction}")


def _removals(
    melody: Melody, extras: Sequence[ExtraNote], corrected: CorrectedNotes, key: Key
) -> Iterator[_Edit]:
    def removal(ticks: float, row: int, pitch: int) -> _Edit:
        return _Edit(ticks, "removed", row, f"an extra {_sung_name(pitch, key)} is taken out")

    kept = np.maximum.accumulate(corrected.sources)
    for source in np.setdiff1d(np.arange(len(melody.starts)), corrected.sources).tolist():
        row = max(int(kept.searchsorted(source)) - 1, 0)
        yield removal(float(melody.starts[source]), row, round(melody.pitches[source]))
    for source, pitch in extras:
        row = int(kept.searchsorted(source))
        if row == len(kept) or kept[row] != source:
            # The note that it sounded with was taken out too.
            row = max(row - 1, 0)
        yield removal(float(corrected.ticks[row]), row, pitch)


def _sung_name(pitch: int, key: Key, direction: int = 0) -> str:
    """A pitch that goes up (`direction` 1) is sooner spelled with a sharp, and down with a flat."""
    return str(spell(pitch, fifths_near(pitch, key.fifths + 2.5 + 2 * direction)))
