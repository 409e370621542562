"""A folder's record of its results, so that a second run skips them and replaces nothing else."""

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
_BLOCK_BYTES = 1 << 20
# What reading a missing, damaged or foreign manifest can raise
_UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError)


class Origin(NamedTuple):
    """What a result was made from."""

    performance: str  # its real path
    name: str  # of its results, without their suffixes
    made_from: str  # a digest of the performance, the score and the options


class _ResultRecord(NamedTuple):
    origin: Origin
    digest: str
    replaced_digest: str  # of the file before, which is still there if writing was cut short
    summary: list[str]  # the line that was printed, then any warnings


def digest(path: Path, recipe: str = "") -> str:
    """The SHA-256 of `recipe` followed by the contents of the file."""
    hashed = hashlib.sha256(recipe.encode())
    with naming(path), opened(path) as file:
        while block := file.read(_BLOCK_BYTES):
            hashed.update(block)
    return hashed.hexdigest()


class BatchManifest:
    """If the folder's manifest cannot be read, no file in the folder counts as ours."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._results: dict[str, _ResultRecord] = {}
        with suppress(*_UNREADABLE):
            self._results = _read_records(folder / FILE_NAME)

    def names(self) -> dict[str, str]:
        """The name of the results of each performance that has some here, by its real path."""
        names = {}
        for file, result in self._results.items():
            name = result.origin.name
            stays_in_folder = Path(name).name == name
            if stays_in_folder and self._exists(file):
                names[result.origin.performance] = name
        return names

    def is_ours(self, file: str) -> bool:
        """Whether the file is just as we wrote it."""
        result = self._results.get(file)
        return result is not None and self._digest(file) in (result.digest, result.replaced_digest)

    def is_done(self, file: str, origin: Origin) -> bool:
        """Whether the file was made from this origin. It may have been edited since."""
        result = self._results.get(file)
        if result is None or result.origin != origin or not self._exists(file):
            return False
        if result.digest == result.replaced_digest:
            return True
        return self._digest(file) != result.replaced_digest

    def summary_of(self, file: str) -> list[str]:
        """The summary line and the warnings of the run that wrote the file."""
        return self._results[file].summary

    def write(self, files: dict[str, bytes], origin: Origin, summary: list[str]) -> None:
        """The manifest is written first, so that an interrupted run leaves no unknown file."""
        for file, data in files.items():
            new_digest = hashlib.sha256(data).hexdigest()
            self._results[file] = _ResultRecord(origin, new_digest, self._digest(file), summary)
        stored = {"version": VERSION, "results": self._results}
        write_atomically(self._folder / FILE_NAME, json.dumps(stored).encode())
        for file, data in files.items():
            write_atomically(self._folder / file, data)

    def _exists(self, file: str) -> bool:
        return os.path.lexists(self._folder / file)

    def _digest(self, file: str) -> str:
        with suppress(AccompanistError):
            return digest(self._folder / file)
        return hashlib.sha256().hexdigest() if self._exists(file) else "none"


def _read_records(path: Path) -> dict[str, _ResultRecord]:
    stored = json.loads(path.read_bytes())
    if stored["version"] != VERSION:
        return {}
    records = {}
    for file, (origin, new_digest, old_digest, lines) in stored["results"].items():
        summary = [str(lines[0]), *map(str, lines[1:])]
        records[file] = _ResultRecord(Origin(*map(str, origin)), new_digest, old_digest, summary)
    return records
