"""Which results of a batch are still to be made, and saving each one as it comes."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from accompanist.align.alignment import Alignment
from accompanist.align.exports.formats import FORMATS
from accompanist.align.folder import result_names
from accompanist.align.manifest import BatchManifest, Origin, digest
from accompanist.score.model import Score
from accompanist.support.errors import AccompanistError
from accompanist.support.files import check_output


def batch_recipe(version: str, score: Score, aligner_arguments: Mapping[str, Any]) -> str:
    """A digest of all that a result depends on, besides the performance."""
    ingredients = (version, aligner_arguments, vars(score))
    return hashlib.sha256(ascii(ingredients).encode()).hexdigest()


class AlignmentBatch:
    """The results that a folder should get: which are missing, and which could not be made."""

    def __init__(self, folder: Path, paths: Sequence[Path], suffixes: Sequence[str]) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise AccompanistError(f"{folder}: cannot be made a folder: {error.strerror}") from None
        self._folder = folder
        self._paths = paths
        self._suffixes = suffixes
        self._manifest = BatchManifest(folder)
        self._names = result_names(paths, self._manifest)
        # For each performance that is to be aligned, the suffixes of its missing results.
        self.pending: dict[Path, tuple[Origin, list[str]]] = {}
        self.failures: dict[Path, AccompanistError] = {}

    def plan(self, recipe: str, score_path: Path, *, force: bool) -> None:
        inputs = {os.path.realpath(path) for path in (score_path, *self._paths)}
        for path in self._paths:
            try:
                origin = Origin(os.path.realpath(path), self._names[path], digest(path, recipe))
                missing = list(self._suffixes) if force else self._missing_suffixes(origin)
                for suffix in missing:
                    self._check_writable(origin.name + suffix, inputs, force=force)
            except AccompanistError as error:
                self.failures[path] = error
                continue
            if missing:
                self.pending[path] = origin, missing

    def save(self, path: Path, alignment: Alignment, description: list[str]) -> None:
        origin, suffixes = self.pending[path]
        try:
            files = {origin.name + suffix: FORMATS[suffix](alignment) for suffix in suffixes}
            self._manifest.write(files, origin, description)
        except AccompanistError as error:
            self.failures[path] = error

    def description(self, path: Path) -> list[str]:
        """The lines that were saved with the result, in this run or an earlier one."""
        return self._manifest.summary_of(self._names[path] + self._suffixes[0])

    def _missing_suffixes(self, origin: Origin) -> list[str]:
        is_done = self._manifest.is_done
        return [suffix for suffix in self._suffixes if not is_done(origin.name + suffix, origin)]

    def _check_writable(self, name: str, inputs: set[str], *, force: bool) -> None:
        out = self._folder / name
        check_output(out, FORMATS, inputs & {os.path.realpath(out)})
        if os.path.lexists(out) and not force and not self._manifest.is_ours(name):
            raise AccompanistError(
                f"{out}: this is not as an earlier run left it; move it, or add --force"
            )
