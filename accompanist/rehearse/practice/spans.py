"""From the bars that the player names to a stretch of the order of play."""

import math

from accompanist.playback.timeline import Span, Timeline


def span_from(timeline: Timeline, bar: int) -> Span:
    """From the first playing of a bar, or of the nearest bar that is played, to the end."""
    nearest = min(timeline.visits, key=lambda visit: abs(visit.bar - bar))
    return Span(nearest.at, math.inf)


def span_of(timeline: Timeline, first_bar: int, last_bar: int) -> Span:
    """The shortest way from one to the other, so a loop across a repeat sign goes straight on."""
    spans = []
    start_at = None
    for visit in timeline.visits:
        if visit.bar == first_bar:
            start_at = visit.at
        if visit.bar == last_bar and start_at is not None:
            spans.append(Span(start_at, visit.end_at))
    if not spans:
        return Span(span_from(timeline, first_bar).start_at, timeline.visits[-1].end_at)
    return min(spans, key=lambda span: round(span.end_at - span.start_at, 2))


def span_within(timeline: Timeline, loop: Span, bar: int) -> Span | None:
    """From a bar to the end of a loop, or None if the bar is outside the loop."""
    for visit in timeline.visits:
        if visit.bar == bar and loop.holds(visit.at):
            return Span(visit.at, loop.end_at)
    return None
