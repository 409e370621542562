"""`accompanist render`"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli.common import (
    MUSIC_SUFFIXES,
    open_score,
    read_settings,
    render_options,
    write_music,
)
from accompanist.cli.terminal import counted, remark, say, warn
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import (
    PLOT_SUFFIXES,
    check_output,
    csv_bytes,
    read_bytes,
    write_atomically,
)

if TYPE_CHECKING:
    from accompanist.render.fragments.dividing import Dividing
    from accompanist.score.model import Score


@click.command()
@click.argument("source", metavar="SCORE")
@click.option("-o", "out", type=Path, metavar="OUT.mid|.csv|.wav", help="Write the performance.")
@click.option(
    "--cases",
    type=Path,
    multiple=True,
    metavar="FILE|DIR",
    help="Borrow from a MIDI take of this score, a folder of scores and takes, or a KagurameXML file. Repeatable.",
)
@click.option(
    "--my-takes",
    is_flag=True,
    help="Borrow from the takes of this score that `rehearse` has saved.",
)
@click.option(
    "--deadpan", is_flag=True, help="No expression: the written tempo and values, and one loudness."
)
@click.option(
    "--explain", metavar="BAR", help="Name the marks and cases behind a bar, by its printed number."
)
@click.option(
    "--plot", type=Path, metavar="OUT.png", help="Draw tempo, loudness, articulation and pedal."
)
@click.option(
    "--groups", type=Path, metavar="FILE", help="The groups of bars, from a DividingXML file."
)
@render_options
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
    """Play a score as a musician would, by borrowing from performances of like passages.

    Example: accompanist render sonata.musicxml --cases my-takes/ -o sonata.wav
    """
    from accompanist.render import RENDERING_TRACK
    from accompanist.render.cases.samples import find_samples, kagurame_target
    from accompanist.render.fragments.dividing import has_root
    from accompanist.render.output import explanation
    from accompanist.render.output.notes import RenderedNote
    from accompanist.render.output.rendering import as_performance, sounding_notes
    from accompanist.render.renderer import Renderer

    settings = read_settings(config, flags)
    if not (out or plot or explain is not None):
        raise AccompanistError("nothing to write; add -o OUT.mid, .csv or .wav")
    target = kagurame_target(Path(source))
    if not target and has_root(Path(source), "kagurame"):
        raise AccompanistError(
            f"{source}: it names no <target>; name a score, and give this file as --cases"
        )
    cases = (*cases, Path(source)) if target else cases
    path, score, dividing = _open_target(
        str(target or source), groups, cases, settings.piece.movement
    )
    bar = None if explain is None else explanation.find_bar(score, explain)
    samples = [
        sample
        for each in (
            *cases,
            *(_saved_takes(path, score, settings.piece.movement) if my_takes else ()),
        )
        for sample in find_samples(each)
    ]
    samples = [
        sample for sample in samples if sample.is_named or sample.take.resolve() != path.resolve()
    ]
    inputs: set[str | Path] = {
        source,
        path,
        config or source,
        *cases,
        *(sample.take for sample in samples),
    }
    inputs |= {file.path for sample in samples for file in sample.scores if file}
    for each, suffixes in ((out, (*MUSIC_SUFFIXES, ".csv")), (plot, PLOT_SUFFIXES)):
        if each:
            check_output(each, suffixes, inputs)

    if not score.notes:
        raise AccompanistError(f"{source}: the score has no notes")
    settings = settings.changed(amount=0) if deadpan else settings
    renderer = Renderer(score, settings, samples, dividing, lambda take: remark(f"Aligning {take}"))
    rendering = renderer.rendering()
    notes = sounding_notes(rendering, settings)
    if not notes:
        raise AccompanistError("no note is left to play; mute fewer parts")
    warn("--cases", rendering.warnings)
    if out and out.suffix.lower() == ".csv":
        write_atomically(out, csv_bytes(RenderedNote._fields, notes))
    elif out:
        write_music(out, {RENDERING_TRACK: as_performance(rendering, settings)}, settings)
    if plot:
        from accompanist.render.output.plot import rendering_plot

        with naming(source):
            picture = rendering_plot(renderer, rendering, plot.suffix)
        write_atomically(plot, picture)
    if bar is not None:
        for line in explanation.explain(renderer, bar):
            say(line)
    if out or plot:
        minutes, seconds = divmod(round(rendering.seconds), 60)
        borrowed = f", after {counted(renderer.cases.takes, 'take')}" if renderer.cases else ""
        say(f"Rendered {counted(len(notes), 'note')} in {minutes}:{seconds:02d}{borrowed}.")


def _open_target(
    source: str, groups: Path | None, cases: tuple[Path, ...], movement: str | None
) -> tuple[Path, "Score", "Dividing | None"]:
    """`source` is a score, or a DividingXML file that names one."""
    from accompanist.render.cases.samples import score_file
    from accompanist.render.fragments.dividing import read_dividing
    from accompanist.render.renderer import target_dividing
    from accompanist.score.sources import source_path

    path, own = score_file(given := source_path(source))
    score = open_score(source if path == given else str(path), movement)
    return path, score, read_dividing(groups) if groups else target_dividing(score, cases) or own


def _saved_takes(path: Path, score: "Score", movement: str | None) -> list[Path]:
    from accompanist.rehearse.library.pieces import Library, music_key
    from accompanist.score.load import read_source
    from accompanist.score.reading import movement_number

    number = movement_number(read_source(path), movement) if movement else 0
    if not (
        takes := Library().find(read_bytes(path), music_key(score), number).takes_to_learn_from()
    ):
        raise AccompanistError(
            "--my-takes: no take of this score in free time is saved; play it in `rehearse` first"
        )
    return [take.path for take in takes]
