"""The clicks that give the tempo before the first note."""

from typing import NamedTuple

from accompanist.playback.timeline import Timeline

# General MIDI's
_HIGH_WOOD_BLOCK = 76
_LOW_WOOD_BLOCK = 77


class Click(NamedTuple):
    written_seconds_before: float  # the first note
    pitch: int
    velocity: int


def beat_click(is_downbeat: bool, written_seconds_before: float = 0.0) -> Click:
    return Click(
        written_seconds_before, *((_HIGH_WOOD_BLOCK, 95) if is_downbeat else (_LOW_WOOD_BLOCK, 70))
    )


def count_in(timeline: Timeline, bars: int, place: int = 0) -> list[Click]:
    """Whole bars, and then the beats that an upbeat or opening rest leaves."""
    if not bars:
        return []
    first = timeline.places[place]
    bar = timeline.score.bars[first.bar]
    beats = max(1, round(bar.meter.bar_quarters / bar.meter.beat_quarters))
    sounding_quarters = (
        first.onset_quarters - bar.onset_quarters + bar.lead_in_quarters
    )  # a swung upbeat comes late
    total = bars * beats + sounding_quarters / bar.meter.beat_quarters
    return [
        beat_click(i % beats == 0, (total - i) * first.beat_seconds)
        for i in range(int(total + 0.99))
    ]
