"""The follower's trace of a take, as a table and as a picture."""

from collections.abc import Sequence

from accompanist.accompany.passages import SURE_CONFIDENCE, is_placed
from accompanist.accompany.replay import HeardNote
from accompanist.engrave.plots import bar_axis, bar_height, picture_bytes
from accompanist.score.model import Score
from accompanist.support.files import csv_bytes

_LONG_TAKE_SECONDS = 300
_MANY_NOTES = 2000


def trace_csv(trace: Sequence[HeardNote], *, is_by_ear: bool = False) -> bytes:
    header = ["time", "pitch", "note_id", "bar", "beat", "tempo", "confidence", "printed_bar"]
    if is_by_ear:
        header.append("heard_at")
    rows = (
        [
            round(seconds, 4),
            pitch,
            position.note_id,
            position.bar,
            round(position.beat, 3),
            round(position.tempo, 1),
            round(position.confidence, 3),
            position.printed_bar,
            *([] if heard_seconds is None else [round(heard_seconds, 4)]),
        ]
        for seconds, pitch, position, heard_seconds in trace
    )
    return csv_bytes(header, rows)


def trace_plot(score: Score, trace: Sequence[HeardNote], suffix: str) -> bytes:
    """Position against time, above the tempo."""
    from matplotlib.figure import Figure

    in_minutes = bool(trace) and trace[-1].seconds > _LONG_TAKE_SECONDS
    unit_seconds = 60 if in_minutes else 1
    size = 3 if len(trace) > _MANY_NOTES else 12
    unsure = [note for note in trace if note.position.confidence < SURE_CONFIDENCE]
    sure = [note for note in trace if note.position.confidence >= SURE_CONFIDENCE]
    placed = [note for note in sure if is_placed(note.position)]
    wrong = [note for note in sure if not is_placed(note.position)]

    figure = Figure(figsize=(13, 7), layout="constrained")
    places, tempos = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    for label, colour, notes in (
        ("unsure of the place", "0.7", unsure),
        ("in the score", "tab:blue", placed),
        ("wrong or extra", "tab:orange", wrong),
    ):
        times = [note.seconds / unit_seconds for note in notes]
        heights = [bar_height(score, note.position.bar, note.position.beat) for note in notes]
        places.scatter(times, heights, size, colour, linewidths=0, label=label)
    times = [note.seconds / unit_seconds for note in placed]
    tempos.scatter(times, [note.position.tempo for note in placed], size, "tab:blue", linewidths=0)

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
