"""A rendering of the piece, laid on the timeline. It stands in for rehearsals that have not been."""

import numpy as np
from numpy.typing import NDArray

from accompanist.playback.phrasing import Phrasing
from accompanist.playback.timeline import Timeline
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.support.arrays import Floats

_LONG_REST_BEATS = 8
_PLACES_BEFORE = 24


def phrased_gaps(timeline: Timeline, phrasing: Phrasing | None, *, of_soloist: bool) -> Floats:
    """From each place to the next. Unless it is expected `of_soloist` too, only where they rest."""
    written: Floats = np.diff(timeline.ats)
    if phrasing is None:
        return written
    quarters = np.array([place.played_quarters for place in timeline.places])
    phrased: Floats = np.maximum(
        np.diff(np.interp(quarters, phrasing.quarters, phrasing.seconds)), 1e-4
    )
    if of_soloist:
        return phrased
    gaps = written.copy()
    stretches = phrased / np.maximum(written, 1e-4)
    edges = np.flatnonzero(np.diff(_plays_alone(timeline)[:-1], prepend=False, append=False))
    for first, end in edges.reshape(
        -1, 2
    ):  # an interlude takes up the soloist's tempo, not the rendering's
        before = stretches[max(first - _PLACES_BEFORE, 0) : first]
        gaps[first:end] = phrased[first:end] / (np.median(before) if first else 1)
    return gaps


def phrased_velocities(
    timeline: Timeline, phrasing: Phrasing | None, notes: list[tuple[int, int]]
) -> list[float]:
    """For each place and pitch; 0 where the rendering has no such note."""
    if phrasing is None:
        return [0.0] * len(notes)
    columns = (phrasing.note_quarters.round(2), phrasing.note_pitches, phrasing.note_velocities)
    known = {
        (quarters, pitch): velocity
        for quarters, pitch, velocity in zip(*(c.tolist() for c in columns), strict=True)
    }
    quarters = np.round([place.played_quarters for place in timeline.places], 2).tolist()
    return [known.get((quarters[place], pitch), 0.0) for place, pitch in notes]


def _plays_alone(timeline: Timeline) -> NDArray[np.bool_]:
    """The places of introductions, interludes and postludes: where the soloist rests for long."""
    quarters = np.array([place.played_quarters for place in timeline.places])
    lengths = [max(note.duration_quarters for note in event.notes) for event in timeline.events]
    places = np.array([entry.place for entry in timeline.entries], int)
    ends = np.full(len(quarters), -np.inf)
    np.maximum.at(
        ends, places, quarters[places] + [lengths[entry.event] for entry in timeline.entries]
    )
    silent_from = np.maximum.accumulate(ends)
    entering = np.minimum.accumulate(np.where(ends > -np.inf, quarters, np.inf)[::-1])[::-1]
    beats = np.array([bar.meter.beat_quarters for bar in timeline.score.bars])[
        [p.bar for p in timeline.places]
    ]
    is_rest = (silent_from < quarters + SAME_ONSET_QUARTERS) & (entering > quarters)
    found: NDArray[np.bool_] = is_rest & (entering >= silent_from + _LONG_REST_BEATS * beats)
    return found
