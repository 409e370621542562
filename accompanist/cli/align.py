"""`accompanist align`"""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import loading_kernels, open_score_to_align
from accompanist.cli.options import choice_option, list_option, option, path_option, switch
from accompanist.cli.terminal import say, warn
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError
from accompanist.support.files import PLOT_SUFFIXES, check_output, write_atomically

_TOPICS = {
    "What was played": [
        list_option(
            "--solo",
            "Say what was played, if it was not the whole score: right, left, staff:1, part:1, "
            "a part's name, or several with commas.",
        ),
        options.MOVEMENT,
    ],
    "Output": [
        path_option(
            "-o",
            "OUT",
            "Write a .csv, .json, .match, .beats.txt, .bars.txt or .mid file. Repeatable. "
            "For many performances, name one folder.",
            name="outs",
            multiple=True,
        ),
        path_option("--plot", "OUT.png", "Draw the path through the score, the tempo and errors."),
    ],
    "Many performances": [
        option(
            "--format",
            "SUFFIX",
            "Choose what is written in the folder, such as csv (the default) or png. Repeatable.",
            name="formats",
            multiple=True,
        ),
        option(
            "--jobs",
            "N",
            "Align this many at once. The default is one for each core.",
            type=click.IntRange(1, 1024),
        ),
        switch("--force", "Align again what is done, and replace any file of the same name."),
    ],
    "Recordings": [
        option(
            "--tuning",
            "comb|gmm|none|CENTS",
            "Choose how the tuning is found; the default is gmm. Or give the tuning, in cents "
            "above A = 440 Hz or as in 415Hz.",
        ),
        choice_option("--features", "Choose what is heard in the sound. The default is auto."),
        choice_option("--method", "Choose how the chords are timed. The default is hsmm."),
    ],
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = [
    "accompanist align sonata.musicxml take.mid -o take.csv --plot take.png",
    "accompanist align sonata.musicxml takes/ -o results --format match",
]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="SCORE")
@click.argument("performances", metavar="PERFORMANCE...", type=Path, nargs=-1, required=True)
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
    """Match a take or a recording to its score, note by note.

    For a MIDI take, it tells which note of the score each played note is. For a recording, it
    tells when each note of the score sounds. A PERFORMANCE may also be a folder of them.
    """
    settings = load_settings(config, flags)
    if len(performances) == 1 and not formats and not _names_a_folder(performances, outs):
        _align_one(source, performances[0], outs, plot, settings, config)
        return

    from accompanist.align.exports.formats import format_of
    from accompanist.cli.align_batch import align_batch

    # Unlike Path.is_dir, os.path.isdir never raises.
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
        settings,
        _aligner_arguments(settings),
        jobs=jobs,
        force=force,
    )


def _names_a_folder(performances: Sequence[Path], outs: Sequence[Path]) -> bool:
    is_new_folder = len(outs) == 1 and not outs[0].suffix
    return is_new_folder or any(map(os.path.isdir, (*performances, *outs)))


def _aligner_arguments(settings: Settings) -> dict[str, Any]:
    return {
        "solo": settings.piece.solo,
        "tuning": settings.aligning.tuning,
        "features": settings.aligning.features,
        "method": settings.aligning.method,
    }


def _align_one(
    source: str,
    performance: Path,
    outs: Sequence[Path],
    plot: Path | None,
    settings: Settings,
    config: str | None,
) -> None:
    from accompanist.align.exports.formats import FORMATS, export
    from accompanist.align.performances import align_performance
    from accompanist.cli.align_summary import summarise_alignment

    inputs: list[str | Path] = [source, performance, config or source]
    for out in outs:
        check_output(out, FORMATS, inputs)
    if plot:
        check_output(plot, PLOT_SUFFIXES, inputs)
        outs = [*outs, plot]

    score = open_score_to_align(source, settings)
    with loading_kernels("aligner"):
        alignment = align_performance(score, performance, **_aligner_arguments(settings))
    for out in outs:
        write_atomically(out, export(alignment, out.name))
    for line in summarise_alignment(alignment):
        say(line)
    warn(performance, alignment.warnings)
