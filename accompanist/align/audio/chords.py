"""The fine pass: when each chord of one passage begins, within a band of frames. Section 3.1 of the paper.

Both methods carry `totals[t]`, the worth of the best path on which the next chord begins at frame t. They differ in
how a chord lasts: the HSMM draws its length from a distribution, and DTW warps a row for each of its written frames.
"""

from typing import NamedTuple

import numpy as np

from accompanist.align.audio.features import Features
from accompanist.support.arrays import Flags, Floats, Indices
from accompanist.support.kernels import kernel

_SHORT_FRAMES = 3.0  # below this, lengths differ by frames, not by ratios
# of Student's t on the logarithm of a chord's length
_LENGTH_SPREAD = 0.16
_LENGTH_FREEDOM = 3.0
_FREE_SPREAD = 0.6
_LENGTH_WEIGHT = 1.8  # against frames that are counted as if they were independent
_WARP_NATS = 0.3  # for a step off the diagonal


class Chords(NamedTuple):
    struck: Floats  # [chord, key]
    held: Floats
    expected_frames: Floats
    is_free: Flags  # beside a grace note, where the score says little of the length
    firsts: Indices  # the band: the frames in which each may begin. Neither edge ever goes back.
    ends: Indices


class Length(NamedTuple):
    frames: float
    spread: float


def begin_frames(features: Features, chords: Chords, method: str) -> Indices:
    """It costs O(B^2) a chord for a band of B frames, and keeps O(B)."""
    firsts = [
        *chords.firsts.tolist(),
        int(chords.ends[-1]),
    ]  # the last is held to its band's end, and then is free
    ends = [*chords.ends.tolist(), int(chords.ends[-1])]
    totals = np.zeros(ends[0] - firsts[0])
    origins = []
    for i, expected in enumerate(chords.expected_frames):
        totals = totals + features.striking(chords.struck[i], firsts[i], ends[i])
        holding = features.holding(chords.held[i], firsts[i], ends[i + 1]).astype(np.float64)
        if i + 1 == len(chords.firsts):
            sums = np.concatenate([[0], np.cumsum(holding)])
            totals += (
                sums[np.minimum(np.arange(len(totals)) + max(1, round(expected)), len(holding))]
                - sums[:-1]
            )
            break
        spread = _FREE_SPREAD if chords.is_free[i] else _LENGTH_SPREAD
        totals, origin = METHODS[method](
            totals, holding, Length(expected, spread), firsts[i + 1] - firsts[i]
        )
        origins.append(origin)
    offsets = [int(np.argmax(totals))]
    for origin in reversed(origins):
        offsets.append(int(origin[offsets[-1]]))
    return np.asarray(chords.firsts + offsets[::-1])


def length_log_density(frames: Floats, expected: Length) -> Floats:
    """Less its peak. Its tails are long enough for a fermata."""
    errors = np.log((frames + _SHORT_FRAMES) / (expected.frames + _SHORT_FRAMES)) / expected.spread
    return np.asarray(
        -_LENGTH_WEIGHT * (_LENGTH_FREEDOM + 1) / 2 * np.log1p(errors**2 / _LENGTH_FREEDOM)
    )


def _hsmm(totals: Floats, holding: Floats, expected: Length, first: int) -> tuple[Floats, Indices]:
    """`totals` and `holding` start at one frame, and the results `first` frames later."""
    sums = np.concatenate([[0], np.cumsum(holding)])
    lengths = length_log_density(np.arange(len(holding), dtype=np.float64), expected)
    following = np.full(len(holding) - first, -np.inf)
    origins = np.zeros(len(holding) - first, np.int64)
    _best_beginnings(totals - sums[: len(totals)], lengths, first, following, origins)
    return following + sums[first:-1], origins


@kernel
def _best_beginnings(
    totals: Floats, lengths: Floats, first: int, following: Floats, origins: Indices
) -> None:
    """following[t] = max over s <= t of totals[s] + lengths[t - s]"""
    for i in range(len(following)):
        best = -np.inf
        origin = 0
        for s in range(min(len(totals), first + i + 1)):
            if totals[s] + lengths[first + i - s] > best:
                best = totals[s] + lengths[first + i - s]
                origin = s
        following[i] = best
        origins[i] = origin


def _dtw(totals: Floats, holding: Floats, expected: Length, first: int) -> tuple[Floats, Indices]:
    row = np.full(len(holding), -np.inf)
    origins = np.arange(len(holding))
    row[: len(totals)] = totals
    _warp(row, origins, holding, max(1, round(expected.frames)), _WARP_NATS)
    return row[first:], origins[first:]


@kernel
def _warp(row: Floats, origins: Indices, holding: Floats, rows: int, penalty: float) -> None:
    """D[r, t] = max(D[r - 1, t - 1] + holding[t - 1], D[r, t - 1] + holding[t - 1] - penalty, D[r - 1, t] - penalty)"""
    for _ in range(rows):
        diagonal = row[0]
        diagonal_origin = origins[0]
        row[0] -= penalty
        for t in range(1, len(row)):
            best = diagonal + holding[t - 1]
            origin = diagonal_origin
            diagonal = row[t]
            diagonal_origin = origins[t]
            if row[t - 1] + holding[t - 1] - penalty > best:
                best = row[t - 1] + holding[t - 1] - penalty
                origin = origins[t - 1]
            if diagonal - penalty > best:
                best = diagonal - penalty
                origin = diagonal_origin
            row[t] = best
            origins[t] = origin


METHODS = {"hsmm": _hsmm, "dtw": _dtw}
