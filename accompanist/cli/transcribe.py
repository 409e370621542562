"""`accompanist transcribe`"""

from pathlib import Path

import click

from accompanist.cli.common import (
    NOTATION_SUFFIXES,
    config_option,
    loading_kernels,
    notation_options,
    read_settings,
    write_notation,
)
from accompanist.cli.terminal import Progress, counted, say, warn
from accompanist.support.files import check_output


@click.command()
@click.argument("source", metavar="TAKE.mid", type=Path)
@notation_options
@click.option(
    "--shortest",
    metavar="4|8|16|32|64",
    help="The shortest value to write: 16 is a sixteenth note.",
)
@click.option("--title", metavar="TEXT", help="Instead of the file's name.")
@click.option(
    "--method",
    metavar="hmm|parser",
    help="The quick metrical model (the default), or the paper's parser.",
)
@config_option
def transcribe(
    source: Path,
    outs: tuple[Path, ...],
    title: str | None,
    method: str | None,
    config: str | None,
    **given: str | None,
) -> None:
    """Write free playing down as a piano score. Meter, tempo and key are inferred unless you give them.

    A sequenced file, whose notes lie on its own grid, keeps its own.

    Example: accompanist transcribe take.mid -o take.musicxml -o take.svg
    """
    from accompanist.transcribe.hints import read_wishes_in_any_meter
    from accompanist.transcribe.transcriber import transcribe_file

    settings = read_settings(config, {"transcriber": method})
    wishes = read_wishes_in_any_meter(**given)
    for out in outs:
        check_output(out, NOTATION_SUFFIXES, [source, config or source])
    with loading_kernels("transcriber"):
        found = transcribe_file(
            source, wishes, settings.transcribing.transcriber, title, Progress("Transcribing").show
        )
    warn(source, found.score.warnings)
    for out in outs:
        write_notation(out, found)
    size = f"{counted(len(found.score.notes), 'note')} in {counted(len(found.score.bars), 'bar')}"
    say(f"Wrote {size} of {found.meter}, in {found.key}, at {found.tempo:g} quarters a minute.")
