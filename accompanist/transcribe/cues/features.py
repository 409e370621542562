"""The listener's inputs for each press. None depends on the key."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Floats, range_sums, window_means
from accompanist.transcribe.meters import METERS, STEPS
from accompanist.transcribe.presses import Presses

_INTERVALS = (0, 1, 2, 12)
_ECHO_LAGS = (2, 3, 4, 6, 8, 9, 12, 16)  # in clusters
_NEIGHBOURS = 10  # presses on either side that may be held with one


def press_features(presses: Presses) -> NDArray[np.float32]:
    by_cluster = np.column_stack([*_cluster_columns(presses)])[presses.cluster]
    return np.column_stack([by_cluster, *_press_columns(presses)]).astype("f4")


def tempo_features(
    presses: Presses, meter: Meter | None, quarter_seconds: float
) -> NDArray[np.float32]:
    """What a meter and a usual tempo add, once they are known. Until then it is all 0."""
    if meter is None:
        return np.zeros((len(presses.seconds), len(METERS) + len(STEPS) + 1), "f4")
    gaps = np.diff(presses.seconds, prepend=presses.seconds[0])
    gaps[presses.firsts] = _gaps(presses)
    ticks = np.log(np.maximum(gaps, 0.01) / quarter_seconds * TICKS_PER_QUARTER)
    nearness = np.exp(-0.5 * ((ticks[:, None] - np.log(STEPS[1:])) / 0.18) ** 2)
    held = np.log((presses.releases - presses.seconds + 0.02) / quarter_seconds)
    known = np.tile([meter == each for each in METERS], (len(gaps), 1))
    return np.column_stack(
        [known, nearness, np.clip(ticks - 3, -3, 3), np.clip(held + 1, -3, 3)]
    ).astype("f4")


def cluster_seconds(presses: Presses) -> Floats:
    means: Floats = np.bincount(presses.cluster, presses.seconds) / np.bincount(presses.cluster)
    return means


def _gaps(presses: Presses) -> Floats:
    """Before each cluster."""
    seconds = cluster_seconds(presses)
    return np.clip(np.diff(seconds, prepend=seconds[0] - 2), 0.01, 6)


def _cluster_columns(presses: Presses) -> Iterator[Floats]:
    seconds = cluster_seconds(presses)
    firsts = presses.firsts
    before = np.log(_gaps(presses) + 0.01)
    after = np.append(before[1:], 1.0)
    index = np.arange(len(firsts), dtype=float)
    yield from (before + 1.7, after + 1.7, np.tanh(after - before), np.tanh(4 * (after - before)))
    yield np.tanh((before + 2.8) * 2)
    for reach in (6, 60):
        yield np.tanh(before - window_means(before, index, reach, reach))
    yield np.log(np.bincount(presses.cluster))
    lows = np.minimum.reduceat(presses.pitches, firsts)
    highs = np.maximum.reduceat(presses.pitches, firsts)
    yield from ((lows - 60) / 15, (highs - 66) / 15)

    weights = np.minimum(presses.releases - presses.seconds, 1) + 0.15
    chroma = np.zeros((len(firsts), 12))
    np.add.at(chroma, (presses.cluster, presses.pitches % 12), weights)
    here = np.arange(len(firsts))
    for span in (0.3, 0.7, 1.5, 3):  # how much the harmony changes
        past = range_sums(
            chroma, np.minimum(seconds.searchsorted(seconds - span), np.maximum(here - 1, 0)), here
        )
        coming = range_sums(
            chroma, here, np.maximum(seconds.searchsorted(seconds + span - 0.03), here + 1)
        )
        yield 1 - 2 * (past * coming).sum(1) / np.sqrt((past**2).sum(1) * (coming**2).sum(1) + 1e-9)
    contour = np.column_stack(
        [np.sign(np.diff(x, prepend=x[0])) for x in (lows, highs)] + [np.tanh(after - before)]
    )
    for lag in _ECHO_LAGS:  # how nearly a figure comes round again
        unlike = np.ones(len(firsts))
        unlike[lag:] = abs(contour[lag:] - contour[:-lag]).mean(axis=1)
        yield 2 * window_means(unlike, index, lag, 2 * lag) - 1.2


def _press_columns(presses: Presses) -> Iterator[Floats]:
    seconds, pitches, count = presses.seconds, presses.pitches.astype(float), len(presses.seconds)
    held = np.clip(presses.releases - seconds, 0, 8)
    to_next = np.append(_gaps(presses)[1:], 2)[presses.cluster]
    yield from (
        1.0 * (np.diff(presses.cluster, **{side: -1}) != 0) for side in ("prepend", "append")
    )
    yield (seconds - cluster_seconds(presses)[presses.cluster]) * 100
    yield from (
        (pitches - 64) / 12,
        np.log(held + 0.02) + 1.7,
        np.tanh(np.log((held + 0.01) / to_next)),
    )
    yield from (
        np.tanh(2 * (presses.ringing - presses.releases)),
        np.exp(-4 * presses.pedal_seconds),
    )
    loudness = (presses.velocities - presses.velocities.mean()) / (presses.velocities.std() + 4)
    yield from (loudness, loudness - window_means(loudness, np.maximum.accumulate(seconds), 1, 1))
    for span in (0.4, 2):
        yield (pitches - window_means(pitches, np.maximum.accumulate(seconds), span, span)) / 10

    shifts = np.delete(np.arange(-_NEIGHBOURS, _NEIGHBOURS + 1), _NEIGHBOURS)
    others = np.clip(np.arange(count)[:, None] + shifts, 0, count - 1)
    leaps = pitches[others] - pitches[:, None]
    is_real = others == np.arange(count)[:, None] + shifts
    overlap = np.minimum(presses.releases[others], presses.releases[:, None])
    is_with = is_real & (overlap - np.maximum(seconds[others], seconds[:, None]) > 0.02)
    for side in (leaps, -leaps):
        yield np.log1p((is_with & (side > 0)).sum(axis=1))
        yield np.where(is_with, side, 0).max(axis=1, initial=0) / 12
        yield np.where(is_real & (side > 0), side, 24).min(axis=1) / 12
    for column in (_NEIGHBOURS - 1, _NEIGHBOURS):
        yield from (np.tanh(leaps[:, column] / 12), np.tanh(leaps[:, column] / 2))
    for near in (slice(_NEIGHBOURS - 3, _NEIGHBOURS), slice(_NEIGHBOURS, _NEIGHBOURS + 3)):
        for size in _INTERVALS:
            yield 1.0 * (is_real & (abs(leaps) == size))[:, near].any(axis=1)
