"""A folder's record of the results in it, so that a second run skips what is done and harms nothing else."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import opened, write_atomically

FILE_NAME = ".accompanist-align.json"
VERSION = 1


class Origin(NamedTuple):
    performance: str  # its real path
    name: str  # of its results, less their suffixes
    made_from: str  # a digest of the performance, the score and the options


class _Result(NamedTuple):
    origin: Origin
    digest: str
    replaced: str  # the digest of the file before, which is still there if writing was cut short
    said: list[str]


def digest(path: Path, recipe: str = "") -> str:
    hashed = hashlib.sha256(recipe.encode())
    with naming(path), opened(path) as file:
        while block := file.read(1 << 20):
            hashed.update(block)
    return hashed.hexdigest()


class BatchManifest:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._results: dict[str, _Result] = {}
        with suppress(
            OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError
        ):  # then none is ours
            stored = json.loads((folder / FILE_NAME).read_bytes())
            if stored["version"] == VERSION:
                self._results = {
                    file: _Result(
                        Origin(*map(str, origin)), new, old, [str(said[0]), *map(str, said[1:])]
                    )
                    for file, (origin, new, old, said) in stored["results"].items()
                }

    def names(self) -> dict[str, str]:
        """By the real path of each performance that has results here."""
        origins = (
            result.origin
            for file, result in self._results.items()
            if os.path.lexists(self._folder / file)
        )
        return {
            origin.performance: origin.name
            for origin in origins
            if Path(origin.name).name == origin.name
        }

    def is_ours(self, file: str) -> bool:
        """Whether it is just as we wrote it."""
        return file in self._results and self._digest(file) in self._results[file][1:3]

    def is_done(self, file: str, origin: Origin) -> bool:
        if (result := self._results.get(file)) is None or result.origin != origin:
            return False
        return os.path.lexists(self._folder / file) and (
            result.digest == result.replaced or self._digest(file) != result.replaced
        )

    def said(self, file: str) -> list[str]:
        return self._results[file].said

    def write(self, files: dict[str, bytes], origin: Origin, said: list[str]) -> None:
        for file, data in files.items():
            self._results[file] = _Result(
                origin, hashlib.sha256(data).hexdigest(), self._digest(file), said
            )
        write_atomically(
            self._folder / FILE_NAME,
            json.dumps({"version": VERSION, "results": self._results}).encode(),
        )
        for file, data in files.items():
            write_atomically(self._folder / file, data)

    def _digest(self, file: str) -> str:
        with suppress(AccompanistError):
            return digest(self._folder / file)
        return hashlib.sha256().hexdigest() if os.path.lexists(self._folder / file) else "none"
