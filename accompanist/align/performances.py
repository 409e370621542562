"""Aligning files: one, or many in parallel."""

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


def align_performance(
    score: Score | str | os.PathLike[str],
    performance: str | os.PathLike[str],
    *,
    solo: str | None = None,
    tuning: str | float | None = None,
    features: str | None = None,
    method: str | None = None,
) -> Alignment:
    """Align a MIDI take or a recording; the file's contents tell which it is.

    `solo` names what was played, if not all. For a recording, `tuning` is "gmm" (the default), "comb", "none" or cents
    above A = 440 Hz; `features` is "onsets" (the default), "pitch" or "chroma"; `method` is "hsmm" (the default) or
    "dtw".
    """
    settings = load_settings(
        None, {"solo": solo, "tuning": tuning, "features": features, "method": method}
    )
    score = as_score(score)
    path = Path(performance)
    with collector_paused(), naming(path):
        sheet = NoteArray(score, settings.piece.solo)
        with opened(path) as file:
            head = file.read(12)
        if is_midi(head):  # each kind imports only what it needs
            from accompanist.align.midi.aligner import align_take

            return align_take(sheet, parse_take(read_bytes(path)))
        from accompanist.align.audio.aligner import align_recording
        from accompanist.audio.recording import read_recording

        warnings: list[str] = []
        return align_recording(sheet, read_recording(path, warnings), settings, warnings)


def align_many(
    score: Score | str | os.PathLike[str],
    performances: Iterable[str | os.PathLike[str]],
    *,
    jobs: int = -1,
    **options: Any,
) -> Iterator[Outcome]:
    """Each path with its Alignment, or with its error, as soon as it is done. The options are `align_performance`'s.

    It runs on joblib, in `jobs` processes (-1 is one for each core), or on the back end that `parallel_config` names.
    """
    import joblib

    score = as_score(score)
    paths = [Path(performance) for performance in performances]
    parallel = joblib.Parallel(
        n_jobs=jobs if len(paths) > 1 else 1, return_as="generator_unordered"
    )
    outcomes: Iterator[Outcome] = parallel(
        joblib.delayed(_outcome)(score, path, options) for path in paths
    )
    return outcomes


def _outcome(score: Score, path: Path, options: dict[str, Any]) -> Outcome:
    try:
        return path, align_performance(score, path, **options)
    except AccompanistError as error:
        return path, error
    except Exception as error:  # whatever went wrong with one file, the others go on
        return path, AccompanistError(
            f"{path}: aligning it failed with {error!r}; please report this"
        )
