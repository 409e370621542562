"""`accompanist align` on many performances."""

import hashlib
import os
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

import click

from accompanist import __version__
from accompanist.align.alignment import Alignment
from accompanist.align.exports.formats import FORMATS
from accompanist.align.folder import find_performances, result_names
from accompanist.align.manifest import BatchManifest, Origin, digest
from accompanist.align.performances import align_many
from accompanist.cli.align_summary import describe_notes
from accompanist.cli.inputs import open_score_to_align
from accompanist.cli.terminal import BAD_INPUT, remark, say, warn
from accompanist.cli.wording import counted
from accompanist.score.model import Score
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError
from accompanist.support.files import check_output


def align_batch(
    source: str,
    performances: Sequence[Path],
    folder: Path,
    formats: Sequence[str],
    settings: Settings,
    aligner_arguments: Mapping[str, Any],
    *,
    jobs: int | None,
    force: bool,
) -> None:
    """Align what is not yet done. A bad file does not stop the rest, but sets the exit code."""
    suffixes = _suffixes(formats)
    score = open_score_to_align(source, settings)
    paths = find_performances(performances, source)
    batch = AlignmentBatch(folder, paths, suffixes)
    batch.plan(_recipe(score, aligner_arguments), Path(source), force=force)
    done_before = len(paths) - len(batch.pending) - len(batch.failures)

    _align_pending(batch, score, aligner_arguments, jobs)

    for path in paths:
        if path in batch.failures:
            remark(f"Error: {batch.failures[path]}")
        else:
            line, *warnings = batch.description(path)
            say(f"{path}: {line}")
            warn(path, warnings)
    aligned = len(paths) - len(batch.failures) - done_before
    clauses = [f"Aligned {counted(aligned, 'performance')} into {folder}"]
    if done_before:
        clauses.append(f"{done_before} done before")
    if batch.failures:
        clauses.append(f"{len(batch.failures)} failed")
    say("; ".join(clauses) + ".")
    if batch.failures:
        sys.exit(BAD_INPUT)


def _suffixes(formats: Sequence[str]) -> list[str]:
    suffixes = []
    for spelled in ",".join(formats).split(","):
        name = spelled.strip().lower().lstrip(".")
        if f".{name}" not in FORMATS:
            known = ", ".join(suffix[1:] for suffix in FORMATS)
            raise AccompanistError(f"format {name!r} is not one of {known}")
        suffixes.append(".beats.txt" if name == "txt" else f".{name}")
    return suffixes


def _align_pending(
    batch: "AlignmentBatch", score: Score, aligner_arguments: Mapping[str, Any], jobs: int | None
) -> None:
    count = len(batch.pending)
    workers = min(jobs or os.cpu_count() or 1, max(1, count))
    outcomes = align_many(score, batch.pending, jobs=workers, **aligner_arguments)
    progress_bar = click.progressbar(
        outcomes, count, "Aligning", show_pos=True, file=sys.stderr, hidden=not count
    )
    try:
        with progress_bar:
            for path, outcome in progress_bar:
                if isinstance(outcome, AccompanistError):
                    batch.failures[path] = outcome
                else:
                    batch.save(path, outcome, [describe_notes(outcome), *outcome.warnings])
    except BrokenExecutor:
        raise AccompanistError(
            "a worker was stopped, perhaps for want of memory; go on with --jobs 1"
        ) from None


def _recipe(score: Score, aligner_arguments: Mapping[str, Any]) -> str:
    """A digest of all that a result depends on, besides the performance."""
    ingredients = (__version__, aligner_arguments, vars(score))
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
