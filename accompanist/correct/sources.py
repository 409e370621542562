"""The one line of a score or of a recording, as a Melody."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist.correct.melody import Barring, Melody, looks_written
from accompanist.engrave.writer.grid import TICKS_PER_QUARTER
from accompanist.errors import AccompanistError, naming
from accompanist.files import opened
from accompanist.midi.smf import is_midi
from accompanist.score.form import straight_through
from accompanist.score.load import load_score
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, Score
from accompanist.score.solo import choose_staves

_MOST_CHORDS = 0.2  # the share of notes that may sound with another, as a transcriber's overtones do
_SOUND = re.compile(
    rb"(RIFF|RF64|BW64)....WAVE|riff|FORM|fLaC|OggS|ID3|\xff[\xe2-\xfb]|caff|\.snd|#!AMR|....ftyp|\x1aE\xdf\xa3|0&\xb2u",
    re.S,
)
_SOUND_SUFFIXES = (".wav", ".mp3", ".m4a", ".flac", ".ogg")


class Sung(NamedTuple):
    score: Score  # that of a recording has only a title
    melody: Melody
    is_recording: bool


def read_sung(source: str, part: str | None, on_progress: Callable[[float], None] = lambda _: None) -> Sung:
    """A suffix counts only where the contents tell nothing."""
    if os.path.isfile(source):  # noqa: PTH113 - it never raises
        with naming(source), opened(Path(source)) as file:
            head = file.read(12)
            if _SOUND.match(head) or (source.lower().endswith(_SOUND_SUFFIXES) and not is_midi(head)):
                if part is not None:
                    raise AccompanistError("a recording has no parts; leave out --part")
                return _listen(Path(source), on_progress)
    score = load_score(source)
    with naming(source):
        return Sung(score, melody_of(score, part), is_recording=False)


def _listen(path: Path, on_progress: Callable[[float], None]) -> Sung:
    from accompanist.align.audio.recording import read_recording
    from accompanist.correct.voice.contour import contour_of
    from accompanist.correct.voice.notes import sung_notes

    warnings: list[str] = []
    melody = sung_notes(contour_of(read_recording(path, warnings), on_progress))
    return Sung(Score(path.stem, "", (), (), (), (), (), straight_through(0), tuple(warnings)), melody, True)


def melody_of(score: Score, part: str | None) -> Melody:
    """Grace notes are left out. Of notes that begin together, the longest stays, or the highest."""
    notes = sorted(_notes_of(score, part), key=lambda note: (note.onset_quarters, -note.duration_quarters, -note.pitch))
    starts, ends = np.array([(note.onset_quarters, note.end_quarters) for note in notes]).T
    is_first = np.diff(starts, prepend=-1) > SAME_ONSET_QUARTERS
    is_covered = np.append(False, np.maximum.accumulate(ends)[:-1] > np.maximum(ends[1:] - 0.1, starts[1:] + 0.2))
    if (~is_first | is_covered).mean() > _MOST_CHORDS:
        if part is None:
            raise AccompanistError(
                "it has chords or several voices, and `correct` takes one line;"
                " name a part with --part, such as part:1 or right, to take its top line"
            )
        notes = _top_line(notes)
    else:
        notes = [note for note, is_kept in zip(notes, is_first, strict=True) if is_kept]
    starts, ends = np.array([(note.onset_quarters, note.end_quarters) for note in notes]).T * TICKS_PER_QUARTER
    ends = np.minimum(np.maximum(ends, starts + 1), np.append(starts[1:], np.inf))
    pitches, velocities = np.array([(note.pitch, note.velocity or 80) for note in notes]).T
    tempo = [tempo for tempo in score.tempos if tempo.onset_quarters <= notes[len(notes) // 2].onset_quarters][-1]
    return Melody(
        starts, ends, 1.0 * pitches, velocities, Barring(score.bars), tempo.quarters_per_minute, looks_written(starts)
    )


def _notes_of(score: Score, part: str | None) -> list[Note]:
    notes = [note for note in score.notes if not (note.grace or note.hidden or score.parts[note.part].percussion)]
    if notes and part is not None:
        staves = choose_staves(score, part, "part")
        notes = [note for note in notes if (note.part, note.staff) in staves]
    if not notes:
        raise AccompanistError(f"{'it' if part is None else f'part {part!r}'} has no pitched notes")
    return notes


def _top_line(notes: list[Note]) -> list[Note]:
    line: list[Note] = []
    for note in sorted(notes, key=lambda note: (round(note.onset_quarters, 2), -note.pitch)):
        is_later = not line or note.onset_quarters > line[-1].onset_quarters + 0.01
        if is_later and (not line or note.pitch >= line[-1].pitch or note.onset_quarters > line[-1].end_quarters - 0.2):
            line.append(note)
    return line
