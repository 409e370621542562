"""`accompanist align`"""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli.common import align_options, loading_kernels, open_score
from accompanist.cli.terminal import bar_runs, counted, say, warn
from accompanist.settings.load import load_settings
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import PLOT_SUFFIXES, check_output, write_atomically

if TYPE_CHECKING:
    from accompanist.align.alignment import Alignment
    from accompanist.score.model import Score

_UNSURE = 0.5
_MOST_LISTED = 12


@click.command()
@click.argument("source", metavar="SCORE")
@click.argument("performances", metavar="PERFORMANCE...", type=Path, nargs=-1, required=True)
@click.option(
    "-o",
    "outs",
    type=Path,
    multiple=True,
    metavar="OUT",
    help="A .csv, .json, .match, .beats.txt, .bars.txt or .mid file; repeatable. For many performances, a folder.",
)
@click.option(
    "--plot", type=Path, metavar="OUT.png", help="Draw the path, the tempo and the errors."
)
@click.option(
    "--format",
    "formats",
    multiple=True,
    metavar="SUFFIX",
    help="What to write in a folder: csv, png... Repeatable.",
)
@click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="How many at once. The default is all cores.",
)
@click.option(
    "--force", is_flag=True, help="In a folder, do again what is done, and replace any file."
)
@align_options
def align(
    source: str,
    performances: tuple[Path, ...],
    outs: tuple[Path, ...],
    plot: Path | None,
    formats: tuple[str, ...],
    jobs: int | None,
    force: bool,
    config: str | None,
    **flags: Any,
) -> None:
    """Tell which score note each note of a MIDI take is, or when each sounds in a recording.

    Example: accompanist align sonata.musicxml take.mid -o take.csv --plot take.png
    """
    from accompanist.align.exports.formats import format_of

    settings = load_settings(config, flags)
    options = {name: settings.flat()[name] for name in flags if name != "movement"}
    has_folder = any(map(os.path.isdir, (*performances, *outs))) or (
        len(outs) == 1 and not outs[0].suffix
    )
    if len(performances) > 1 or formats or has_folder:
        from accompanist.cli.align_batch import align_batch

        if len(outs) != 1 or (format_of(outs[0].name) and not os.path.isdir(outs[0])):  # noqa: PTH112
            raise AccompanistError(
                "for many performances, -o names one folder, and --format what to write in it"
            )
        if plot:
            raise AccompanistError("for many performances, use --format png instead of --plot")
        align_batch(
            source,
            performances,
            outs[0],
            formats or ("csv",),
            options,
            movement=settings.piece.movement,
            jobs=jobs,
            force=force,
        )
    else:
        _align_one(
            source,
            performances[0],
            outs,
            plot,
            options,
            [config or source],
            settings.piece.movement,
        )


def _align_one(
    source: str,
    path: Path,
    outs: Sequence[Path],
    plot: Path | None,
    options: Mapping[str, Any],
    inputs: list[str],
    movement: str | None,
) -> None:
    from accompanist.align.exports.formats import FORMATS, export
    from accompanist.align.performances import align_performance

    outs = [*outs, plot] if plot else outs
    for out in outs:
        check_output(out, PLOT_SUFFIXES if out is plot else FORMATS, [source, path, *inputs])
    score = open_to_align(source, options["solo"], movement)
    with loading_kernels("aligner"):
        alignment = align_performance(score, path, **options)
    for out in outs:
        write_atomically(out, export(alignment, out.name))
    for line in summary(alignment):
        say(line)
    warn(path, alignment.warnings)


def open_to_align(source: str, solo: str | None, movement: str | None) -> "Score":
    from accompanist.align.note_array import pitched_notes

    score = open_score(source, movement)
    with naming(source):
        pitched_notes(score, solo)
    return score


def summary(alignment: "Alignment") -> list[str]:
    """The first line stands for the whole in a batch."""
    from accompanist.align.alignment import LABELS

    counts = Counter(note.label for note in alignment.notes)
    share = f"{alignment.matched_share:.1%}"
    cents = alignment.tuning_cents
    if alignment.kind == "midi":
        labels = ", ".join(f"{counts[label]} {label}" for label in LABELS)
        first = f"The score explains {share} of {counted(counts.total() - counts['missed'], 'played note')}: {labels}."
        lines = [f"{first} It is transposed by {cents / 100:+.0f}." if cents else first]
    elif cents is None:
        lines = ["Placed no notes."]
    else:
        tuning = f"{round(cents):+d} cents (A = {440 * 2 ** (cents / 1200):.1f} Hz)"
        lines = [
            f"Placed {counted(len(alignment.notes), 'note')}, and heard {share} of them. Tuning: {tuning}."
        ]
    if bars := alignment.bars:
        how = "" if alignment.score.has_own_bar_numbers else " by position"
        printed = [str(i) if how else bar.number for i, bar in enumerate(alignment.score.bars, 1)]
        passages = [
            [bar.bar for bar in own] for _, own in groupby(bars, key=lambda bar: bar.passage)
        ]
        runs = _some([run for passage in passages for run in bar_runs(passage, printed)])
        jumps = f", with {counted(len(passages) - 1, 'jump')}" * (len(passages) > 1)
        lines.append(f"Bars{how}: {runs}, from {bars[0].start:.1f} to {bars[-1].end:.1f} s{jumps}.")
        if unsure := sorted({bar.bar for bar in bars if bar.confidence < _UNSURE}):
            lines.append(f"Unsure of: {_some(bar_runs(unsure, printed))}.")
    return lines


def _some(items: Sequence[str]) -> str:
    return ", ".join(items[:_MOST_LISTED]) + f" and {len(items) - _MOST_LISTED} more" * (
        len(items) > _MOST_LISTED
    )
