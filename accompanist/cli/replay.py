"""`accompanist replay`"""

import os
from pathlib import Path
from typing import Any

import click

from accompanist.cli.common import (
    MUSIC_SUFFIXES,
    engine_options,
    open_accompanist,
    open_score,
    open_take,
    read_settings,
    write_music,
)
from accompanist.cli.terminal import counted, say, warn
from accompanist.support.errors import AccompanistError
from accompanist.support.files import PLOT_SUFFIXES, check_output, write_atomically

_FEW_MATCHES = 0.5


@click.command()
@click.argument("source", metavar="SCORE")
@click.argument("take", metavar="TAKE.mid", type=Path)
@engine_options
@click.option(
    "--trace", type=Path, metavar="OUT.csv", help="Write the position believed at each heard note."
)
@click.option(
    "--plot", type=Path, metavar="OUT.png", help="Draw the position and tempo against time."
)
@click.option(
    "-o",
    "out",
    type=Path,
    metavar="OUT.mid|.wav",
    help="Write the accompaniment, at its send times.",
)
@click.option(
    "--record", type=Path, metavar="OUT.mid|.wav", help="Write both parts, as they would sound."
)
def replay(
    source: str,
    take: Path,
    config: str | None,
    trace: Path | None,
    plot: Path | None,
    out: Path | None,
    record: Path | None,
    learn_from: tuple[Path, ...],
    **flags: Any,
) -> None:
    """Accompany a recorded take, exactly as `play` would have.

    Example: accompanist replay sonata.musicxml take.mid --solo right -o left.mid
    """
    from accompanist.accompany.passages import is_placed
    from accompanist.accompany.replay import replay as run
    from accompanist.accompany.trace import trace_csv, trace_plot
    from accompanist.midi.performance import SOLOIST_CHANNEL
    from accompanist.midi.takes import ACCOMPANIMENT, SOLOIST

    settings = read_settings(config, flags)
    for path, suffixes in (
        (trace, (".csv",)),
        (plot, PLOT_SUFFIXES),
        (out, MUSIC_SUFFIXES),
        (record, MUSIC_SUFFIXES),
    ):
        if path:
            check_output(path, suffixes, [source, take, config or source, *learn_from])
    if out and record and os.path.realpath(out) == os.path.realpath(record):
        raise AccompanistError(f"{out}: this is named for both -o and --record; choose two names")
    score = open_score(source, settings.piece.movement)
    performance = open_take(take)
    if not performance.key_presses() and settings.accompanying.start == "cue":
        raise AccompanistError(f"{take}: the take has no notes; record it again")
    keyboard = open_accompanist(source, score, settings, learn_from)

    result = run(keyboard, performance)
    if trace:
        write_atomically(trace, trace_csv(result.trace))
    if plot:
        write_atomically(plot, trace_plot(score, result.trace, plot.suffix))
    if out:
        write_music(out, {ACCOMPANIMENT: result.accompaniment}, settings)
    if record:
        sounding = result.accompaniment.delayed(settings.devices.latency / 1000)
        write_music(
            record,
            {SOLOIST: result.heard.on_channel(SOLOIST_CHANNEL), ACCOMPANIMENT: sounding},
            settings,
        )
    matched = sum(is_placed(heard.position) for heard in result.trace)
    played = counted(len(result.accompaniment.key_presses()), "note")
    say(
        f"Heard {counted(len(result.trace), 'note')}, {matched} of them placed in the score; played {played}."
    )
    if matched < _FEW_MATCHES * len(result.trace):
        warn(
            take,
            [
                "little of it fits; check that it is this piece, and that --solo names what was played"
            ],
        )
