"""The follower's trace of a take, as a table and as a picture."""

from collections.abc import Sequence

from accompanist.accompany.replay import HeardNote
from accompanist.engrave.plots import bar_axis, bar_height, picture_bytes
from accompanist.score.model import Score
from accompanist.support.files import csv_bytes

_UNSURE = 0.5
_LONG_TAKE_SECONDS = 300


def trace_csv(trace: Sequence[HeardNote]) -> bytes:
    header = ["time", "pitch", "note_id", "bar", "beat", "tempo", "confidence", "printed_bar"]
    rows = (
        [
            round(seconds, 4),
            pitch,
            at.note_id,
            at.bar,
            round(at.beat, 3),
            round(at.tempo, 1),
            round(at.confidence, 3),
            at.printed_bar,
        ]
        for seconds, pitch, at in trace
    )
    return csv_bytes(header, rows)


def trace_plot(score: Score, trace: Sequence[HeardNote], suffix: str) -> bytes:
    """Position against time, above the tempo."""
    from matplotlib.figure import Figure

    in_minutes = bool(trace) and trace[-1].seconds > _LONG_TAKE_SECONDS
    figure = Figure(figsize=(13, 7), layout="constrained")
    places, tempos = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    size = 3 if len(trace) > 2000 else 12
    sure = [note for note in trace if note.position.confidence >= _UNSURE]
    for label, colour, notes in (
        (
            "unsure of the place",
            "0.7",
            [note for note in trace if note.position.confidence < _UNSURE],
        ),
        ("in the score", "tab:blue", [note for note in sure if note.position.matched]),
        ("wrong or extra", "tab:orange", [note for note in sure if not note.position.matched]),
    ):
        times = [note.seconds / (60 if in_minutes else 1) for note in notes]
        places.scatter(
            times,
            [bar_height(score, note.position.bar, note.position.beat) for note in notes],
            size,
            colour,
            linewidths=0,
            label=label,
        )
        if label == "in the score":
            tempos.scatter(
                times, [note.position.tempo for note in notes], size, colour, linewidths=0
            )
    bar_axis(places, score)
    figure.legend(loc="outside upper right", ncols=3, markerscale=(30 / size) ** 0.5, frameon=False)
    tempos.set(
        xlabel="minutes" if in_minutes else "seconds",
        ylabel="quarters/min",
        ylim=(0, 1.1 * tempos.get_ylim()[1]),
    )
    for axes in places, tempos:
        axes.grid(alpha=0.3)
    return picture_bytes(figure, suffix)
