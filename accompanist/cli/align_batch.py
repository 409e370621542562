"""`accompanist align` on many performances."""

import os
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Any

import click

from accompanist import __version__
from accompanist.align.batch import AlignmentBatch, batch_recipe
from accompanist.align.exports.formats import FORMATS
from accompanist.align.folder import find_performances
from accompanist.align.performances import align_many
from accompanist.cli.align_summary import describe_notes
from accompanist.cli.inputs import open_score_to_align
from accompanist.cli.terminal import BAD_INPUT, remark, say, warn
from accompanist.cli.wording import counted
from accompanist.score.model import Score
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError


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
    batch.plan(batch_recipe(__version__, score, aligner_arguments), Path(source), force=force)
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
    batch: AlignmentBatch, score: Score, aligner_arguments: Mapping[str, Any], jobs: int | None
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
