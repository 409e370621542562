"""From the bars that the player names to a stretch of the order of play."""

import math

from accompanist.playback.timeline import Span, Timeline


def span_from(timeline: Timeline, bar: int) -> Span:
    """To the end of the piece, from the first time that a bar is played, or else the nearest that is."""
    return Span(min(timeline.visits, key=lambda visit: abs(visit.bar - bar)).at, math.inf)


def span_of(timeline: Timeline, first_bar: int, last_bar: int) -> Span:
    """The shortest way from one to the other, so a loop across a repeat sign goes straight on."""
    spans = []
    start_at = None
    for visit in timeline.visits:
        start_at = visit.at if visit.bar == first_bar else start_at
        if visit.bar == last_bar and start_at is not None:
            spans.append(Span(start_at, visit.end_at))
    no_way = Span(span_from(timeline, first_bar).start_at, timeline.visits[-1].end_at)
    return min(spans, key=lambda span: round(span.end_at - span.start_at, 2), default=no_way)


def span_within(timeline: Timeline, loop: Span, bar: int) -> Span | None:
    """From a bar of a loop to its end."""
    return next(
        (Span(v.at, loop.end_at) for v in timeline.visits if v.bar == bar and loop.holds(v.at)),
        None,
    )
