"""The steps from a sung melody to its correction."""

import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from accompanist.correct.beat.bars import choose_bars
from accompanist.correct.correction import Correction
from accompanist.correct.error_model.delay import without_delay
from accompanist.correct.error_model.paper import correct_as_published
from accompanist.correct.language.keys import KEYS, key_index
from accompanist.correct.language.model import LanguageModel
from accompanist.correct.language.style_file import read_style, shipped_style
from accompanist.correct.melody import SIXTEENTH, CorrectedNotes, Melody
from accompanist.correct.search.onsets import OnsetCandidates
from accompanist.correct.search.posteriors import note_posteriors
from accompanist.correct.search.rescoring import rescore
from accompanist.correct.sources import SungInput, read_sung
from accompanist.engrave.writer.spelling import key_of_tune
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import naming
from accompanist.transcribe.hints import NotationHints, read_hints


def correct_melody(
    source: str | os.PathLike[str],
    *,
    strength: float | None = None,
    key: str | None = None,
    meter: str | None = None,
    tempo: float | None = None,
    upbeat: float | None = None,
    part: str | None = None,
    style: str | os.PathLike[str] | None = None,
    config: str | None = None,
) -> Correction:
    """Restore the tune that was meant, from a recording of singing or a transcription of it.

    The key, meter, tempo and upbeat are inferred unless they are given.

    Parameters
    ----------
    source : str or path
        A sound file of one voice, or a MIDI file or score with one line of notes.
    strength : float, optional
        How bold to be, from 0, which only quantises, to 2. The default is 1.
    key : str, optional
        The key that it was sung in, such as "G" or "F#m". Nothing is transposed.
    meter : str, optional
        Such as "3/4" or "6/8".
    tempo : float, optional
        The rough tempo, in quarter notes per minute.
    upbeat : float, optional
        The quarter notes from the first note to a barline, such as 0, 0.5 or 1.
    part : str, optional
        The part of a fuller score whose top line is taken, such as "right" or "part:2".
    style : str or path, optional
        A file from `train_style`, instead of the shipped language model.
    config : str, optional
        A settings file or a preset. "paper" selects the method of Hiramatsu and others.

    Returns
    -------
    Correction
        The corrected score, and the list of changes.

    Raises
    ------
    AccompanistError
        If the file cannot be read, holds no singing, or has many chords and no `part` is named.

    Examples
    --------
    >>> from pathlib import Path
    >>> from accompanist import correct_melody
    >>> tune = "G B/c/ ^c B | e d B2 | A B/A/ G E | A4 | G B/c/ d B | e d B2 | A B/A/ E F | G4 |]"
    >>> _ = Path("sung.abc").write_text("X:1\\nM:4/4\\nL:1/4\\nK:G\\n" + tune)
    >>> for change in correct_melody("sung.abc").changes:
    ...     print(change)
    bar 1, beat 3: C#5 becomes D5
    """
    settings = load_settings(config, {"strength": strength, "style": style})
    hints = read_hints(meter, tempo, key, upbeat=upbeat)
    language_model = language_model_of(settings)
    sung = read_sung(os.fspath(source), part, movement=settings.piece.movement)
    with naming(os.fspath(source)):
        return correct(sung, hints, language_model, settings)


def language_model_of(settings: Settings) -> LanguageModel:
    """The language model that the settings name."""
    path = settings.correcting.style
    return read_style(Path(path)) if path else shipped_style()


def correct(
    sung: SungInput,
    hints: NotationHints,
    language_model: LanguageModel,
    settings: Settings,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Correction:
    template, barred = choose_bars(sung, language_model, hints)
    keys = [key_index(hints.key)] if hints.key else range(KEYS)
    is_published = settings.correcting.corrector == "paper"
    melody = barred if is_published else without_delay(barred)
    if not settings.correcting.strength:
        corrected = _quantised(melody)
    elif is_published:
        corrected = correct_as_published(melody, language_model, keys, settings.correcting)
    else:
        posteriors = note_posteriors(melody, language_model, keys, on_progress)
        candidates = OnsetCandidates(melody, posteriors, language_model)
        corrected = rescore(candidates, settings.correcting.strength)
    key = hints.key or key_of_tune(corrected.pitches.tolist())
    delay = float(barred.starts[0] - melody.starts[0]) * melody.tick_seconds
    return Correction(template, melody, corrected, key, delay, sung.extras)


def _quantised(melody: Melody) -> CorrectedNotes:
    """The notes on their nearest sixteenths. Of several on one sixteenth, the longest stays."""
    step = np.where(melody.is_exact, 1, SIXTEENTH)
    ticks = np.maximum(np.rint(melody.starts / step).astype(np.intp) * step, 0)
    longest_first = np.lexsort((melody.starts - melody.ends, ticks))
    _, firsts = np.unique(ticks[longest_first], return_index=True)
    notes = longest_first[firsts]
    return CorrectedNotes(ticks[notes], np.rint(melody.pitches[notes]).astype(np.intp), notes)
