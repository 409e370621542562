"""The CNN's inputs for each note. None depends on the key.

The constants only bring each column to about -1..1. The weights were fitted on these columns in
this order, so any change here needs a new fit. IOI stands for inter-onset interval.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Floats, Indices, range_sums, window_means
from accompanist.transcribe.meters import METERS, USUAL_IOIS
from accompanist.transcribe.note_array import PerformedNotes

_HARMONY_SPANS_SECONDS = (0.3, 0.7, 1.5, 3)
_REPETITION_LAGS = (2, 3, 4, 6, 8, 9, 12, 16)  # in clusters
_NEIGHBOURS = 10  # notes on either side that a note is compared with
_INTERVALS = (0, 1, 2, 12)  # in semitones


def note_features(notes: PerformedNotes) -> NDArray[np.float32]:
    """[note, feature]: those of the note's cluster, and then its own."""
    by_cluster = np.column_stack([*_cluster_columns(notes)])
    columns = [by_cluster[notes.cluster], *_own_columns(notes), *_neighbour_columns(notes)]
    return np.column_stack(columns).astype(np.float32)


def conditioning_features(
    notes: PerformedNotes, meter: Meter | None, quarter_seconds: float
) -> NDArray[np.float32]:
    """What a meter and a usual tempo add, once they are known. Until then they are all 0."""
    count = len(notes.onsets)
    if meter is None:
        return np.zeros((count, len(METERS) + len(USUAL_IOIS) + 1), np.float32)
    iois = np.diff(notes.onsets, prepend=notes.onsets[0])
    iois[notes.cluster_firsts] = _cluster_iois(notes)
    log_ticks = np.log(np.maximum(iois, 0.01) / quarter_seconds * TICKS_PER_QUARTER)
    log_quarters_held = np.log((notes.releases - notes.onsets + 0.02) / quarter_seconds)
    one_hot_meter = np.tile([meter == each for each in METERS], (count, 1))
    nearness = np.exp(-0.5 * ((log_ticks[:, None] - np.log(USUAL_IOIS[1:])) / 0.18) ** 2)
    columns = [
        one_hot_meter,
        nearness,
        np.clip(log_ticks - 3, -3, 3),
        np.clip(log_quarters_held + 1, -3, 3),
    ]
    return np.column_stack(columns).astype(np.float32)


def _cluster_iois(notes: PerformedNotes) -> Floats:
    """The seconds before each cluster."""
    onsets = notes.cluster_onsets
    return np.clip(np.diff(onsets, prepend=onsets[0] - 2), 0.01, 6)


def _cluster_columns(notes: PerformedNotes) -> Iterator[Floats]:
    # The IOIs on either side, as logarithms.
    before = np.log(_cluster_iois(notes) + 0.01)
    after = np.append(before[1:], 1.0)
    ioi_ratio = np.tanh(after - before)
    index = np.arange(len(before), dtype=float)
    yield before + 1.7
    yield after + 1.7
    yield ioi_ratio
    yield np.tanh(4 * (after - before))
    yield np.tanh((before + 2.8) * 2)
    for reach in (6, 60):
        yield np.tanh(before - window_means(before, index, reach, reach))

    # The size and register of the chord.
    lows = np.minimum.reduceat(notes.pitches, notes.cluster_firsts)
    highs = np.maximum.reduceat(notes.pitches, notes.cluster_firsts)
    yield np.log(notes.cluster_sizes)
    yield (lows - 60) / 15
    yield (highs - 66) / 15

    yield from _harmonic_changes(notes)

    # How nearly a figure repeats itself after each lag.
    contour = np.column_stack([_directions(lows), _directions(highs), ioi_ratio])
    for lag in _REPETITION_LAGS:
        difference = np.ones(len(contour))
        difference[lag:] = abs(contour[lag:] - contour[:-lag]).mean(axis=1)
        yield 2 * window_means(difference, index, lag, 2 * lag) - 1.2


def _directions(pitches: Indices) -> Floats:
    directions: Floats = np.sign(np.diff(pitches, prepend=pitches[0]))
    return directions


