"""`accompanist replay`"""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from accompanist.cli.common import engine_options, make_engine, open_score
from accompanist.cli.terminal import counted, say, warn
from accompanist.config import load_settings
from accompanist.errors import AccompanistError
from accompanist.files import MIDI_SUFFIXES, check_output, write_atomically

if TYPE_CHECKING:
    from accompanist.accompany.replay import HeardNote

_FEW_MATCHES = 0.7


@click.command()
@click.argument("source", metavar="SCORE")
@click.argument("take", metavar="TAKE.mid", type=Path)
@engine_options
@click.option("--trace", type=Path, metavar="OUT.csv", help="Write the position believed at each heard note.")
@click.option("-o", "out", type=Path, metavar="OUT.mid", help="Write the accompaniment, at its send times.")
def replay(source: str, take: Path, config: str | None, trace: Path | None, out: Path | None, **flags: str) -> None:
    """Accompany a recorded take, exactly as `play` would have.

    Example: accompanist replay sonata.musicxml take.mid --solo right -o left.mid
    """
    from accompanist.midi.takes import read_take, write_take

    settings = load_settings(config, flags)
    for path, suffixes in ((trace, (".csv",)), (out, MIDI_SUFFIXES)):
        if path:
            check_output(path, suffixes, [source, take, config or source])
    score, performance = open_score(source), read_take(take)
    warn(take, performance.warnings)
    if not performance.key_presses() and settings.start == "cue":
        raise AccompanistError(f"{take}: the take has no notes; record it again")
    engine = make_engine(source, score, settings)

    from accompanist.accompany.replay import replay as run

    result = run(engine, performance)
    if trace:
        write_atomically(trace, _trace_csv(result.trace))
    if out:
        write_take(out, {"Accompaniment": result.accompaniment})
    matched = sum(heard.position.matched for heard in result.trace)
    played = counted(len(result.accompaniment.key_presses()), "note")
    say(f"Heard {counted(len(result.trace), 'note')}, {matched} of them in the score; played {played}.")
    if matched < _FEW_MATCHES * len(result.trace):
        warn(take, ["little of it fits; check that it is this piece, and that --solo names what was played"])


def _trace_csv(trace: Sequence["HeardNote"]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", "pitch", "note_id", "bar", "beat", "tempo", "confidence", "printed_bar"])
    for seconds, pitch, at in trace:
        figures = (round(at.beat, 3), round(at.tempo, 1), round(at.confidence, 3))
        writer.writerow([round(seconds, 4), pitch, _as_text(at.note_id), at.bar, *figures, _as_text(at.printed_bar)])
    return text.getvalue().encode()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
