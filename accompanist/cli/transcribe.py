"""`accompanist transcribe`"""

from pathlib import Path

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import loading_kernels, read_settings
from accompanist.cli.options import option
from accompanist.cli.outputs import NOTATION_SUFFIXES, write_notation
from accompanist.cli.terminal import Progress, say, warn
from accompanist.cli.wording import counted
from accompanist.support.files import check_output

_TOPICS = {
    "Output": [
        options.NOTATION_OUTPUT,
        option("--title", "TEXT", "Give the score this title, instead of the file's name."),
    ],
    "What you know of the music": [
        *options.NOTATION_HINTS,
        option(
            "--shortest",
            "4|8|16|32|64",
            "Write no value shorter than this. 16 is a sixteenth note.",
        ),
    ],
    "How it transcribes": [
        option(
            "--method",
            "hmm|parser",
            "With `hmm` (the default), a metrical model finds the rhythm. With `parser`, the "
            "paper's grammar then rescores that result, which is slower.",
        ),
    ],
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = [
    "accompanist transcribe take.mid -o take.musicxml -o take.svg",
    "accompanist transcribe waltz.mid --meter 3/4 --upbeat 1 -o waltz.musicxml",
]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="TAKE.mid", type=Path)
def transcribe(
    source: Path,
    outs: tuple[Path, ...],
    title: str | None,
    method: str | None,
    config: str | None,
    **given_hints: str | None,
) -> None:
    """Write free playing down as a piano score.

    It finds the meter, tempo and key unless you give them. A sequenced file, whose notes lie on
    its own grid, keeps those that it has.
    """
    from accompanist.transcribe.hints import read_hints_in_any_meter
    from accompanist.transcribe.transcriber import transcribe_file

    settings = read_settings(config, {"transcriber": method})
    hints = read_hints_in_any_meter(**given_hints)
    for out in outs:
        check_output(out, NOTATION_SUFFIXES, [source, config or source])

    transcriber = settings.transcribing.transcriber
    with loading_kernels("transcriber"):
        result = transcribe_file(source, hints, transcriber, title, Progress("Transcribing").show)
    warn(source, result.score.warnings)
    for out in outs:
        write_notation(out, result)
    notes = counted(len(result.score.notes), "note")
    bars = counted(len(result.score.bars), "bar")
    say(
        f"Wrote {notes} in {bars} of {result.meter}, in {result.key}, "
        f"at {result.tempo:g} quarters a minute."
    )
