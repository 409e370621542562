"""Reads a MIDI file, and transcribes it as a sequenced file or as free playing."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from accompanist.midi.smf import DEFAULT_SECONDS_PER_QUARTER, MidiFile, parse_midi
from accompanist.midi.takes import parse_take
from accompanist.score.model import COMMON_TIME
from accompanist.settings.checks import check_setting
from accompanist.support.errors import naming
from accompanist.support.files import read_bytes
from accompanist.transcribe.free_playing import quantise_take
from accompanist.transcribe.hints import NotationHints, check_usual_meter, read_hints_in_any_meter
from accompanist.transcribe.meters import METERS
from accompanist.transcribe.on_grid import has_default_grid, is_on_its_grid
from accompanist.transcribe.score_builder import build_score
from accompanist.transcribe.sequenced import transcribe_sequenced
from accompanist.transcribe.transcription import Transcription


def transcribe_take(
    take: str | os.PathLike[str],
    *,
    method: str | None = None,
    meter: str | None = None,
    tempo: float | None = None,
    key: str | None = None,
    shortest: int | None = None,
    upbeat: float | None = None,
    title: str | None = None,
) -> Transcription:
    """Write a MIDI file down as a piano score.

    In free playing, the meter, tempo and key are found from the notes unless they are given. A
    sequenced file, whose notes lie on its own grid, keeps its own bars, tempos and keys.

    Parameters
    ----------
    take : str or path
        The MIDI file. Its drums are left out.
    method : {"hmm", "parser"}, optional
        How free playing is quantised. The default, "hmm", is a metrical hidden Markov model.
        "parser" runs that first, and then rescores its onsets and finds the note values with a
        two-dimensional LR parser. It is slower, and not the published parser by itself.
    meter : str, optional
        One of "2/4", "3/4", "4/4", "2/2", "3/8", "6/8", "9/8" and "12/8". A sequenced file may be
        given any meter.
    tempo : float, optional
        The rough tempo, from 10 to 400 quarter notes per minute, whatever the meter's beat is.
    key : str, optional
        Such as "G", "Eb", "F#m" or "C minor".
    shortest : {4, 8, 16, 32, 64}, optional
        The shortest note value to write: 16 is a sixteenth note. The default is 64.
    upbeat : float, optional
        The number of quarter notes from the first note to the next barline. 0 is a downbeat.
    title : str, optional
        The default is the file's name without its suffix.

    Returns
    -------
    Transcription
        The score, which can be saved as MusicXML, SVG or MIDI.

    Raises
    ------
    AccompanistError
        If the file cannot be read or has no notes, or if an argument is not understood.

    Examples
    --------
    Make a take of a scale that is a little uneven, and write it down.

    >>> import mido
    >>> from accompanist import transcribe_take
    >>> file = mido.MidiFile()
    >>> track = file.add_track()
    >>> for pitch in (67, 69, 71, 72, 74, 76, 78, 79):
    ...     track.append(mido.Message("note_on", note=pitch))
    ...     track.append(mido.Message("note_off", note=pitch, time=510 + pitch))
    >>> file.save("take.mid")
    >>> found = transcribe_take("take.mid", meter="4/4", tempo=100, upbeat=0)
    >>> found.key
    'G major'
    >>> [note.onset_quarters for note in found.score.notes]
    [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]
    """
    hints = read_hints_in_any_meter(meter, tempo, key, shortest, upbeat)
    return transcribe_file(Path(take), hints, check_setting("transcriber", method), title)


def transcribe_file(
    path: Path,
    hints: NotationHints,
    method: str,
    title: str | None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Transcription:
    """What could not be read is told in the score's warnings."""
    title = title or path.stem
    with naming(path):
        data = read_bytes(path)
        take = parse_take(data)
        file = parse_midi(data)
        if is_on_its_grid(file) and not _overrules_default_grid(hints, file):
            if file.meters or _has_unusual_meter(hints):
                return transcribe_sequenced(file, hints, title)
            # The file has no meter, so that is found as in free playing, but at the file's tempo.
            hints = hints._replace(tempo=hints.tempo or _own_tempo(file))
        check_usual_meter(hints.meter, "; only a sequenced file can have another")
        score = build_score(quantise_take(take, hints, method, on_progress), title)
        return Transcription(replace(score, warnings=take.warnings), hints.key)


def _overrules_default_grid(hints: NotationHints, file: MidiFile) -> bool:
    """Whoever corrects a file's 4/4 at 120 says that its barlines mean nothing."""
    is_other_meter = hints.meter not in (None, COMMON_TIME)
    is_other_tempo = hints.tempo not in (None, 60 / DEFAULT_SECONDS_PER_QUARTER)
    differs = is_other_meter or is_other_tempo
    return differs and has_default_grid(file) and not _has_unusual_meter(hints)


def _has_unusual_meter(hints: NotationHints) -> bool:
    return hints.meter is not None and hints.meter not in METERS


def _own_tempo(file: MidiFile) -> float | None:
    """In quarters per minute, if the file has just one tempo and someone has chosen it."""
    if len(file.tempos) != 1 or has_default_grid(file):
        return None
    (quarter_seconds,) = file.tempos.values()
    return round(60 / quarter_seconds, 2)
