"""A picture of an alignment: the path with its errors, the tempo, and each bar's confidence."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from accompanist.align.alignment import Alignment
from accompanist.engrave.plots import bar_axis, bar_height, picture_bytes
from accompanist.support.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The colour and the marker of each kind of note, in the order of drawing
_STYLES = {
    "match": ("tab:blue", "o"),
    "ornament": ("tab:green", "o"),
    "extra": ("tab:orange", "+"),
    "wrong": ("tab:red", "x"),
    "missed": ("tab:purple", "1"),
    "not heard": ("tab:orange", "1"),
}
_UNHEARD_CONFIDENCE = 0.2
_CROWDED_NOTES = 2000


def plot(alignment: Alignment, suffix: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(13, 8), layout="constrained")
    path, tempo, confidence = figure.subplots(3, sharex=True, height_ratios=(5, 2, 1))
    _draw_path(path, alignment)
    if alignment.notes:
        figure.legend(loc="outside upper right", ncols=len(_STYLES), markerscale=2, frameon=False)
    if alignment.warnings:
        title = "\n".join(alignment.warnings)
        path.set_title(title, color="tab:red", loc="right", fontsize="medium")
    _draw_tempo(tempo, alignment)
    _draw_confidence(confidence, alignment)
    for axes in path, tempo, confidence:
        axes.grid(alpha=0.3)
    return picture_bytes(figure, suffix)


def _draw_path(axes: "Axes", alignment: Alignment) -> None:
    points = _points_by_kind(alignment)
    dot_size = 3 if len(alignment.notes) > _CROWDED_NOTES else 10
    for kind, (colour, marker) in _STYLES.items():
        if kind not in points:
            continue
        times, heights = zip(*points[kind], strict=True)
        is_dot = marker == "o"
        axes.scatter(
            times,
            heights,
            s=dot_size if is_dot else 5 * dot_size,
            c=colour,
            marker=marker,
            linewidths=0 if is_dot else 0.8,
            label=f"{kind} ({len(times)})",
        )
    bar_axis(axes, alignment.score)


def _draw_tempo(axes: "Axes", alignment: Alignment) -> None:
    tempos: list[float] = []
    for times, curve in _tempo_curves(alignment):
        axes.plot(times, curve, color="tab:blue", linewidth=1)
        tempos.extend(curve)
    fastest = np.percentile(tempos, 98) if tempos else 100
    axes.set(ylabel="quarters/min", ylim=(0, 1.25 * fastest))


def _draw_confidence(axes: "Axes", alignment: Alignment) -> None:
    times = [time for bar in alignment.bars for time in (bar.start, bar.end)]
    heights = [height for bar in alignment.bars for height in (bar.confidence, 0)]
    axes.fill_between(times, heights, step="post", color="0.6")
    axes.set(xlabel="seconds", ylabel="confidence", ylim=(0, 1.05))


def _points_by_kind(alignment: Alignment) -> dict[str, list[tuple[float, float]]]:
    """Times and heights. An extra note is drawn on the path, and a missed one when it was due."""
    points: dict[str, list[tuple[float, float]]] = {}
    height = float(alignment.bars[0].bar if alignment.bars else 1)
    for note in alignment.notes:
        if note.bar and note.beat:
            height = bar_height(alignment.score, note.bar, note.beat)
        is_unheard = alignment.kind == "audio" and (note.confidence or 0) < _UNHEARD_CONFIDENCE
        kind = "not heard" if is_unheard else note.label
        points.setdefault(kind, []).append((note.time or note.due or 0.0, height))
    return points


def _tempo_curves(alignment: Alignment) -> Iterator[tuple[Floats, Floats]]:
    """For each passage, the times midway between its beats, and the tempo there."""
    for _, bars in groupby(alignment.bars, key=lambda bar: bar.passage):
        beats = []
        barline = 0.0
        for played in bars:
            bar = alignment.score.bars[played.bar - 1]
            for number, time in played.beats:
                quarters = barline + (number - 1) * bar.meter.beat_quarters - bar.lead_in_quarters
                beats.append((time, quarters))
            barline += bar.duration_quarters
        if len(beats) > 1:
            times, positions = np.array(beats).T
            middles = (times[1:] + times[:-1]) / 2
            yield middles, 60 * np.diff(positions) / np.maximum(np.diff(times), 0.01)
