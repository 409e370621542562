"""The clicks that give the tempo before the first note."""

from typing import NamedTuple

from accompanist.playback.timeline import Timeline

# Keys on General MIDI's drum channel
_HIGH_WOOD_BLOCK = 76
_LOW_WOOD_BLOCK = 77


class Click(NamedTuple):
    written_seconds_before: float  # how long before the first note, at the written tempo
    pitch: int
    velocity: int


def beat_click(is_downbeat: bool, written_seconds_before: float = 0.0) -> Click:
    if is_downbeat:
        return Click(written_seconds_before, _HIGH_WOOD_BLOCK, velocity=95)
    return Click(written_seconds_before, _LOW_WOOD_BLOCK, velocity=70)


def count_in(timeline: Timeline, bars: int, place: int = 0) -> list[Click]:
    """Count whole bars, and then the beats that an upbeat or an opening rest leaves."""
    if not bars:
        return []
    first = timeline.places[place]
    bar = timeline.score.bars[first.bar]
    beats_per_bar = max(1, round(bar.meter.bar_quarters / bar.meter.beat_quarters))
    # This is where the note sounds and not where it is written, since a swung upbeat comes late.
    quarters_into_bar = first.onset_quarters - bar.onset_quarters + bar.lead_in_quarters
    beats = bars * beats_per_bar + quarters_into_bar / bar.meter.beat_quarters
    click_count = int(beats + 0.99)
    return [
        beat_click(beat % beats_per_bar == 0, (beats - beat) * first.beat_seconds)
        for beat in range(click_count)
    ]
