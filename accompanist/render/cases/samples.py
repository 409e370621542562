"""Finds takes, and the scores that they may be of, in a folder or in a KagurameXML file.

Shimizu et al., section 4.1, define KagurameXML in figure 5. A *sample* is a take with its score.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from accompanist.align.folder import find_performances
from accompanist.midi.smf import is_midi
from accompanist.render import RENDERING_TRACK
from accompanist.render.fragments.dividing import (
    Dividing,
    dividing_beside,
    has_root,
    named_path,
    read_dividing,
    read_root,
)
from accompanist.score.load import NOTATED_SUFFIXES
from accompanist.support.arrays import shared_length
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import MIDI_SUFFIXES, opened

_XML_SCORE_ROOTS = ("score-partwise", "score-timewise", "mei")


class SampleScore(NamedTuple):
    """A score's file, and its groups of bars if they are given."""

    path: Path
    dividing: Dividing | None = None


class Sample(NamedTuple):
    take: Path
    scores: tuple[SampleScore | None, ...]  # to try in turn; None is the score to be rendered
    is_named: bool  # by the user, so it is an error if it cannot be used


class _PathAffinity(NamedTuple):
    """How likely their paths make it that a take is of a score. Greater is likelier."""

    take_has_score_name: bool
    score_is_beside_or_above: bool
    shared_folders: int
    shared_letters: int


def find_samples(source: Path) -> list[Sample]:
    """`source` is a MIDI take of the score to be rendered, a folder, or a KagurameXML file."""
    if os.path.isdir(source):  # noqa: PTH112 - Path.is_dir raises on an impossible name
        return _in_folder(source)
    with naming(source), opened(source) as file:
        head = file.read(12)
    if is_midi(head):
        return [Sample(source, scores=(None,), is_named=True)]
    if not has_root(source, "kagurame"):
        raise AccompanistError(
            f"{source}: this is no MIDI take, KagurameXML file or folder; name one as --cases"
        )
    with naming(source):
        return _in_kagurame(source)


def score_file(path: Path) -> SampleScore:
    """`path` is a score, or a DividingXML file that names one."""
    if not has_root(path, "dividing"):
        return SampleScore(path, dividing_beside(path))
    dividing = read_dividing(path)
    if dividing.score_path is None:
        raise AccompanistError(f"{path}: it names no score; put the score's path in <score>")
    return SampleScore(dividing.score_path, dividing)


def kagurame_target(path: Path) -> Path | None:
    """What a KagurameXML file asks to have rendered. None for any other file."""
    if not has_root(path, "kagurame"):
        return None
    with naming(path):
        root = read_root(path, "kagurame", "KagurameXML")
        return named_path(root.find("target"), path)


def _in_kagurame(path: Path) -> list[Sample]:
    root = read_root(path, "kagurame", "KagurameXML")
    samples = []
    for number, element in enumerate(root.iter("sample"), 1):
        structure = named_path(element.find("structure"), path)
        take = named_path(element.find("smf"), path)
        if not structure or not take:
            missing = "smf" if structure else "structure"
            raise AccompanistError(f"sample {number} lacks the path in its <{missing}>")
        samples.append(Sample(take, scores=(score_file(structure),), is_named=True))
    if not samples:
        raise AccompanistError("it has no <sample>; add one with a <structure> and an <smf>")
    return samples


def _in_folder(top: Path) -> list[Sample]:
    """A take is tried on its likely scores, then on the score to be rendered, then on the rest."""
    midi_files = find_performances([top], "", MIDI_SUFFIXES)
    takes = [path for path in midi_files if not _is_rendering(path)]
    if not takes:
        raise AccompanistError(f"{top}: there is no take in this folder, only our own renderings")
    scores = list(_scores_under(top))
    open_score = cache(score_file)
    samples = []
    for take in takes:
        affinities = {score: _affinity(take, score) for score in scores}
        ranked = sorted(scores, key=affinities.__getitem__, reverse=True)
        likely_count = sum(
            affinity.take_has_score_name or affinity.score_is_beside_or_above
            for affinity in affinities.values()
        )
        files: list[SampleScore | None] = [open_score(score) for score in ranked]
        files.insert(likely_count, None)
        samples.append(Sample(take, tuple(files), is_named=False))
    return samples


def _scores_under(top: Path) -> Iterator[Path]:
    for folder, subfolders, names in os.walk(top):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        for name in sorted(names):
            path = Path(folder, name)
            if not name.startswith(".") and _is_score(path):
                yield path


def _is_score(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".xml":
        return any(has_root(path, tag) for tag in _XML_SCORE_ROOTS)
    return suffix in NOTATED_SUFFIXES


def _affinity(take: Path, score: Path) -> _PathAffinity:
    score_name = _plain_name(score)
    take_name = _plain_name(take)
    return _PathAffinity(
        take_has_score_name=bool(score_name) and score_name in take_name,
        score_is_beside_or_above=score.parent in take.parents,
        shared_folders=shared_length([score.parts, take.parts]),
        shared_letters=shared_length([score_name, take_name]),
    )


def _plain_name(path: Path) -> str:
    return re.sub(r"[\W_]+", "", path.stem.casefold())


def _is_rendering(path: Path) -> bool:
    """The renderer must not learn from its own output."""
    with suppress(AccompanistError), opened(path) as file:
        return RENDERING_TRACK.encode() in file.read(128)
    return False
