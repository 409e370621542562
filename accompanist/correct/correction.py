"""A corrected melody as a score, with what was changed."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from accompanist.correct.changes import Change, changes_of
from accompanist.correct.ends import note_ends
from accompanist.correct.melody import Extra, Meant, Melody
from accompanist.engrave.writer.spelling import Key
from accompanist.score.form import straight_through
from accompanist.score.model import Bar, Note, Part, Score
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Indices
from accompanist.support.limits import BARS
from accompanist.transcribe.transcription import Transcription

_COLOURS = {
    "removed": "#0072B2",
    "moved": "#0072B2",
    "pitch": "#D55E00",
    "restored": "#009E73",
}  # the later wins
_DOUBTFUL_SHARE = 0.4
_DOUBTFUL_NOTES = 8


class Correction(Transcription):
    """A Transcription of one staff, whose MusicXML and SVG show the `changes` in colour.

    `delay` is how many seconds the singing was behind the beat throughout.
    """

    def __init__(
        self,
        frame: Score,
        melody: Melody,
        meant: Meant,
        key: Key,
        delay: float,
        extras: Sequence[Extra] = (),
    ) -> None:
        super().__init__(_score(frame, melody, meant), key)
        self.changes: list[Change] = changes_of(melody, extras, meant, self.score, key)
        self.delay = delay
        self.warnings = list(frame.warnings)
        self._colours = {
            c.note_id: colour
            for kind, colour in _COLOURS.items()
            for c in self.changes
            if c.kind == kind
        }
        if sum(c.kind == "pitch" for c in self.changes) > _DOUBTFUL_SHARE * max(
            len(meant.ticks), _DOUBTFUL_NOTES
        ):
            self.warnings.append(f"very many pitches were changed; check that it was sung in {key}")


def _score(frame: Score, melody: Melody, meant: Meant) -> Score:
    """The frame gives all but the notes and bars."""
    ends = note_ends(melody, meant)
    bars = _bars_until(melody.barring.bars, meant.ticks[-1], ends[-1])
    onsets = [bar.onset_quarters for bar in bars]
    last = bars[-1].end_quarters
    velocities: Indices = melody.velocities[np.maximum.accumulate(np.maximum(meant.sources, 0))]
    columns = (
        meant.pitches,
        meant.ticks / TICKS_PER_QUARTER,
        np.minimum(ends / TICKS_PER_QUARTER, last),
        velocities,
    )
    notes = tuple(
        Note(
            f"n{i + 1}",
            pitch,
            start,
            end - start,
            bisect_right(onsets, start + 1e-6) - 1,
            0,
            velocity=velocity,
        )
        for i, (pitch, start, end, velocity) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True)
        )
    )
    form = frame.form if bars == frame.bars else straight_through(len(bars))
    return replace(
        frame, parts=(Part("Melody"),), bars=bars, notes=notes, marks=(), form=form, warnings=()
    )


def _bars_until(given: tuple[Bar, ...], last_start: int, last_end: int) -> tuple[Bar, ...]:
    """A last note that rings a beat over the barline opens no new bar."""
    bars = list(given)
    until = max(last_start, last_end - TICKS_PER_QUARTER - 1) / TICKS_PER_QUARTER
    while (last := bars[-1]).end_quarters <= until + 1e-6:
        BARS.check(len(bars) + 1, "its score")
        number = int(last.number) + 1 if last.number.isdecimal() else len(bars) + 1
        bars.append(Bar(str(number), last.end_quarters, last.meter.bar_quarters, last.meter))
    return tuple(bars)
