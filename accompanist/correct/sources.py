"""Reads the one line of a score or of a recording, as a Melody."""

import os
import re
from bisect import bisect_right
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist.correct.melody import ExtraNote, Melody, MetricalGrid, looks_quantised
from accompanist.correct.monophonic import MelodyNotes, melody_notes
from accompanist.midi.smf import is_midi
from accompanist.score.load import load_score
from accompanist.score.markings.swing import as_written
from accompanist.score.model import Note, Score
from accompanist.score.order.form import straight_through
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import opened

# How sound files begin, also of formats that are then refused with advice
_SOUND_SIGNATURE = re.compile(
    rb"(RIFF|RF64|BW64)....WAVE|riff|FORM|fLaC|OggS|ID3|\xff[\xe2-\xfb]"
    rb"|caff|\.snd|#!AMR|....ftyp|\x1aE\xdf\xa3|0&\xb2u",
    re.DOTALL,
)
_SOUND_SUFFIXES = (".wav", ".mp3", ".m4a", ".flac", ".ogg")
_USUAL_VELOCITY = 80


class SungInput(NamedTuple):
    score: Score  # that of a recording has only a title and warnings
    melody: Melody
    is_recording: bool
    extras: tuple[ExtraNote, ...] = ()


def read_sung(
    source: str,
    part: str | None,
    on_progress: Callable[[float], None] = lambda _: None,
    movement: str | None = None,
) -> SungInput:
    with naming(source):
        if _is_recording(source):
            if part is not None:
                raise AccompanistError("a recording has no parts; leave out --part")
            return _transcribe_recording(Path(source), on_progress)
    score = as_written(load_score(source, movement=movement))
    with naming(source):
        line = melody_notes(score, part)
        melody = _melody(score, line.notes)
    return SungInput(score, melody, is_recording=False, extras=_extras(line))


def melody_of(score: Score, part: str | None) -> Melody:
    return _melody(score, melody_notes(score, part).notes)


def _is_recording(source: str) -> bool:
    """A suffix counts only where the contents tell nothing."""
    if not os.path.isfile(source):  # noqa: PTH113 - Path.is_file raises on an impossible name
        return False
    with opened(Path(source)) as file:
        head = file.read(12)
    if _SOUND_SIGNATURE.match(head):
        return True
    return source.lower().endswith(_SOUND_SUFFIXES) and not is_midi(head)


def _transcribe_recording(path: Path, on_progress: Callable[[float], None]) -> SungInput:
    from accompanist.audio.contour import pitch_contour
    from accompanist.audio.recording import read_recording
    from accompanist.correct.segmentation import segment_notes

    warnings: list[str] = []
    recording = read_recording(path, warnings)
    melody = segment_notes(pitch_contour(recording, on_progress))
    empty = Score(path.stem, "", (), (), (), (), (), straight_through(0), tuple(warnings))
    return SungInput(empty, melody, is_recording=True)


def _extras(line: MelodyNotes) -> tuple[ExtraNote, ...]:
    onsets = [note.onset_quarters for note in line.notes]
    return tuple(
        ExtraNote(max(bisect_right(onsets, sung.onset_quarters) - 1, 0), added.pitch)
        for added, sung in line.extras
    )


def _melody(score: Score, notes: list[Note]) -> Melody:
    starts = np.array([note.onset_quarters for note in notes]) * TICKS_PER_QUARTER
    ends = np.array([note.end_quarters for note in notes]) * TICKS_PER_QUARTER
    next_starts = np.append(starts[1:], np.inf)
    middle = notes[len(notes) // 2].onset_quarters
    tempos_so_far = [tempo for tempo in score.tempos if tempo.onset_quarters <= middle]
    return Melody(
        starts=starts,
        ends=np.minimum(np.maximum(ends, starts + 1), next_starts),
        pitches=np.array([note.pitch for note in notes], float),
        velocities=np.array([note.velocity or _USUAL_VELOCITY for note in notes]),
        grid=MetricalGrid(score.bars),
        quarters_per_minute=tempos_so_far[-1].quarters_per_minute,
        is_quantised=looks_quantised(starts),
    )
