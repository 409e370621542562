"""Tempo and loudness from bar to bar. Coordinates are percentages of the plot, so that it can take any width."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby
from math import ceil, floor
from statistics import median
from typing import NamedTuple

import numpy as np

from accompanist.report.drawing.axis import bar_axis, labelled
from accompanist.report.findings import Review
from accompanist.report.tally import Tally, by_bar
from accompanist.report.words import BarNames
from accompanist.score.model import Score
from accompanist.score.tempo import TempoMap

_STEPS = (1, 2, 4, 5, 10, 20, 25, 40, 50, 100, 200, 500, 1000, 2000, 5000)
_MOST_LEVELS = 4
_MOST_TICKS = 12
_MOST_DOTS = 64
_LEAST_SPREAD = 0.15  # of the usual value, to either side: steady playing should look steady
_OUTLYING_PERCENT = 2
_SPREAD_PERCENTS = (10, 90)

Values = Mapping[int, Sequence[float]]  # by bar, one for each playing


class Curve(NamedTuple):
    title: str
    unit: str
    description: str
    levels: list[tuple[float, int]]  # y and value
    ticks: list[tuple[float, str]]  # x and bar
    line: str  # these are path data
    dots: str
    spread: str
    earlier: str
    written: str


def curves(score: Score, review: Review, earlier: Review | None) -> list[Curve]:
    names = BarNames(score)
    now = by_bar(review)
    then = by_bar(earlier) if earlier else {}
    tempo_at = TempoMap(score.tempos).quarters_per_minute
    marked = {tempo.quarters_per_minute for tempo in score.tempos if not tempo.estimated}
    written = {
        bar: [tempo] for bar in now if (tempo := tempo_at(score.bars[bar].onset_quarters)) in marked
    }

    def curve(
        title: str, unit: str, of: Callable[[Tally], list[float]], written: Values
    ) -> Iterator[Curve]:
        values, before = (
            {bar: of(tally) for bar, tally in bars.items() if of(tally)} for bars in (now, then)
        )
        if len(values) > 1:
            yield _curve(names, bar_axis(now), title, unit, values, before, written)

    drawn = list(curve("Tempo", "quarter notes a minute", lambda tally: tally.tempos, written))
    if len(set(Tally(review.playings).velocities)) > 1:  # a computer's keys have no touch
        drawn += curve(
            "Loudness", "key velocity, from 1 to 127", lambda tally: tally.velocities, {}
        )
    return drawn


def _curve(
    names: BarNames,
    axis: list[int | None],
    title: str,
    unit: str,
    values: Values,
    earlier: Values,
    written: Values,
) -> Curve:
    columns = {bar: column for column, bar in enumerate(axis) if bar is not None}
    earlier, written = (
        {bar: each for bar, each in other.items() if bar in columns} for other in (earlier, written)
    )
    middles = [median(each) for each in values.values()]
    usual = median(middles)
    edges = [(1 - _LEAST_SPREAD) * median(middles), (1 + _LEAST_SPREAD) * median(middles)]
    for series in filter(None, (values, earlier, written)):
        outlying = _OUTLYING_PERCENT * (len(series) > _MOST_DOTS)
        edges += np.percentile(
            [median(each) for each in series.values()], (outlying, 100 - outlying)
        ).tolist()
    step = _step(max(edges) - min(edges), _MOST_LEVELS)
    low = step * floor(min(edges) / step)
    high = step * ceil(max(edges) / step)

    def x(bar: int) -> float:
        return round(100 * (columns[bar] + 0.5) / len(axis), 2)

    def y(value: float) -> float:
        return round(100 * (high - min(max(value, low), high)) / (high - low), 1)

    def path(series: Values) -> str:
        return "".join(
            "M" + " ".join(f"{x(b)},{y(median(series[b]))}" for b in run) + "h0"
            for run in _runs(series)
        )

    spread = "".join(
        "M"
        + " ".join(
            f"{x(b)},{y(float(np.percentile(values[b], edge, method='nearest')))}"
            for edge, way in zip(_SPREAD_PERCENTS, (run, run[::-1]), strict=True)
            for b in way
        )
        + "z"
        for run in _runs(values)
        if any(len(values[bar]) > 1 for bar in run)
    )
    dotted = (
        values if len(axis) <= _MOST_DOTS else [run[0] for run in _runs(values) if len(run) == 1]
    )
    numbered = labelled(axis, _step(len(axis), _MOST_TICKS))
    return Curve(
        title,
        unit,
        f"{title} by bar: usually {usual:.0f}, from {min(middles):.0f} to {max(middles):.0f}",
        [(y(level), level) for level in range(low, high + 1, step)],
        [(x(bar), names.short(bar)) for bar, column in columns.items() if column in numbered],
        path(values),
        "".join(f"M{x(bar)},{y(median(values[bar]))}h0" for bar in dotted),
        spread,
        path(earlier),
        path(written),
    )


def _step(extent: float, most: int) -> int:
    return next((step for step in _STEPS if extent <= most * step), ceil(extent / most))


def _runs(values: Values) -> list[list[int]]:
    """Of bars that follow one another."""
    return [
        [bar for _, bar in run]
        for _, run in groupby(enumerate(sorted(values)), key=lambda each: each[1] - each[0])
    ]
