"""A user's own style, from a folder of tunes."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from accompanist.correct.language.style import shipped_style
from accompanist.correct.language.training import passages_of, train
from accompanist.correct.melody import Melody
from accompanist.correct.sources import melody_of
from accompanist.score.load import load_score
from accompanist.score.solo import default_solo
from accompanist.score.swing import as_written
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import MIDI_SUFFIXES, check_output, write_atomically

STYLE_SUFFIXES = (".npz",)
_TUNE_SUFFIXES = (
    *MIDI_SUFFIXES,
    ".kar",
    ".musicxml",
    ".xml",
    ".mxl",
    ".krn",
    ".abc",
    ".mei",
    ".mscz",
    ".mscx",
)
_BASE_NOTES = (
    2000  # what the shipped style counts for, so that a few tunes do not rule out all else
)


class Learned(NamedTuple):
    tunes: int
    notes: int
    warnings: list[str]


def train_style(
    folder: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    part: str | None = None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Learned:
    """Fit a style to the scores in a folder and below it, and write it to `out`, a .npz file.

    Of a fuller score, the top line of `part` is taken, or of the first staff. Unusable files get a warning.
    """
    check_output(Path(out), STYLE_SUFFIXES, [])
    if not os.path.isdir(folder):  # noqa: PTH112 - Path.is_dir raises on an impossible name
        raise AccompanistError(f"{folder}: no such folder; --train takes a folder of tunes")
    paths = sorted(
        p
        for p in Path(folder).rglob("*")
        if p.suffix.lower() in _TUNE_SUFFIXES and p.name[0] != "."
    )
    tunes = []
    warnings = []
    for index, path in enumerate(paths):
        on_progress(index / len(paths))
        try:
            tunes.append(_tune(path, part))
        except AccompanistError as error:
            warnings.append(f"{error}; it is left out")
    if not tunes:
        reason = warnings[0] if warnings else "it should hold MusicXML, MIDI, ABC or kern files"
        raise AccompanistError(f"{folder}: there is no tune to learn from; {reason}")
    passages = [passage for tune in tunes for passage in passages_of(tune)]
    style = train(passages, shipped_style(), _BASE_NOTES).style
    write_atomically(Path(out), style.file_bytes())
    return Learned(len(tunes), sum(len(tune.starts) for tune in tunes), warnings)


def _tune(path: Path, part: str | None) -> Melody:
    score = as_written(load_score(path))
    with naming(path):
        melody = melody_of(score, part or (default_solo(score) if score.notes else None))
        if not melody.is_written:
            raise AccompanistError("its notes are not quantised")
        return melody
