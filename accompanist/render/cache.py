"""Arrays that took time to work out, kept in the user's cache folder. It may be deleted or damaged at any time."""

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
MOST_BYTES = 500_000_000  # beyond this, what was used longest ago goes
# The packages whose code the results depend on.
_PACKAGES = ("render", "align", "audio", "follow", "playback", "score", "midi", "support")


def cached(recipe: object, make: Callable[[], Arrays]) -> Arrays:
    """`recipe` is plain data that tells everything that `make` depends on."""
    folder = cache_folder() / "render"
    path = folder / f"{hashlib.sha256(ascii((_program(), recipe)).encode()).hexdigest()[:32]}.npz"
    with suppress(
        OSError,
        ValueError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
        NotImplementedError,
        RuntimeError,
    ):
        with np.lib.npyio.NpzFile(io.BytesIO(path.read_bytes())) as file:
            arrays = dict(file)
        with suppress(OSError):
            os.utime(path)
        return arrays
    arrays = make()
    contents = io.BytesIO()
    np.savez(contents, **arrays)  # type: ignore[arg-type]
    with suppress(OSError, AccompanistError):  # without a cache it only takes longer
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(path, contents.getvalue())
        _prune(folder)
    return arrays


def score_digest(score: Score) -> str:
    """Marshal is several times as quick as text, and its version 2 depends on the values alone."""
    plain = attrgetter(
        *(field.name for field in fields(Note) if field.name not in ("grace", "ornament"))
    )
    signs = [
        (i, note.grace, note.ornament)
        for i, note in enumerate(score.notes)
        if note.grace or note.ornament
    ]
    rest = ascii((score.parts, score.bars, score.marks, score.tempos, score.form, signs))
    return hashlib.sha256(marshal.dumps((rest, [*map(plain, score.notes)]), 2)).hexdigest()


@cache
def _program() -> list[tuple[str, int, int]]:
    """Stands in for a format version: no entry outlives the code and the fitted numbers that made it."""
    package = Path(__file__).parents[1]
    found = [
        *package.glob("*.py"),
        *(path for name in _PACKAGES for path in (package / name).rglob("*.*")),
    ]
    files = (path for path in found if path.suffix in (".py", ".npz", ".json"))
    return sorted((path.name, (stat := path.stat()).st_size, stat.st_mtime_ns) for path in files)


def _prune(folder: Path) -> None:
    room = MOST_BYTES
    for stat, path in sorted(
        ((p.stat(), p) for p in folder.glob("*.npz")), key=lambda entry: -entry[0].st_mtime
    ):
        if (room := room - stat.st_size) < 0:
            path.unlink()
