"""`accompanist correct`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import loading_kernels, read_settings
from accompanist.cli.options import option, path_option
from accompanist.cli.outputs import NOTATION_SUFFIXES, write_notation
from accompanist.cli.terminal import Progress, remark, say, warn
from accompanist.cli.wording import counted
from accompanist.support.errors import naming
from accompanist.support.files import check_output

if TYPE_CHECKING:
    from accompanist.correct.correction import Correction

_NOTICED_DELAY_SECONDS = 0.04

_TOPICS = {
    "Output": [options.NOTATION_OUTPUT],
    "The melody": [
        option(
            "--part",
            "WHAT",
            "Take this line from a fuller score: right, part:1 or a part's name.",
        ),
        options.MOVEMENT,
    ],
    "What you know of the music": options.NOTATION_HINTS,
    "How it corrects": [
        option(
            "--strength",
            "0..2",
            "Choose how bold it is. At 0 it only quantises, and the default is 1.",
        ),
        option(
            "--style",
            "STYLE.npz",
            "Expect tunes of this style, made by --train, instead of the shipped style.",
        ),
        path_option(
            "--train",
            "FOLDER",
            "Correct nothing, but learn a style from these tunes, and write it to `-o STYLE.npz`.",
            name="folder",
        ),
    ],
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = [
    "accompanist correct humming.wav -o tune.mid -o tune.musicxml",
    "accompanist correct --train hymns/ -o hymns.npz",
]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="SUNG", required=False)
def correct(
    source: str | None,
    outs: tuple[Path, ...],
    strength: str | None,
    style: str | None,
    part: str | None,
    folder: Path | None,
    movement: str | None,
    config: str | None,
    **given_hints: str | None,
) -> None:
    """Restore the tune that a singer meant.

    SUNG is a recording of singing or humming, or a transcription of one in MIDI or MusicXML.
    Each change is printed.
    """
    if source is None and folder is not None:
        _train(folder, outs, part)
        return
    if source is None or folder is not None:
        raise click.UsageError("Give either a melody to correct, or --train FOLDER.")

    from accompanist.correct import corrector
    from accompanist.correct.sources import read_sung
    from accompanist.transcribe.hints import read_hints

    settings = read_settings(config, {"strength": strength, "style": style, "movement": movement})
    hints = read_hints(**given_hints)
    inputs = [source, config or source, settings.correcting.style or source]
    for out in outs:
        check_output(out, NOTATION_SUFFIXES, inputs)

    language_model = corrector.language_model_of(settings)
    with loading_kernels("pitch tracker"):
        sung = read_sung(source, part, Progress("Listening").show, settings.piece.movement)
    with naming(source), loading_kernels("corrector"):
        on_progress = Progress("Correcting").show
        correction = corrector.correct(sung, hints, language_model, settings, on_progress)
    warn(source, correction.warnings)
    for out in outs:
        write_notation(out, correction)
    _say_summary(correction)


def _say_summary(correction: "Correction") -> None:
    say(f"Key: {correction.key}")
    if abs(correction.delay) >= _NOTICED_DELAY_SECONDS:
        side = "behind" if correction.delay > 0 else "ahead of"
        say(f"It was sung {abs(correction.delay) * 1000:.0f} ms {side} the beat.")
    for change in correction.changes:
        say(f"  {change}")
    notes = counted(len(correction.score.notes), "note")
    bars = counted(len(correction.score.bars), "bar")
    changes = counted(len(correction.changes), "change")
    say(
        f"Wrote {notes} in {bars} of {correction.meter}, "
        f"at {round(correction.tempo, 1):g} quarters a minute, with {changes}."
    )


def _train(folder: Path, outs: tuple[Path, ...], part: str | None) -> None:
    from accompanist.correct.language.folder import train_style

    if len(outs) > 1:
        raise click.UsageError("--train writes one file.")
    on_progress = Progress("Reading").show
    tunes, notes, warnings = train_style(folder, outs[0], part=part, on_progress=on_progress)
    for warning in warnings:
        remark(f"Warning: {warning}")
    learned = f"{counted(notes, 'note')} in {counted(tunes, 'tune')}"
    say(f"Learned from {learned}. Use it with --style {outs[0]}.")
