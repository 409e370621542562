"""The clicks that give the tempo before the first note."""

from typing import NamedTuple

from accompanist.accompany.timeline import Timeline

_HIGH_WOOD_BLOCK, _LOW_WOOD_BLOCK = 76, 77  # General MIDI's


class Click(NamedTuple):
    written_seconds_before: float  # the first note
    pitch: int
    velocity: int


def count_in(timeline: Timeline, bars: int) -> list[Click]:
    """Whole bars, and then the beats that an upbeat or opening rest leaves."""
    if not bars:
        return []
    first = timeline.places[0]
    bar = timeline.score.bars[first.bar]
    beats = max(1, round(bar.meter.bar_quarters / bar.meter.beat_quarters))
    total = bars * beats + bar.beat_at(first.onset_quarters) - 1
    return [
        Click((total - i) * first.beat_seconds, *((_LOW_WOOD_BLOCK, 70) if i % beats else (_HIGH_WOOD_BLOCK, 95)))
        for i in range(int(total + 0.99))
    ]
