"""`accompanist align` on many performances."""

import hashlib
import os
import sys
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import click

from accompanist.align.alignment import Alignment
from accompanist.align.exports.formats import FORMATS
from accompanist.align.folder import find_performances, result_names
from accompanist.align.manifest import BatchManifest, Origin, digest
from accompanist.align.performances import align_many
from accompanist.cli.align import open_to_align, summary
from accompanist.cli.terminal import counted, remark, say, warn
from accompanist.support.errors import AccompanistError
from accompanist.support.files import check_output


def align_batch(
    source: str,
    performances: Sequence[Path],
    folder: Path,
    formats: Sequence[str],
    options: Mapping[str, Any],
    *,
    movement: str | None,
    jobs: int | None,
    force: bool,
) -> None:
    suffixes = _suffixes(formats)
    score = open_to_align(source, options["solo"], movement)
    paths = find_performances(performances, source)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AccompanistError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    ledger = BatchManifest(folder)
    failures = {}
    names = result_names(paths, ledger)
    recipe = hashlib.sha256(
        ascii((version("midi-accompanist"), options, vars(score))).encode()
    ).hexdigest()
    inputs = {os.path.realpath(path) for path in (Path(source), *paths)}
    wanted = {}
    for path in paths:
        try:
            origin = Origin(os.path.realpath(path), names[path], digest(path, recipe))
            to_do = [
                each for each in suffixes if force or not ledger.is_done(origin.name + each, origin)
            ]
            for out in (folder / (origin.name + suffix) for suffix in to_do):
                check_output(out, FORMATS, inputs & {os.path.realpath(out)})
                if os.path.lexists(out) and not (force or ledger.is_ours(out.name)):
                    raise AccompanistError(
                        f"{out}: this is not as an earlier run left it; move it, or add --force"
                    )
            if to_do:
                wanted[path] = origin, to_do
        except AccompanistError as error:
            failures[path] = error
    skipped = len(paths) - len(wanted) - len(failures)

    outcomes = align_many(
        score, wanted, jobs=min(jobs or os.cpu_count() or 1, max(1, len(wanted))), **options
    )
    try:
        with click.progressbar(
            outcomes, len(wanted), "Aligning", show_pos=True, file=sys.stderr, hidden=not wanted
        ) as bar:
            for path, outcome in bar:
                if failure := _save(outcome, ledger, *wanted[path]):
                    failures[path] = failure
    except BrokenExecutor:
        raise AccompanistError(
            "a worker was stopped, perhaps for want of memory; go on with --jobs 1"
        ) from None

    for path in paths:
        if path in failures:
            remark(f"Error: {failures[path]}")
        else:
            line, *warnings = ledger.said(names[path] + suffixes[0])
            say(f"{path}: {line}")
            warn(path, warnings)
    done = f"Aligned {counted(len(paths) - len(failures) - skipped, 'performance')} into {folder}"
    say(
        done
        + f"; {skipped} done before" * bool(skipped)
        + f"; {len(failures)} failed" * bool(failures)
        + "."
    )
    if failures:
        sys.exit(2)


def _suffixes(formats: Sequence[str]) -> list[str]:
    suffixes = [
        f".{name.strip().lower().lstrip('.')}" for names in formats for name in names.split(",")
    ]
    for suffix in suffixes:
        if suffix not in FORMATS:
            raise AccompanistError(
                f"format {suffix[1:]!r} is not one of {', '.join(each[1:] for each in FORMATS)}"
            )
    return [".beats.txt" if suffix == ".txt" else suffix for suffix in suffixes]


def _save(
    outcome: Alignment | AccompanistError,
    ledger: BatchManifest,
    origin: Origin,
    suffixes: Sequence[str],
) -> AccompanistError | None:
    if isinstance(outcome, AccompanistError):
        return outcome
    try:
        files = {origin.name + suffix: FORMATS[suffix](outcome) for suffix in suffixes}
        ledger.write(files, origin, [summary(outcome)[0], *outcome.warnings])
    except AccompanistError as error:
        return error
    return None
