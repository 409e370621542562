"""Arrays that are slow to compute, kept in the user's cache folder.

The folder may be deleted, damaged or unwritable at any time. That only costs time.
"""

import hashlib
import io
import marshal
import os
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from accompanist.score.model import Note, Score
from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically
from accompanist.support.folders import cache_folder

Arrays = dict[str, NDArray[Any]]

MOST_BYTES = 500_000_000  # beyond this, the least recently used entries are deleted
# The packages whose code the results depend on.
_PACKAGES = ("render", "align", "audio", "follow", "playback", "score", "midi", "support")
# What numpy raises on a missing or damaged file.
_READ_ERRORS = (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)


def cached(key: object, compute: Callable[[], Arrays]) -> Arrays:
    """The result of `compute`. `key` is plain data that holds everything that it depends on."""
    name = hashlib.sha256(ascii((_code_fingerprint(), key)).encode()).hexdigest()[:32]
    path = cache_folder() / "render" / f"{name}.npz"
    with suppress(*_READ_ERRORS):
        return _load(path)
    arrays = compute()
    with suppress(OSError, AccompanistError):
        _store(path, arrays)
    return arrays


def score_digest(score: Score) -> str:
    """A hash of the music."""
    # For the many notes, marshal is several times as quick as text, but it takes no dataclasses.
    # Its version 2 depends on the values alone.
    plain_names = [field.name for field in fields(Note) if field.name not in ("grace", "ornament")]
    plain_notes = list(map(attrgetter(*plain_names), score.notes))
    signs = [
        (index, note.grace, note.ornament)
        for index, note in enumerate(score.notes)
        if note.grace or note.ornament
    ]
    rest = ascii((score.parts, score.bars, score.marks, score.tempos, score.form, signs))
    return hashlib.sha256(marshal.dumps((rest, plain_notes), 2)).hexdigest()


def _load(path: Path) -> Arrays:
    with np.lib.npyio.NpzFile(io.BytesIO(path.read_bytes())) as file:
        arrays = dict(file)
    with suppress(OSError):
        os.utime(path)  # marks it as recently used
    return arrays


def _store(path: Path, arrays: Arrays) -> None:
    contents = io.BytesIO()
    np.savez(contents, **arrays)  # type: ignore[arg-type]
    path.parent.mkdir(parents=True, exist_ok=True)
    write_atomically(path, contents.getvalue())
    _prune(path.parent)


def _prune(folder: Path) -> None:
    stats = {path: path.stat() for path in folder.glob("*.npz")}
    total_bytes = 0
    for path in sorted(stats, key=lambda path: stats[path].st_mtime, reverse=True):
        total_bytes += stats[path].st_size
        if total_bytes > MOST_BYTES:
            path.unlink()


@cache
def _code_fingerprint() -> list[tuple[str, int, int]]:
    """In place of a format version: no entry outlives the code and the weights that made it."""
    root = Path(__file__).parents[1]
    paths = list(root.glob("*.py"))
    for package in _PACKAGES:
        paths += (root / package).rglob("*.*")
    stats = {path: path.stat() for path in paths if path.suffix in (".py", ".npz", ".json")}
    return sorted((path.name, stat.st_size, stat.st_mtime_ns) for path, stat in stats.items())
