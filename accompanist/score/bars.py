"""The one grid of bars that all parts share."""

from collections.abc import Iterable

from accompanist.score.model import Bar, Meter

# How far the rounded durations of a bar's tuplets may add up from the truth.
ROUNDING_QUARTERS = 0.02


def lay_out_bars(measures: Iterable[tuple[str, Meter, float]]) -> tuple[Bar, ...]:
    """Put bars end to end, given each one's printed number, meter and length (0 if it is empty)."""
    bars: list[Bar] = []
    for number, meter, length in measures:
        if length <= 0 or abs(length - meter.bar_quarters) < ROUNDING_QUARTERS:
            length = meter.bar_quarters
        lacking = meter.bar_quarters - length
        is_upbeat = lacking > 0 and (not bars or _is_first_half(bars[-1], lacking))
        onset = bars[-1].end_quarters if bars else 0.0
        bars.append(Bar(number, onset, length, meter, lacking if is_upbeat else 0.0))
    return tuple(bars)


def _is_first_half(bar: Bar, lacking: float) -> bool:
    """Whether this bar holds just what the next one lacks, so that the two are one split bar."""
    return not bar.lead_in_quarters and abs(bar.duration_quarters - lacking) < ROUNDING_QUARTERS
