"""A picture of a rendering's tempo, loudness, articulation and pedal."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from accompanist.engrave.plots import picture_bytes
from accompanist.render.fragments.tree import Level
from accompanist.render.output.notes import grid_times
from accompanist.render.output.rendering import Rendering
from accompanist.render.renderer import Renderer
from accompanist.support.arrays import Floats, range_means, range_sums

_PLAYED = "#1f5fa8"
_OTHER = "#d08a2e"
_WRITTEN = "#777777"
_MOST_POINTS = 300
_MOST_PHRASES = 24


def rendering_plot(renderer: Renderer, rendering: Rendering, suffix: str) -> bytes:
    piece, played, layout, tree = (
        renderer.piece,
        renderer.played,
        renderer.piece.layout,
        renderer.piece.tree,
    )

    def in_bars(quarters: Floats) -> Floats:
        return np.interp(quarters, layout.barlines, np.arange(len(layout.barlines)))

    beats = layout.beats()
    if len(beats) > _MOST_POINTS:
        beats = layout.barlines[:: -(-len(layout.bars) // _MOST_POINTS)]
    points = np.unique([0, *tree.points_at(beats), len(tree.grid) - 1])
    edges = in_bars(tree.grid[points])
    firsts = tree.step_of_note.searchsorted(points)
    figure = Figure((11, 7), layout="constrained")
    tempo, loudness, length, pedal = figure.subplots(4, sharex=True, height_ratios=(4, 4, 2.5, 0.6))

    for seconds, colour, name in (
        (piece.deadpan.seconds, _WRITTEN, "written"),
        (played.seconds, _PLAYED, "played"),
    ):
        per_minute = 60 * np.diff(tree.grid[points]) / range_sums(seconds, points[:-1], points[1:])
        tempo.stairs(per_minute, edges, baseline=None, color=colour, label=name)
    highest = np.maximum.reduceat(layout.pitches, layout.first_notes[:-1])[layout.onset_of_note]
    is_top = (layout.pitches == highest) & (layout.staves == 0)
    for axes, values in ((loudness, played.velocity.clip(1, 127)), (length, 100 * played.held)):
        for notes, colour, name in (
            (~is_top, _OTHER, "other notes"),
            (is_top, _PLAYED, "top line of the first staff"),
        ):
            total, count = range_means(
                np.column_stack([values * notes, notes]), firsts[:-1], firsts[1:]
            ).T
            axes.stairs(
                total / np.where(count > 0, count, np.nan),
                edges,
                baseline=None,
                color=colour,
                label=name,
            )
    spans = in_bars(
        np.interp(np.reshape(rendering.pedal, (-1, 2)), grid_times(piece, played), tree.grid)
    )
    pedal.broken_barh([(down, up - down) for down, up in spans], (0, 1), color=_PLAYED, linewidth=0)

    sizes = tree.ends - tree.starts
    is_phrase = (tree.levels <= Level.BAR) & (
        sizes[tree.parents]
        > max(2 * sizes[0] / _MOST_PHRASES, 1.1 * sizes[tree.levels == Level.BAR].max() * 4)
    )
    for axes, name in (
        (tempo, "quarters per minute"),
        (loudness, "velocity"),
        (length, "held, % of value"),
        (pedal, "pedal"),
    ):
        axes.set_ylabel(name)
        axes.vlines(
            in_bars(np.unique(tree.starts[is_phrase])),
            0,
            1,
            "#dddddd",
            transform=axes.get_xaxis_transform(),
            zorder=0,
        )
    for axes in (tempo, loudness):
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0
        )
    numbers = [bar.number.replace("$", "")[:12] for bar in layout.bars]
    pedal.xaxis.set_major_locator(MaxNLocator(16, integer=True))
    pedal.xaxis.set_major_formatter(
        lambda visit, _: numbers[int(visit)] if 0 <= visit < len(numbers) else ""
    )
    pedal.set(
        yticks=[],
        xlim=(0, len(numbers)),
        xlabel="bar, in the order of play (grey lines divide the phrases)",
    )
    tempo.set_title(piece.score.title[:80], parse_math=False, loc="left")
    return picture_bytes(figure, suffix)
