"""Tempo and loudness from bar to bar. Coordinates are percentages, so a plot fits any width."""

from collections.abc import Mapping, Sequence
from math import ceil, floor
from statistics import median
from typing import NamedTuple

import numpy as np

from accompanist.report.drawing.axis import BarAxis, bar_axis, labelled
from accompanist.report.findings import Review
from accompanist.report.tally import Tally, by_bar
from accompanist.report.words import BarNames
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import Score

_ROUND_STEPS = (1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200, 500, 1000, 2000, 5000)
_MOST_LEVELS = 4
_MOST_TICKS = 12
_MOST_DOTS = 64
_LEAST_SPREAD = 0.15  # of the usual value, to either side: steady playing should look steady
_OUTLYING_PERCENT = 2  # of a long take's bars, at either end, may lie beyond the plot
_SPREAD_PERCENTS = (10, 90)

Series = Mapping[int, Sequence[float]]  # by bar, a value for each try


class BarCurve(NamedTuple):
    title: str
    unit: str
    description: str
    levels: list[tuple[float, int]]  # y and value
    ticks: list[tuple[float, str]]  # x and bar
    # The rest are SVG path data.
    line: str
    dots: str
    spread: str
    earlier: str
    written: str


def curves(score: Score, review: Review, earlier: Review | None) -> list[BarCurve]:
    """A curve needs values in at least two bars."""
    names = BarNames(score)
    now = by_bar(review)
    then = by_bar(earlier) if earlier else {}
    axis = bar_axis(now)
    drawn = []
    tempos = _tempos(now)
    if len(tempos) > 1:
        plot = _Plot(axis, tempos, _tempos(then), _metronome_marks(score, now))
        drawn.append(plot.curve(names, "Tempo", "quarter notes a minute"))
    velocities = _velocities(now)
    has_touch = len(set(Tally(review.playings).velocities)) > 1  # a computer's keys have none
    if has_touch and len(velocities) > 1:
        plot = _Plot(axis, velocities, _velocities(then), {})
        drawn.append(plot.curve(names, "Loudness", "key velocity, from 1 to 127"))
    return drawn


def _tempos(bars: Mapping[int, Tally]) -> Series:
    return {bar: tally.tempos for bar, tally in bars.items() if tally.tempos}


def _velocities(bars: Mapping[int, Tally]) -> Series:
    return {bar: tally.velocities for bar, tally in bars.items() if tally.velocities}


def _metronome_marks(score: Score, bars: Mapping[int, Tally]) -> Series:
    """A tempo that was only estimated from a word is left out."""
    tempo_map = TempoMap(score.tempos)
    marked = {tempo.quarters_per_minute for tempo in score.tempos if not tempo.estimated}
    tempos = {bar: tempo_map.quarters_per_minute(score.bars[bar].onset_quarters) for bar in bars}
    return {bar: [tempo] for bar, tempo in tempos.items() if tempo in marked}


class _Plot:
    """This take's values, an earlier take's and the written ones, on common scales."""

    def __init__(self, axis: BarAxis, values: Series, earlier: Series, written: Series) -> None:
        self._axis = axis
        self._columns = {bar: column for column, bar in enumerate(axis) if bar is not None}
        self._values = values
        self._earlier = {bar: tries for bar, tries in earlier.items() if bar in self._columns}
        self._written = written
        self._levels = _levels(values, self._earlier, written)

    def curve(self, names: BarNames, title: str, unit: str) -> BarCurve:
        medians = _medians(self._values)
        extent = f"from {min(medians):.0f} to {max(medians):.0f}"
        numbered = labelled(self._axis, _round_step(len(self._axis), _MOST_TICKS))
        tick_bars = [bar for bar, column in self._columns.items() if column in numbered]
        return BarCurve(
            title=title,
            unit=unit,
            description=f"{title} by bar: usually {median(medians):.0f}, {extent}",
            levels=[(self._y(level), level) for level in self._levels],
            ticks=[(self._x(bar), names.short(bar)) for bar in tick_bars],
            line=self._line(self._values),
            dots=self._dots(),
            spread=self._spread(),
            earlier=self._line(self._earlier),
            written=self._line(self._written),
        )

    def _x(self, bar: int) -> float:
        return round(100 * (self._columns[bar] + 0.5) / len(self._axis), 2)

    def _y(self, value: float) -> float:
        low = self._levels[0]
        high = self._levels[-1]
        clipped = min(max(value, low), high)
        return round(100 * (high - clipped) / (high - low), 1)

    def _point(self, bar: int, value: float) -> str:
        return f"{self._x(bar)},{self._y(value)}"

    def _line(self, series: Series) -> str:
        """Each run ends in a stroke of no length, whose round cap makes a lone bar visible."""
        path = ""
        for run in _runs(series):
            points = [self._point(bar, median(series[bar])) for bar in run]
            path += f"M{' '.join(points)}h0"
        return path

    def _dots(self) -> str:
        """In a long take, only a bar that no line passes through gets a dot."""
        bars = list(self._values)
        if len(self._axis) > _MOST_DOTS:
            bars = [run[0] for run in _runs(self._values) if len(run) == 1]
        return "".join(f"M{self._point(bar, median(self._values[bar]))}h0" for bar in bars)

    def _spread(self) -> str:
        """A band around most tries: out along its lower edge, and back along its upper one."""

        def edge(bar: int, percent: int) -> str:
            value = np.percentile(self._values[bar], percent, method="nearest")
            return self._point(bar, float(value))

        lower, upper = _SPREAD_PERCENTS
        path = ""
        for run in _runs(self._values):
            if any(len(self._values[bar]) > 1 for bar in run):
                points = [edge(bar, lower) for bar in run]
                points += [edge(bar, upper) for bar in reversed(run)]
                path += f"M{' '.join(points)}z"
        return path


def _levels(values: Series, *others: Series) -> range:
    """The round values of the grid lines, from the bottom of the plot to its top."""
    usual = median(_medians(values))
    edges = [(1 - _LEAST_SPREAD) * usual, (1 + _LEAST_SPREAD) * usual]
    for series in filter(None, (values, *others)):
        outlying = _OUTLYING_PERCENT if len(series) > _MOST_DOTS else 0
        edges += np.percentile(_medians(series), (outlying, 100 - outlying)).tolist()
    step = _round_step(max(edges) - min(edges), _MOST_LEVELS)
    low = step * floor(min(edges) / step)
    high = step * ceil(max(edges) / step)
    return range(low, high + 1, step)


def _medians(series: Series) -> list[float]:
    return [median(tries) for tries in series.values()]


def _round_step(extent: float, most_steps: int) -> int:
    fitting = (step for step in _ROUND_STEPS if extent <= most_steps * step)
    return next(fitting, ceil(extent / most_steps))


def _runs(series: Series) -> list[list[int]]:
    """The runs of bars that follow one another."""
    runs: list[list[int]] = []
    for bar in sorted(series):
        if bar - 1 not in series:
            runs.append([])
        runs[-1].append(bar)
    return runs
