"""A rendering of the piece, laid on the timeline. It stands in where there was no rehearsal."""

import numpy as np
from numpy.typing import NDArray

from accompanist.playback.phrasing import Phrasing
from accompanist.playback.timeline import Timeline
from accompanist.score.model import SAME_ONSET_QUARTERS
from accompanist.support.arrays import Floats

_LONG_REST_BEATS = 8
_PLACES_BEFORE = 24


def phrased_iois(timeline: Timeline, phrasing: Phrasing | None, *, of_soloist: bool) -> Floats:
    """The inter-onset interval from each place to the next.

    It is the rendering's where the soloist rests, and with `of_soloist` also where they play.
    """
    written: Floats = np.diff(timeline.ats)
    if phrasing is None:
        return written
    seconds = np.interp(_played_quarters(timeline), phrasing.quarters, phrasing.seconds)
    phrased: Floats = np.maximum(np.diff(seconds), 1e-4)
    if of_soloist:
        return phrased
    iois = written.copy()
    stretches = phrased / np.maximum(written, 1e-4)
    edges = np.flatnonzero(np.diff(_plays_alone(timeline)[:-1], prepend=False, append=False))
    for first, end in edges.reshape(-1, 2):
        # An interlude takes up the soloist's tempo, not the rendering's.
        before = stretches[max(first - _PLACES_BEFORE, 0) : first]
        iois[first:end] = phrased[first:end] / (np.median(before) if first else 1)
    return iois


def phrased_velocities(
    timeline: Timeline, phrasing: Phrasing | None, notes: list[tuple[int, int]]
) -> list[float]:
    """For each place and pitch; 0 where the rendering has no such note."""
    if phrasing is None:
        return [0.0] * len(notes)
    onsets = phrasing.note_quarters.round(2).tolist()
    rendered = zip(onsets, phrasing.note_pitches.tolist(), strict=True)
    velocities = dict(zip(rendered, phrasing.note_velocities.tolist(), strict=True))
    quarters = _played_quarters(timeline).round(2).tolist()
    return [velocities.get((quarters[place], pitch), 0.0) for place, pitch in notes]


def _played_quarters(timeline: Timeline) -> Floats:
    return np.array([place.played_quarters for place in timeline.places])


def _plays_alone(timeline: Timeline) -> NDArray[np.bool_]:
    """The places of introductions, interludes and postludes: where the soloist rests for long."""
    quarters = _played_quarters(timeline)
    lengths = [max(note.duration_quarters for note in event.notes) for event in timeline.events]
    solo_places = np.array([entry.place for entry in timeline.entries], int)
    solo_lengths = [lengths[entry.event] for entry in timeline.entries]
    solo_ends = np.full(len(quarters), -np.inf)
    np.maximum.at(solo_ends, solo_places, quarters[solo_places] + solo_lengths)
    silent_from = np.maximum.accumulate(solo_ends)
    solo_onsets = np.where(solo_ends > -np.inf, quarters, np.inf)
    next_onsets = np.minimum.accumulate(solo_onsets[::-1])[::-1]
    bars = timeline.score.bars
    beats = np.array([bars[place.bar].meter.beat_quarters for place in timeline.places])
    is_rest = (silent_from < quarters + SAME_ONSET_QUARTERS) & (next_onsets > quarters)
    is_long: NDArray[np.bool_] = next_onsets >= silent_from + _LONG_REST_BEATS * beats
    return is_rest & is_long
