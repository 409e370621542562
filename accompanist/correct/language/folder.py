"""Trains a user's own language model, or style, on a folder of tunes."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from accompanist.correct.language.style_file import shipped_style, style_bytes
from accompanist.correct.language.training import passages_of, train
from accompanist.correct.melody import Melody
from accompanist.correct.sources import melody_of
from accompanist.score.load import SCORE_SUFFIXES, load_score
from accompanist.score.markings.swing import as_written
from accompanist.score.parts.solo import default_solo
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import check_output, write_atomically

_STYLE_SUFFIXES = (".npz",)
# What the shipped style counts for, so that a few tunes do not rule out all else
_BASE_NOTES = 2000


class Learned(NamedTuple):
    """What `train_style` learned from.

    Attributes
    ----------
    tunes : int
        How many files were used.
    notes : int
        How many notes their melodies hold.
    warnings : list of str
        One line for each file that was left out, with the reason.
    """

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
    """Train a style, the language model that `correct_melody` uses, on a folder of tunes.

    The shipped style stays in the mix, with the weight of 2,000 notes in each meter.

    Parameters
    ----------
    folder : str or path
        Holds quantised tunes in any keys, as scores or MIDI files. Folders in it are read too.
    out : str or path
        The file to write, whose name ends in ".npz".
    part : str, optional
        The part of each score whose top line is taken, such as "right" or "part:2". The default
        is the likeliest solo, which is usually the first staff.
    on_progress : callable, optional
        Is called with the share of the files that have been read, from 0 to 1.

    Returns
    -------
    Learned
        The numbers of `tunes` and `notes`, and `warnings` about files that were left out.

    Raises
    ------
    AccompanistError
        If the folder holds no usable tune, or `out` cannot be written.

    Examples
    --------
    >>> from pathlib import Path
    >>> from accompanist import train_style
    >>> Path("tunes").mkdir()
    >>> _ = Path("tunes/one.abc").write_text("X:1\\nM:4/4\\nL:1/4\\nK:D\\nD E F G | A F D2 |]")
    >>> train_style("tunes", "folk.npz")
    Learned(tunes=1, notes=7, warnings=[])
    """
    check_output(Path(out), _STYLE_SUFFIXES, [])
    if not os.path.isdir(folder):  # noqa: PTH112 - Path.is_dir raises on an impossible name
        raise AccompanistError(f"{folder}: no such folder; --train takes a folder of tunes")
    paths = sorted(filter(_is_tune_file, Path(folder).rglob("*")))
    tunes = []
    warnings = []
    for index, path in enumerate(paths):
        on_progress(index / len(paths))
        try:
            tunes.append(_read_tune(path, part))
        except AccompanistError as error:
            warnings.append(f"{error}; it is left out")
    if not tunes:
        reason = warnings[0] if warnings else "it should hold MusicXML, MIDI, ABC or kern files"
        raise AccompanistError(f"{folder}: there is no tune to learn from; {reason}")
    passages = [passage for tune in tunes for passage in passages_of(tune)]
    model = train(passages, shipped_style(), _BASE_NOTES).model
    write_atomically(Path(out), style_bytes(model))
    return Learned(len(tunes), sum(len(tune.starts) for tune in tunes), warnings)


def _is_tune_file(path: Path) -> bool:
    return path.suffix.lower() in SCORE_SUFFIXES and not path.name.startswith(".")


def _read_tune(path: Path, part: str | None) -> Melody:
    score = as_written(load_score(path))
    with naming(path):
        if not part:
            part = default_solo(score) if score.notes else None
        melody = melody_of(score, part)
        if not melody.is_quantised:
            raise AccompanistError("its notes are not quantised")
        return melody
