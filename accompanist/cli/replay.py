"""`accompanist replay`"""

from pathlib import Path

import click

from accompanist.cli.common import engine_options, make_engine, open_score
from accompanist.cli.terminal import counted, say, warn
from accompanist.config import load_settings
from accompanist.errors import AccompanistError
from accompanist.files import MIDI_SUFFIXES, check_output, write_atomically

_SURE, _FEW_MATCHES = 0.5, 0.5


@click.command()
@click.argument("source", metavar="SCORE")
@click.argument("take", metavar="TAKE.mid", type=Path)
@engine_options
@click.option("--trace", type=Path, metavar="OUT.csv", help="Write the position believed at each heard note.")
@click.option("--plot", type=Path, metavar="OUT.png", help="Draw the position and tempo against time.")
@click.option("-o", "out", type=Path, metavar="OUT.mid", help="Write the accompaniment, at its send times.")
def replay(
    source: str, take: Path, config: str | None, trace: Path | None, plot: Path | None, out: Path | None, **flags: str
) -> None:
    """Accompany a recorded take, exactly as `play` would have.

    Example: accompanist replay sonata.musicxml take.mid --solo right -o left.mid
    """
    from accompanist.accompany.replay import replay as run
    from accompanist.accompany.trace import PLOT_SUFFIXES, trace_csv, trace_plot
    from accompanist.midi.takes import read_take, write_take

    settings = load_settings(config, flags)
    for path, suffixes in ((trace, (".csv",)), (plot, PLOT_SUFFIXES), (out, MIDI_SUFFIXES)):
        if path:
            check_output(path, suffixes, [source, take, config or source])
    score, performance = open_score(source), read_take(take)
    warn(take, performance.warnings)
    if not performance.key_presses() and settings.start == "cue":
        raise AccompanistError(f"{take}: the take has no notes; record it again")
    engine = make_engine(source, score, settings)

    result = run(engine, performance)
    if trace:
        write_atomically(trace, trace_csv(result.trace))
    if plot:
        write_atomically(plot, trace_plot(score, result.trace, plot.suffix))
    if out:
        write_take(out, {"Accompaniment": result.accompaniment})
    matched = sum(heard.position.matched and heard.position.confidence >= _SURE for heard in result.trace)
    played = counted(len(result.accompaniment.key_presses()), "note")
    say(f"Heard {counted(len(result.trace), 'note')}, {matched} of them placed in the score; played {played}.")
    if matched < _FEW_MATCHES * len(result.trace):
        warn(take, ["little of it fits; check that it is this piece, and that --solo names what was played"])
