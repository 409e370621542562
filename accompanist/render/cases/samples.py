"""Finding takes, and the scores that they may be of: in a folder, or in a KagurameXML file."""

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
from accompanist.support.arrays import shared_length
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import MIDI_SUFFIXES, opened

_SCORE_SUFFIXES = (".musicxml", ".mxl", ".krn", ".abc", ".mei", ".mscz", ".mscx")
_XML_ROOTS = ("score-partwise", "score-timewise", "mei")


class ScoreFile(NamedTuple):
    path: Path
    dividing: Dividing | None = None


class Sample(NamedTuple):
    take: Path
    scores: tuple[ScoreFile | None, ...]  # to try in turn; None is the score that is being rendered
    is_named: bool  # by the user, so it is an error if it cannot be used


def find_samples(source: Path) -> list[Sample]:
    if os.path.isdir(source):  # noqa: PTH112 - Path.is_dir raises on an impossible name
        return _in_folder(source)
    with naming(source), opened(source) as file:
        head = file.read(12)
    if is_midi(head):
        return [Sample(source, (None,), True)]
    if not has_root(source, "kagurame"):
        raise AccompanistError(
            f"{source}: this is no MIDI take, KagurameXML file or folder; name one as --cases"
        )
    return list(_in_kagurame(source))


def score_file(path: Path) -> ScoreFile:
    """`path` is a score, or a DividingXML file that names one."""
    if not has_root(path, "dividing"):
        return ScoreFile(path, dividing_beside(path))
    dividing = read_dividing(path)
    if dividing.score_path is None:
        raise AccompanistError(f"{path}: it names no score; put the score's path in <score>")
    return ScoreFile(dividing.score_path, dividing)


def kagurame_target(path: Path) -> Path | None:
    if not has_root(path, "kagurame"):
        return None
    with naming(path):
        return named_path(read_root(path, "kagurame", "KagurameXML").find("target"), path)


def _in_kagurame(path: Path) -> Iterator[Sample]:
    with naming(path):
        samples = list(read_root(path, "kagurame", "KagurameXML").iter("sample"))
        if not samples:
            raise AccompanistError("it has no <sample>; add one with a <structure> and an <smf>")
        for number, sample in enumerate(samples, 1):
            structure, take = (named_path(sample.find(tag), path) for tag in ("structure", "smf"))
            if not structure or not take:
                raise AccompanistError(
                    f"sample {number} lacks the path in its <{'smf' if structure else 'structure'}>"
                )
            yield Sample(take, (score_file(structure),), True)


def _in_folder(top: Path) -> list[Sample]:
    takes = [
        take for take in find_performances([top], "", MIDI_SUFFIXES) if not _is_rendering(take)
    ]
    if not takes:
        raise AccompanistError(f"{top}: there is no take in this folder, only our own renderings")
    scores = list(_scores_under(top))
    with_groups = cache(score_file)
    samples = []
    for take in takes:
        ranked = sorted(scores, key=lambda score, take=take: _kinship(take, score), reverse=True)  # type: ignore[misc]
        near = sum(any(_kinship(take, score)[:2]) for score in ranked)
        files = [with_groups(score) for score in ranked]
        samples.append(Sample(take, (*files[:near], None, *files[near:]), False))
    return samples


def _scores_under(top: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
            suffix = path.suffix.lower()
            if suffix in _SCORE_SUFFIXES or (
                suffix == ".xml" and any(has_root(path, tag) for tag in _XML_ROOTS)
            ):
                yield path


def _kinship(take: Path, score: Path) -> tuple[bool, bool, int, int]:
    """A take is most likely of a score in its folder or above it, or of one whose name it carries."""
    stem, own = (re.sub(r"[\W_]+", "", path.stem.casefold()) for path in (score, take))
    is_above = score.parent in take.parents
    return (
        bool(stem) and stem in own,
        is_above,
        shared_length([score.parts, take.parts]),
        shared_length([stem, own]),
    )


def _is_rendering(take: Path) -> bool:
    """It would otherwise learn from its own output."""
    with suppress(AccompanistError), opened(take) as file:
        return RENDERING_TRACK.encode() in file.read(128)
    return False
