"""`accompanist render`"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import read_settings
from accompanist.cli.options import choice_option, option, path_option, switch
from accompanist.cli.outputs import MUSIC_SUFFIXES, write_music
from accompanist.cli.terminal import remark, say, warn
from accompanist.cli.wording import counted, minutes_and_seconds
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import PLOT_SUFFIXES, check_output, csv_bytes, write_atomically

if TYPE_CHECKING:
    from accompanist.render.output.notes import RenderedNote
    from accompanist.render.output.rendering import Rendering

_TOPICS = {
    "Output": [
        path_option("-o", "OUT.mid|.csv|.wav", "Write the performance to this file.", name="out"),
        path_option("--plot", "OUT.png", "Draw the tempo, loudness, articulation and pedal."),
        option("--explain", "BAR", "Name the marks and cases behind the bar of this number."),
    ],
    "The piece": [
        options.MOVEMENT,
        option(
            "--tempo",
            "QUARTERS",
            "Play at this many quarter notes a minute, instead of the first written tempo.",
        ),
        options.TRANSPOSE,
        options.MUTE,
    ],
    "Expression and sound": [
        option(
            "--amount",
            "0..3",
            "Choose how much expression there is. At 0 there is none, and the default is 1.",
        ),
        switch("--deadpan", "Play the written tempo and values, all at one loudness."),
        option(
            "--pedal",
            "written|off",
            "Pedal as the score and the cases do (the default), or not at all.",
        ),
        options.SOUNDFONT,
    ],
    "Borrowing from performances (cases)": [
        path_option(
            "--cases",
            "FILE|DIR",
            "Borrow from a MIDI take of this score, a folder of scores and takes, "
            "or a KagurameXML file. Repeatable.",
            multiple=True,
        ),
        switch("--my-takes", "Borrow from the takes of this score that `rehearse` has saved."),
        choice_option(
            "--basis",
            "Choose what the cases refine: the shipped prototypes (the default), the written "
            "marks, or nothing.",
        ),
        choice_option(
            "--splitting", "Choose how bars are split into fragments. The default is beatlist."
        ),
        path_option("--groups", "FILE", "Group the bars as this DividingXML file does."),
    ],
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = [
    "accompanist render example:minuet -o minuet.wav --plot minuet.png",
    "accompanist render sonata.musicxml --cases my-takes/ -o sonata.mid",
]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="SCORE")
def render(
    source: str,
    out: Path | None,
    cases: tuple[Path, ...],
    my_takes: bool,
    deadpan: bool,
    explain: str | None,
    plot: Path | None,
    groups: Path | None,
    config: str | None,
    **flags: Any,
) -> None:
    """Play a whole score with expression, into a file.

    It borrows the rubato, dynamics, touch and pedal from performances of similar passages.
    """
    from accompanist.cli.render_inputs import RenderInputs
    from accompanist.render.output import explanation
    from accompanist.render.output.rendering import sounding_notes
    from accompanist.render.renderer import Renderer

    settings = read_settings(config, flags)
    if deadpan:
        settings = settings.changed(amount=0)
    if not out and not plot and explain is None:
        raise AccompanistError("nothing to write; add -o OUT.mid, .csv or .wav")
    inputs = RenderInputs(source, settings.piece.movement, cases, groups, my_takes=my_takes)
    score = inputs.score
    explained_bar = None if explain is None else explanation.find_bar(score, explain)
    input_files: list[str | Path] = [config or source, *inputs.files()]
    if out:
        check_output(out, (*MUSIC_SUFFIXES, ".csv"), input_files)
    if plot:
        check_output(plot, PLOT_SUFFIXES, input_files)
    if not score.notes:
        raise AccompanistError(f"{source}: the score has no notes")

    renderer = Renderer(score, settings, inputs.samples, inputs.dividing, _announce_aligning)
    rendering = renderer.rendering()
    notes = sounding_notes(rendering, settings)
    if not notes:
        raise AccompanistError("no note is left to play; mute fewer parts")
    warn("--cases", rendering.warnings)

    if out:
        _write_rendering(out, rendering, notes, settings)
    if plot:
        from accompanist.render.output.plot import rendering_plot

        with naming(source):
            picture = rendering_plot(renderer, rendering, plot.suffix)
        write_atomically(plot, picture)
    if explained_bar is not None:
        for line in explanation.explain(renderer, explained_bar):
            say(line)
    if out or plot:
        duration = minutes_and_seconds(rendering.seconds)
        borrowed = f", after {counted(renderer.cases.takes, 'take')}" if renderer.cases else ""
        say(f"Rendered {counted(len(notes), 'note')} in {duration}{borrowed}.")


def _announce_aligning(take: object) -> None:
    remark(f"Aligning {take}")


def _write_rendering(
    out: Path, rendering: "Rendering", notes: Sequence["RenderedNote"], settings: Settings
) -> None:
    from accompanist.render import RENDERING_TRACK
    from accompanist.render.output.notes import RenderedNote
    from accompanist.render.output.rendering import as_performance

    if out.suffix.lower() == ".csv":
        write_atomically(out, csv_bytes(RenderedNote._fields, notes))
    else:
        write_music(out, {RENDERING_TRACK: as_performance(rendering, settings)}, settings)
