"""The follower's trace of a take, as a table and as a picture."""

import csv
import io
import warnings
from collections.abc import Sequence

from accompanist.accompany.replay import HeardNote
from accompanist.score.model import Score

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_UNSURE = 0.5
_LONG_TAKE_SECONDS = 300


def trace_csv(trace: Sequence[HeardNote]) -> bytes:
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


def trace_plot(score: Score, trace: Sequence[HeardNote], suffix: str) -> bytes:
    """Position against time, above the tempo."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    in_minutes = bool(trace) and trace[-1].seconds > _LONG_TAKE_SECONDS
    figure = Figure(figsize=(13, 7), layout="constrained")
    places, tempos = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    size = 3 if len(trace) > 2000 else 12
    sure = [note for note in trace if note.position.confidence >= _UNSURE]
    for label, colour, notes in (
        ("unsure of the place", "0.7", [note for note in trace if note.position.confidence < _UNSURE]),
        ("in the score", "tab:blue", [note for note in sure if note.position.matched]),
        ("wrong or extra", "tab:orange", [note for note in sure if not note.position.matched]),
    ):
        times = [note.seconds / (60 if in_minutes else 1) for note in notes]
        places.scatter(times, [_bar_and_share(score, note) for note in notes], size, colour, linewidths=0, label=label)
        if label == "in the score":
            tempos.scatter(times, [note.position.tempo for note in notes], size, colour, linewidths=0)
    places.yaxis.set_major_locator(MaxNLocator(integer=True))
    numbers = [bar.number.replace("$", "") for bar in score.bars]
    if len(set(numbers)) > 0.9 * len(numbers):  # else the printed numbers start again, and name no place
        places.yaxis.set_major_formatter(lambda bar, _: numbers[int(bar) - 1] if 1 <= bar <= len(numbers) else "")
    places.set_title(score.title[:100], parse_math=False, loc="left")
    places.set_ylabel("bar")
    figure.legend(loc="outside upper right", ncols=3, markerscale=(30 / size) ** 0.5, frameon=False)
    tempos.set(
        xlabel="minutes" if in_minutes else "seconds", ylabel="quarters/min", ylim=(0, 1.1 * tempos.get_ylim()[1])
    )
    for axes in places, tempos:
        axes.grid(alpha=0.3)
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a title in a script that the font lacks
        figure.savefig(buffer, format=suffix.lower().lstrip("."), dpi=110)
    return buffer.getvalue()


def _bar_and_share(score: Score, note: HeardNote) -> float:
    meter = score.bars[note.position.bar - 1].meter
    return note.position.bar + min(0.99, (note.position.beat - 1) * meter.beat_quarters / meter.bar_quarters)
