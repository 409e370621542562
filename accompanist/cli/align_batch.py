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
from accompanist.align.folder import Ledger, find_performances, fingerprint, result_names
from accompanist.align.performances import align_many
from accompanist.cli.align import open_to_align, summary
from accompanist.cli.terminal import counted, remark, say, warn
from accompanist.errors import AccompanistError
from accompanist.files import check_output, write_atomically


def align_batch(
    source: str,
    performances: Sequence[Path],
    folder: Path,
    formats: Sequence[str],
    options: Mapping[str, Any],
    *,
    jobs: int | None,
    force: bool,
) -> None:
    suffixes, score = _suffixes(formats), open_to_align(source, options["solo"])
    paths = find_performances(performances, source)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AccompanistError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    ledger, failures = Ledger(folder), {}
    names = {path: {name + suffix: suffix for suffix in suffixes} for path, name in result_names(paths).items()}
    recipe = hashlib.sha256(ascii((version("midi-accompanist"), options, vars(score))).encode()).hexdigest()
    inputs, wanted = {os.path.realpath(path) for path in (Path(source), *paths)}, {}
    for path in paths:
        try:
            made_from = fingerprint(path, recipe)
            if force or not all(ledger.is_done(name, made_from) for name in names[path]):
                for out in (folder / name for name in names[path]):
                    check_output(out, FORMATS, inputs & {os.path.realpath(out)})
                    if os.path.lexists(out) and not (force or ledger.knows(out.name)):
                        raise AccompanistError(f"{out}: this is not from an earlier run; move it, or add --force")
                wanted[path] = made_from
        except AccompanistError as error:
            failures[path] = error
    skipped = len(paths) - len(wanted) - len(failures)

    outcomes = align_many(score, wanted, jobs=min(jobs or os.cpu_count() or 1, max(1, len(wanted))), **options)
    try:
        with click.progressbar(
            outcomes, len(wanted), "Aligning", show_pos=True, file=sys.stderr, hidden=not wanted
        ) as bar:
            for path, outcome in bar:
                if failure := _save(outcome, folder, names[path], ledger, wanted[path]):
                    failures[path] = failure
    except BrokenExecutor:
        raise AccompanistError("a worker was stopped, perhaps for want of memory; go on with --jobs 1") from None

    for path in paths:
        if path in failures:
            remark(f"Error: {failures[path]}")
        else:
            line, *warnings = ledger.said(next(iter(names[path])))
            say(f"{path}: {line}")
            warn(path, warnings)
    done = f"Aligned {counted(len(paths) - len(failures) - skipped, 'performance')} into {folder}"
    say(done + f"; {skipped} done before" * bool(skipped) + f"; {len(failures)} failed" * bool(failures) + ".")
    if failures:
        sys.exit(2)


def _suffixes(formats: Sequence[str]) -> list[str]:
    suffixes = [f".{name.strip().lower().lstrip('.')}" for names in formats for name in names.split(",")]
    for suffix in suffixes:
        if suffix not in FORMATS:
            raise AccompanistError(f"format {suffix[1:]!r} is not one of {', '.join(each[1:] for each in FORMATS)}")
    return suffixes


def _save(
    outcome: Alignment | AccompanistError, folder: Path, names: Mapping[str, str], ledger: Ledger, made_from: str
) -> AccompanistError | None:
    if isinstance(outcome, AccompanistError):
        return outcome
    try:
        ledger.add(names, "", [""])  # claimed first, so that a run which is cut short may replace them
        for name, suffix in names.items():
            write_atomically(folder / name, FORMATS[suffix](outcome))
        ledger.add(names, made_from, [summary(outcome)[0], *outcome.warnings])
    except AccompanistError as error:
        return error
    return None
