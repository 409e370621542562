"""The public functions that align files: one, or many in parallel."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from accompanist.align.alignment import Alignment
from accompanist.align.note_array import NoteArray
from accompanist.midi.smf import is_midi
from accompanist.midi.takes import parse_take
from accompanist.score.load import as_score
from accompanist.score.model import Score
from accompanist.settings.load import load_settings
from accompanist.support.collector import collector_paused
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import opened, read_bytes

Outcome = tuple[Path, Alignment | AccompanistError]
_HEADER_BYTES = 12


def align_performance(
    score: Score | str | os.PathLike[str],
    performance: str | os.PathLike[str],
    *,
    solo: str | None = None,
    tuning: str | float | None = None,
    features: str | None = None,
    method: str | None = None,
) -> Alignment:
    """Align a MIDI take or a recording to its score.

    The player may take or leave repeats, begin anywhere, restart and skip.

    Parameters
    ----------
    score : Score, str or path
        A loaded score, or anything that `load_score` accepts.
    performance : str or path
        A MIDI file or a sound file. Its contents tell which it is, not its suffix.
    solo : str, optional
        The part that was played, such as "right" or "part:1". The default is all parts.
    tuning : {"gmm", "comb", "none"}, float or str, optional
        For a recording. "gmm" (the default) and "comb" estimate the tuning, and "none" takes
        A = 440 Hz. A number is in cents above that, and a string like "415Hz" gives the A.
    features : {"auto", "soloist", "onsets", "pitch", "chroma"}, optional
        For a recording. "soloist" hears one voice or melody instrument, in any key. With
        "onsets" a note detector gives each note its own onset. With the power at 88 pitches or
        in 12 pitch classes, a chord has one onset. The default, "auto", tries "soloist" for a
        single line, and otherwise takes "onsets".
    method : {"hsmm", "dtw"}, optional
        For a recording. Chords are timed by a hidden semi-Markov model (the default), or by
        dynamic time warping.

    Returns
    -------
    Alignment
        A performance that fits badly is no error: it gets `warnings` and low confidences.

    Raises
    ------
    AccompanistError
        If a file cannot be read, the performance is empty, or an option is not valid.

    References
    ----------
    Hori, Nakamura and Sagayama, "Comparison of Score Following Methods Based on Frequency
    Basis Vector Tuning Towards Precise Multi-Pitch Analysis".

    Examples
    --------
    >>> from mido import Message, MidiFile
    >>> from accompanist import align_performance
    >>> keys = [60, 64, 67, 72, 76, 67, 72, 76] * 2  # the prelude's first bar
    >>> take = MidiFile()
    >>> take.add_track().extend(Message("note_on", note=key, time=240) for key in keys)
    >>> take.save("take.mid")
    >>> alignment = align_performance("example:prelude", "take.mid")
    >>> alignment.matched_share
    1.0
    >>> [note for note in alignment.notes if note.label in ("wrong", "missed")]
    []
    """
    options = {"solo": solo, "tuning": tuning, "features": features, "method": method}
    settings = load_settings(None, options)
    score = as_score(score)
    path = Path(performance)
    with collector_paused(), naming(path):
        note_array = NoteArray(score, settings.piece.solo)
        with opened(path) as file:
            header = file.read(_HEADER_BYTES)
        # Each kind of performance imports only what it needs.
        if is_midi(header):
            from accompanist.align.midi.aligner import align_take

            return align_take(note_array, parse_take(read_bytes(path)))
        from accompanist.align.audio.aligner import align_recording, align_solo_instead
        from accompanist.audio.recording import read_recording

        warnings: list[str] = []
        samples = read_recording(path, warnings)
        alignment = align_recording(note_array, samples, settings.aligning, warnings)
        is_poor = len(alignment.warnings) > len(warnings)
        if is_poor and not settings.piece.solo and settings.aligning.features == "auto":
            return align_solo_instead(alignment, samples, settings.aligning, warnings)
        return alignment


def align_many(
    score: Score | str | os.PathLike[str],
    performances: Iterable[str | os.PathLike[str]],
    *,
    jobs: int = -1,
    **options: Any,
) -> Iterator[Outcome]:
    """Align many performances of one score in parallel.

    The work runs on joblib, so `joblib.parallel_config` can send it to a cluster.

    Parameters
    ----------
    score : Score, str or path
        A loaded score, or anything that `load_score` accepts.
    performances : iterable of str or path
        MIDI files and sound files, in any mixture.
    jobs : int, optional
        The number of processes. The default, -1, is one for each core.
    **options
        `solo`, `tuning`, `features` and `method`, as for `align_performance`.

    Returns
    -------
    iterator of (Path, Alignment or AccompanistError)
        Each path with its outcome, as soon as it is done, so not always in the given order. The
        error of a bad file is yielded instead of raised, and the other files go on.

    Examples
    --------
    >>> from mido import Message, MidiFile
    >>> from accompanist import align_many
    >>> keys = [60, 64, 67, 72, 76, 67, 72, 76] * 2  # the prelude's first bar
    >>> take = MidiFile()
    >>> take.add_track().extend(Message("note_on", note=key, time=240) for key in keys)
    >>> take.save("take.mid")
    >>> for path, outcome in align_many("example:prelude", ["take.mid", "lost.mid"], jobs=1):
    ...     print(path, type(outcome).__name__)
    take.mid Alignment
    lost.mid AccompanistError
    """
    import joblib

    score = as_score(score)
    paths = [Path(performance) for performance in performances]
    processes = jobs if len(paths) > 1 else 1
    parallel = joblib.Parallel(n_jobs=processes, return_as="generator_unordered")
    tasks = (joblib.delayed(_outcome)(score, path, options) for path in paths)
    outcomes: Iterator[Outcome] = parallel(tasks)
    return outcomes


def _outcome(score: Score, path: Path, options: dict[str, Any]) -> Outcome:
    try:
        return path, align_performance(score, path, **options)
    except AccompanistError as error:
        return path, error
    except Exception as error:
        # Whatever went wrong with one file, the others go on.
        message = f"{path}: aligning it failed with {error!r}; please report this"
        return path, AccompanistError(message)