def _harmonic_changes(notes: PerformedNotes) -> Iterator[Floats]:
    """The cosine distance between the chroma before each cluster and the chroma from it on."""
    onsets = notes.cluster_onsets
    weights = np.minimum(notes.releases - notes.onsets, 1) + 0.15
    chroma = np.zeros((len(onsets), 12))
    np.add.at(chroma, (notes.cluster, notes.pitches % 12), weights)
    here = np.arange(len(onsets))
    for span in _HARMONY_SPANS_SECONDS:
        firsts = np.minimum(onsets.searchsorted(onsets - span), np.maximum(here - 1, 0))
        ends = np.maximum(onsets.searchsorted(onsets + span - 0.03), here + 1)
        past = range_sums(chroma, firsts, here)
        coming = range_sums(chroma, here, ends)
        norms = np.sqrt((past**2).sum(axis=1) * (coming**2).sum(axis=1) + 1e-9)
        yield 1 - 2 * (past * coming).sum(axis=1) / norms


def _own_columns(notes: PerformedNotes) -> Iterator[Floats]:
    # Its place in its cluster: the first, the last, and how late.
    yield 1.0 * (np.diff(notes.cluster, prepend=-1) != 0)
    yield 1.0 * (np.diff(notes.cluster, append=-1) != 0)
    yield (notes.onsets - notes.cluster_onsets[notes.cluster]) * 100

    # Its pitch, articulation and pedalling.
    pitches = notes.pitches.astype(float)
    held = np.clip(notes.releases - notes.onsets, 0, 8)
    next_ioi = np.append(_cluster_iois(notes)[1:], 2)[notes.cluster]
    yield (pitches - 64) / 12
    yield np.log(held + 0.02) + 1.7
    yield np.tanh(np.log((held + 0.01) / next_ioi))
    yield np.tanh(2 * (notes.sound_offsets - notes.releases))
    yield np.exp(-4 * notes.pedal_waits)

    # Its loudness and pitch, against those of the notes around it.
    times = np.maximum.accumulate(notes.onsets)
    loudness = (notes.velocities - notes.velocities.mean()) / (notes.velocities.std() + 4)
    yield loudness
    yield loudness - window_means(loudness, times, 1, 1)
    for span in (0.4, 2):
        yield (pitches - window_means(pitches, times, span, span)) / 10


def _neighbour_columns(notes: PerformedNotes) -> Iterator[Floats]:
    # The tables here are [note, neighbour].
    count = len(notes.onsets)
    shifts = np.delete(np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), _NEIGHBOURS)
    wanted = np.arange(count)[:, None] + shifts
    neighbours = np.clip(wanted, 0, count - 1)
    exists = neighbours == wanted
    pitches = notes.pitches.astype(float)
    intervals = pitches[neighbours] - pitches[:, None]
    overlap_start = np.maximum(notes.onsets[neighbours], notes.onsets[:, None])
    overlap_end = np.minimum(notes.releases[neighbours], notes.releases[:, None])
    overlaps = exists & (overlap_end - overlap_start > 0.02)

    # Upwards, then downwards: how many are held with it, the farthest such, and the nearest of all.
    for distances in (intervals, -intervals):
        yield np.log1p((overlaps & (distances > 0)).sum(axis=1))
        yield np.where(overlaps, distances, 0).max(axis=1, initial=0) / 12
        yield np.where(exists & (distances > 0), distances, 24).min(axis=1) / 12

    # The intervals to the note before and the note after.
    for column in (_NEIGHBOURS - 1, _NEIGHBOURS):
        yield np.tanh(intervals[:, column] / 12)
        yield np.tanh(intervals[:, column] / 2)

    # Whether each telling interval occurs among the three notes before, and the three after.
    for near in (slice(_NEIGHBOURS - 3, _NEIGHBOURS), slice(_NEIGHBOURS, _NEIGHBOURS + 3)):
        for size in _INTERVALS:
            yield 1.0 * (exists & (abs(intervals) == size))[:, near].any(axis=1)
