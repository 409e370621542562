"""The one grid of bars that all parts share."""

from collections.abc import Iterable

from accompanist.score.model import Bar, Meter

ROUNDING_QUARTERS = (
    0.02  # how far the rounded durations of a bar's tuplets may add up from the truth
)


def lay_out_bars(measures: Iterable[tuple[str, Meter, float]]) -> tuple[Bar, ...]:
    """Put bars end to end, from each one's printed number, meter and length of contents (0 if it has none)."""
    bars: list[Bar] = []
    for number, meter, length in measures:
        if length <= 0 or abs(length - meter.bar_quarters) < ROUNDING_QUARTERS:
            length = meter.bar_quarters
        lacking = meter.bar_quarters - length
        completes_previous = bool(bars) and not bars[-1].lead_in_quarters
        completes_previous = (
            completes_previous and abs(bars[-1].duration_quarters - lacking) < ROUNDING_QUARTERS
        )
        is_upbeat = lacking > 0 and (not bars or completes_previous)
        bars.append(
            Bar(
                number,
                bars[-1].end_quarters if bars else 0.0,
                length,
                meter,
                lacking if is_upbeat else 0.0,
            )
        )
    return tuple(bars)
