"""`accompanist correct`"""

from pathlib import Path

import click

from accompanist.cli.common import (
    NOTATION_SUFFIXES,
    config_option,
    loading_kernels,
    movement_option,
    notation_options,
    read_settings,
    write_notation,
)
from accompanist.cli.terminal import Progress, counted, remark, say, warn
from accompanist.support.errors import naming
from accompanist.support.files import check_output

_NOTICED_DELAY_SECONDS = 0.04


@click.command()
@click.argument("source", metavar="SUNG", required=False)
@notation_options
@click.option(
    "--strength", metavar="0..2", help="How bold to be: 0 only quantises, and the default is 1."
)
@click.option(
    "--part",
    metavar="WHAT",
    help="The line to take from a fuller score: right, part:1, or a part's name.",
)
@click.option(
    "--style",
    metavar="STYLE.npz",
    help="What tunes are like, from --train, instead of the shipped style.",
)
@click.option(
    "--train",
    "folder",
    type=Path,
    metavar="FOLDER",
    help="Learn a style from these tunes: -o STYLE.npz.",
)
@movement_option
@config_option
def correct(
    source: str | None,
    outs: tuple[Path, ...],
    strength: str | None,
    style: str | None,
    part: str | None,
    folder: Path | None,
    movement: str | None,
    config: str | None,
    **given: str | None,
) -> None:
    """Restore the tune that was meant, from a recording of singing or a transcription of it (MIDI, MusicXML).

    Example: accompanist correct sung.mid -o tune.mid -o tune.musicxml
    """
    if (source is None) == (folder is None):
        raise click.UsageError("Give either a melody to correct, or --train FOLDER.")
    if folder:
        _train(folder, outs, part)
    if source is None:
        return
    from accompanist.correct import corrector
    from accompanist.correct.sources import read_sung
    from accompanist.transcribe.hints import read_hints

    settings = read_settings(config, {"strength": strength, "style": style, "movement": movement})
    wishes = read_hints(**given)
    for out in outs:
        check_output(
            out, NOTATION_SUFFIXES, [source, config or source, settings.correcting.style or source]
        )
    chosen = corrector.style_of(settings)
    with loading_kernels("pitch tracker"):
        sung = read_sung(source, part, Progress("Listening").show, settings.piece.movement)
    with naming(source), loading_kernels("corrector"):
        found = corrector.correct(sung, wishes, chosen, settings, Progress("Correcting").show)
    warn(source, found.warnings)
    for out in outs:
        write_notation(out, found)
    say(f"Key: {found.key}")
    if abs(found.delay) >= _NOTICED_DELAY_SECONDS:
        say(
            f"It was sung {abs(found.delay) * 1000:.0f} ms {'behind' if found.delay > 0 else 'ahead of'} the beat."
        )
    for change in found.changes:
        say(f"  {change}")
    size = f"{counted(len(found.score.notes), 'note')} in {counted(len(found.score.bars), 'bar')} of {found.meter}"
    say(
        f"Wrote {size}, at {round(found.tempo, 1):g} quarters a minute, with {counted(len(found.changes), 'change')}."
    )


def _train(folder: Path, outs: tuple[Path, ...], part: str | None) -> None:
    from accompanist.correct.language.folder import train_style

    if len(outs) > 1:
        raise click.UsageError("--train writes one file.")
    tunes, notes, warnings = train_style(
        folder, outs[0], part=part, on_progress=Progress("Reading").show
    )
    for warning in warnings:
        remark(f"Warning: {warning}")
    say(
        f"Learned from {counted(notes, 'note')} in {counted(tunes, 'tune')}. Use it with --style {outs[0]}."
    )
