"""The picture of `render --plot`: tempo, loudness, articulation and pedal, bar by bar."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from accompanist.engrave.plots import picture_bytes
from accompanist.render.expression import Expression
from accompanist.render.fragments.tree import Level
from accompanist.render.output.notes import grid_times
from accompanist.render.output.rendering import Rendering
from accompanist.render.renderer import Renderer
from accompanist.render.segmented_score import SegmentedScore
from accompanist.support.arrays import Floats, Indices, range_means, range_sums

_BLUE = "#1f5fa8"
_ORANGE = "#d08a2e"
_GREY = "#777777"
_LIGHT_GREY = "#dddddd"
_MOST_POINTS = 300
_MOST_PHRASES = 24
_LONGEST_UNDIVIDED_BARS = 4.4  # so that a phrase of four bars is never divided


def rendering_plot(renderer: Renderer, rendering: Rendering, suffix: str) -> bytes:
    """The contents of a picture file. `suffix` names its format."""
    piece = renderer.piece
    played = renderer.played
    points = _plotted_points(piece)
    figure = Figure((11, 7), layout="constrained")
    tempo, loudness, length, pedal = figure.subplots(4, sharex=True, height_ratios=(4, 4, 2.5, 0.6))
    _draw_tempo(tempo, piece, points, played)
    _draw_note_means(loudness, piece, points, played.velocity.clip(1, 127))
    _draw_note_means(length, piece, points, 100 * played.held)
    _draw_pedal(pedal, piece, played, rendering)

    phrase_starts = _phrase_starts(piece)
    labels = ("quarters per minute", "velocity", "held, % of value", "pedal")
    for axes, label in zip((tempo, loudness, length, pedal), labels, strict=True):
        axes.set_ylabel(label)
        full_height = axes.get_xaxis_transform()
        axes.vlines(phrase_starts, 0, 1, _LIGHT_GREY, transform=full_height, zorder=0)
    for axes in (tempo, loudness):
        axes.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0
        )
    _label_bars(pedal, piece)
    tempo.set_title(piece.score.title[:80], parse_math=False, loc="left")
    return picture_bytes(figure, suffix)


def _plotted_points(piece: SegmentedScore) -> Indices:
    """The points of the grid between which values are averaged: beats, or barlines if many."""
    quarters = piece.notes.beats()
    if len(quarters) > _MOST_POINTS:
        stride = math.ceil(len(piece.unfolding.bars) / _MOST_POINTS)
        quarters = piece.unfolding.barline_quarters[::stride]
    return np.unique([0, *piece.tree.points_at(quarters), piece.tree.step_count])


def _draw_tempo(axes: Axes, piece: SegmentedScore, points: Indices, played: Expression) -> None:
    quarters = piece.tree.grid[points]
    for expression, colour, label in ((piece.deadpan, _GREY, "written"), (played, _BLUE, "played")):
        seconds = range_sums(expression.seconds, points[:-1], points[1:])
        tempo = 60 * np.diff(quarters) / seconds
        axes.stairs(tempo, piece.in_bars(quarters), baseline=None, color=colour, label=label)


def _draw_note_means(axes: Axes, piece: SegmentedScore, points: Indices, values: Floats) -> None:
    notes = piece.notes
    edges = piece.in_bars(piece.tree.grid[points])
    first_notes = piece.tree.step_of_note.searchsorted(points)
    highest = notes.max_by_onset(notes.pitches)[notes.onset_of_note]
    is_top = (notes.pitches == highest) & (notes.staves == 0)
    lines = ((~is_top, _ORANGE, "other notes"), (is_top, _BLUE, "top line of the first staff"))
    for is_chosen, colour, label in lines:
        columns = np.column_stack([values * is_chosen, is_chosen])
        totals, counts = range_means(columns, first_notes[:-1], first_notes[1:]).T
        means = totals / np.where(counts > 0, counts, np.nan)
        axes.stairs(means, edges, baseline=None, color=colour, label=label)


def _draw_pedal(
    axes: Axes, piece: SegmentedScore, played: Expression, rendering: Rendering
) -> None:
    seconds = np.reshape(rendering.pedal, (-1, 2))
    spans = piece.in_bars(np.interp(seconds, grid_times(piece, played), piece.tree.grid))
    axes.broken_barh([(down, up - down) for down, up in spans], (0, 1), color=_BLUE, linewidth=0)
    axes.set_yticks([])


def _phrase_starts(piece: SegmentedScore) -> Floats:
    """In bars: the starts of the groups whose parents are long enough to be worth dividing."""
    tree = piece.tree
    lengths = tree.ends - tree.starts
    longest_bar = lengths[tree.levels == Level.BAR].max()
    longest_undivided = max(2 * lengths[0] / _MOST_PHRASES, _LONGEST_UNDIVIDED_BARS * longest_bar)
    is_phrase = (tree.levels <= Level.BAR) & (lengths[tree.parents] > longest_undivided)
    return piece.in_bars(np.unique(tree.starts[is_phrase]))


def _label_bars(axes: Axes, piece: SegmentedScore) -> None:
    # Matplotlib would read a dollar sign as the start of a formula.
    numbers = [bar.number.replace("$", "")[:12] for bar in piece.unfolding.bars]

    def number_at(visit: float, _: float) -> str:
        return numbers[int(visit)] if 0 <= visit < len(numbers) else ""

    axes.xaxis.set_major_locator(MaxNLocator(16, integer=True))
    axes.xaxis.set_major_formatter(number_at)
    axes.set_xlim(0, len(numbers))
    axes.set_xlabel("bar, in the order of play (grey lines divide the phrases)")
