"""The one line of a score or of a recording, as a Melody."""

import os
import re
from bisect import bisect_right
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist.correct.line import Line, line_of
from accompanist.correct.melody import Barring, Extra, Melody, looks_written
from accompanist.midi.smf import is_midi
from accompanist.score.form import straight_through
from accompanist.score.load import load_score
from accompanist.score.model import Note, Score
from accompanist.score.swing import as_written
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import opened

_SOUND = re.compile(
    rb"(RIFF|RF64|BW64)....WAVE|riff|FORM|fLaC|OggS|ID3|\xff[\xe2-\xfb]|caff|\.snd|#!AMR|....ftyp|\x1aE\xdf\xa3|0&\xb2u",
    re.S,
)
_SOUND_SUFFIXES = (".wav", ".mp3", ".m4a", ".flac", ".ogg")


class Sung(NamedTuple):
    score: Score  # that of a recording has only a title
    melody: Melody
    is_recording: bool
    extras: tuple[Extra, ...] = ()


def read_sung(
    source: str,
    part: str | None,
    on_progress: Callable[[float], None] = lambda _: None,
    movement: str | None = None,
) -> Sung:
    """A suffix counts only where the contents tell nothing."""
    if os.path.isfile(source):  # noqa: PTH113 - it never raises
        with naming(source), opened(Path(source)) as file:
            head = file.read(12)
            if _SOUND.match(head) or (
                source.lower().endswith(_SOUND_SUFFIXES) and not is_midi(head)
            ):
                if part is not None:
                    raise AccompanistError("a recording has no parts; leave out --part")
                return _listen(Path(source), on_progress)
    score = as_written(load_score(source, movement=movement))
    with naming(source):
        line = line_of(score, part)
        return Sung(score, _melody(score, line.notes), is_recording=False, extras=_extras(line))


def _listen(path: Path, on_progress: Callable[[float], None]) -> Sung:
    from accompanist.audio.contour import contour_of
    from accompanist.audio.recording import read_recording
    from accompanist.correct.voice.notes import sung_notes

    warnings: list[str] = []
    melody = sung_notes(contour_of(read_recording(path, warnings), on_progress))
    return Sung(
        Score(path.stem, "", (), (), (), (), (), straight_through(0), tuple(warnings)), melody, True
    )


def melody_of(score: Score, part: str | None) -> Melody:
    return _melody(score, line_of(score, part).notes)


def _extras(line: Line) -> tuple[Extra, ...]:
    onsets = [note.onset_quarters for note in line.notes]
    return tuple(
        Extra(max(bisect_right(onsets, sung.onset_quarters) - 1, 0), note.pitch)
        for note, sung in line.extras
    )


def _melody(score: Score, notes: list[Note]) -> Melody:
    starts, ends = (
        np.array([(note.onset_quarters, note.end_quarters) for note in notes]).T * TICKS_PER_QUARTER
    )
    ends = np.minimum(np.maximum(ends, starts + 1), np.append(starts[1:], np.inf))
    pitches, velocities = np.array([(note.pitch, note.velocity or 80) for note in notes]).T
    tempo = [
        tempo
        for tempo in score.tempos
        if tempo.onset_quarters <= notes[len(notes) // 2].onset_quarters
    ][-1]
    return Melody(
        starts,
        ends,
        1.0 * pitches,
        velocities,
        Barring(score.bars),
        tempo.quarters_per_minute,
        looks_written(starts),
    )
