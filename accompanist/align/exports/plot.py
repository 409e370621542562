"""A picture of an alignment: the path with its errors, the tempo, and the confidence in each bar."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from accompanist.align.alignment import Alignment
from accompanist.engrave.plots import bar_axis, bar_height, picture_bytes
from accompanist.support.arrays import Floats

_MARKS = {
    "match": ("tab:blue", "o"),
    "ornament": ("tab:green", "o"),
    "extra": ("tab:orange", "+"),
    "wrong": ("tab:red", "x"),
    "missed": ("tab:purple", "1"),
    "not heard": ("tab:orange", "1"),
}
_UNHEARD = 0.2


def plot(alignment: Alignment, suffix: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 8), layout="constrained")
    path, tempos, confidences = figure.subplots(3, sharex=True, height_ratios=(5, 2, 1))
    points = sorted(_points(alignment), key=lambda point: list(_MARKS).index(point[0]))
    for label, group in groupby(points, key=lambda point: point[0]):
        (colour, marker) = _MARKS[label]
        (_, times, heights) = zip(*group, strict=True)
        size = (3 if len(points) > 2000 else 10) * (1 if marker == "o" else 5)
        width = 0 if marker == "o" else 0.8
        path.scatter(
            times,
            heights,
            size,
            colour,
            marker=marker,
            linewidths=width,
            label=f"{label} ({len(times)})",
        )
    bar_axis(path, alignment.score)
    if points:
        figure.legend(loc="outside upper right", ncols=len(_MARKS), markerscale=2, frameon=False)
    if alignment.warnings:
        path.set_title(
            "\n".join(alignment.warnings), color="tab:red", loc="right", fontsize="medium"
        )

    curves = list(_tempo_curves(alignment))
    for middles, tempo in curves:
        tempos.plot(middles, tempo, color="tab:blue", linewidth=1)
    fastest = np.percentile(np.concatenate([tempo for _, tempo in curves]), 98) if curves else 100
    tempos.set(ylabel="quarters/min", ylim=(0, 1.25 * fastest))
    bars = alignment.bars
    spans = [time for bar in bars for time in (bar.start, bar.end)]
    confidences.fill_between(
        spans, [value for bar in bars for value in (bar.confidence, 0)], step="post", color="0.6"
    )
    confidences.set(xlabel="seconds", ylabel="confidence", ylim=(0, 1.05))
    for axes in path, tempos, confidences:
        axes.grid(alpha=0.3)
    return picture_bytes(figure, suffix)


def _points(alignment: Alignment) -> Iterator[tuple[str, float, float]]:
    """An extra note is drawn on the path, and a missed one when it was due."""
    height = float(alignment.bars[0].bar if alignment.bars else 1)
    for note in alignment.notes:
        if note.bar and note.beat:
            height = bar_height(alignment.score, note.bar, note.beat)
        is_unheard = alignment.kind == "audio" and (note.confidence or 0) < _UNHEARD
        yield "not heard" if is_unheard else note.label, note.time or note.due or 0.0, height


def _tempo_curves(alignment: Alignment) -> Iterator[tuple[Floats, Floats]]:
    """For each passage, from beat to beat."""
    for _, bars in groupby(alignment.bars, key=lambda bar: bar.passage):
        beats = []
        quarters = 0.0
        for played in bars:
            bar = alignment.score.bars[played.bar - 1]
            beats += [
                (time, quarters + (n - 1) * bar.meter.beat_quarters - bar.lead_in_quarters)
                for n, time in played.beats
            ]
            quarters += bar.duration_quarters
        if len(beats) > 1:
            times, places = np.array(beats).T
            yield (
                (times[1:] + times[:-1]) / 2,
                60 * np.diff(places) / np.maximum(np.diff(times), 0.01),
            )
