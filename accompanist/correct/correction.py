"""A corrected melody as a score, with what was changed."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from accompanist.correct.changes import Change, list_changes
from accompanist.correct.ends import note_ends
from accompanist.correct.melody import CorrectedNotes, ExtraNote, Melody
from accompanist.engrave.writer.spelling import Key
from accompanist.score.model import Bar, Note, Part, Score
from accompanist.score.order.form import straight_through
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.limits import BARS
from accompanist.transcribe.transcription import Transcription

# A note with several changes gets the last of their colours.
_COLOURS = {"removed": "#0072B2", "moved": "#0072B2", "pitch": "#D55E00", "restored": "#009E73"}
# The key is in doubt if this share of the pitches change. A shorter tune counts as so many notes.
_DOUBTFUL_SHARE = 0.4
_DOUBTFUL_NOTES = 8


class Correction(Transcription):
    """A corrected melody, as `correct_melody` returns it.

    It is a `Transcription` of one staff, so it has `musicxml()`, `svg()` and `midi()`. The MusicXML
    and the SVG show the changes in colour.

    Attributes
    ----------
    score : Score
        The corrected melody.
    key : str
        Its key, such as "F# minor".
    meter : str
        Its first meter, such as "6/8".
    tempo : float
        Its first tempo, in quarter notes per minute.
    changes : list of Change
        What was changed, in order of time.
    delay : float
        By how many seconds the singing was behind the beat throughout. It is negative if the
        singing was ahead.
    warnings : list of str
        What was doubtful in the input or in the result.

    Examples
    --------
    >>> from pathlib import Path
    >>> from accompanist import correct_melody
    >>> correction = correct_melody("example:minuet", part="right", strength=0)
    >>> correction.key, correction.meter, correction.delay
    ('G major', '3/4', 0.0)
    >>> _ = Path("tune.musicxml").write_bytes(correction.musicxml())
    """

    # The names of these arguments have been released, so they stay.
    def __init__(
        self,
        frame: Score,
        melody: Melody,
        meant: CorrectedNotes,
        key: Key,
        delay: float,
        extras: Sequence[ExtraNote] = (),
    ) -> None:
        super().__init__(_score(frame, melody, meant), key)
        self.changes: list[Change] = list_changes(melody, extras, meant, self.score, key)
        self.delay = delay
        self.warnings = list(frame.warnings)
        for kind, colour in _COLOURS.items():
            for change in self.changes:
                if change.kind == kind:
                    self._colours[change.note_id] = colour
        changed_pitches = sum(change.kind == "pitch" for change in self.changes)
        if changed_pitches > _DOUBTFUL_SHARE * max(len(meant.ticks), _DOUBTFUL_NOTES):
            self.warnings.append(f"very many pitches were changed; check that it was sung in {key}")


def _score(template: Score, melody: Melody, corrected: CorrectedNotes) -> Score:
    """The template gives the title, the tempos and the repeats."""
    end_ticks = note_ends(melody, corrected)
    bars = _bars_until(melody.grid.bars, corrected.ticks[-1], end_ticks[-1])
    bar_onsets = [bar.onset_quarters for bar in bars]
    starts = (corrected.ticks / TICKS_PER_QUARTER).tolist()
    ends = np.minimum(end_ticks / TICKS_PER_QUARTER, bars[-1].end_quarters).tolist()
    # A restored note is as loud as the sung one before it.
    latest_sung = np.maximum.accumulate(np.maximum(corrected.sources, 0))
    velocities = melody.velocities[latest_sung].tolist()
    notes = []
    for row, pitch in enumerate(corrected.pitches.tolist()):
        start = starts[row]
        bar = bisect_right(bar_onsets, start + 1e-6) - 1
        length = ends[row] - start
        notes.append(Note(f"n{row + 1}", pitch, start, length, bar, 0, velocity=velocities[row]))
    return replace(
        template,
        parts=(Part("Melody"),),
        bars=bars,
        notes=tuple(notes),
        marks=(),
        form=template.form if bars == template.bars else straight_through(len(bars)),
        warnings=(),
    )


def _bars_until(given: tuple[Bar, ...], last_start: int, last_end: int) -> tuple[Bar, ...]:
    """Add bars to hold the last note. If it rings only a beat over a barline, it opens none."""
    bars = list(given)
    until = max(last_start, last_end - TICKS_PER_QUARTER - 1) / TICKS_PER_QUARTER
    while bars[-1].end_quarters <= until + 1e-6:
        BARS.check(len(bars) + 1, "its score")
        last = bars[-1]
        number = int(last.number) + 1 if last.number.isdecimal() else len(bars) + 1
        bars.append(Bar(str(number), last.end_quarters, last.meter.bar_quarters, last.meter))
    return tuple(bars)
