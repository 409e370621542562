"""Viterbi decoding of when each chord of one passage begins, by an HSMM or by DTW.

The hidden semi-Markov model is that of Hori, Nakamura and Sagayama, section 3.1: a state
for each chord, with a distribution of its duration. Dynamic time warping is the baseline of their
section 4. The paper gives no form for the durations, and we take Student's t. Unlike the paper, we
search only a band of frames for each chord.

Both methods carry `scores[t]`, the log probability of the best path on which the next chord begins
at frame t. They differ only in how a chord lasts.
"""

from typing import NamedTuple

import numpy as np

from accompanist.align.audio.emissions import EmissionModel
from accompanist.align.audio.piano_roll import ScorePianoRoll
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import kernel

_SHORT_FRAMES = 3.0  # below this, durations differ by frames, not by ratios
_DEGREES_OF_FREEDOM = 3.0
_DURATION_WEIGHT = 1.8  # against frames that are counted as if they were independent
WARP_NATS = 0.3  # DTW's cost for a step off the diagonal


class ChordDuration(NamedTuple):
    frames: float  # as expected
    log_scale: float  # the scale of the error in its logarithm


class SearchBand(NamedTuple):
    """The frames in which each chord may begin. Neither edge ever goes back."""

    firsts: Indices
    ends: Indices


def decode_chords(
    emissions: EmissionModel,
    roll: ScorePianoRoll,
    durations: list[ChordDuration],
    band: SearchBand,
    method: str,
) -> Indices:
    """The frame in which each chord begins. For a band of B frames, a chord costs O(B^2)."""
    firsts = band.firsts.tolist()
    ends = band.ends.tolist()
    last = len(durations) - 1
    scores = np.zeros(ends[0] - firsts[0])
    backpointers = []
    for chord, duration in enumerate(durations):
        first = firsts[chord]
        held_until = ends[min(chord + 1, last)]
        scores = scores + emissions.struck_log_likelihood(roll.struck[chord], first, ends[chord])
        held = emissions.held_log_likelihood(roll.held[chord], first, held_until).astype(np.float64)
        if chord == last:
            scores += _last_chord_scores(held, duration)
        else:
            scores, origins = METHODS[method](scores, held, duration, firsts[chord + 1] - first)
            backpointers.append(origins)
    offsets = [int(np.argmax(scores))]
    for origins in reversed(backpointers):
        offsets.append(int(origins[offsets[-1]]))
    return np.asarray(band.firsts + offsets[::-1])


def duration_log_density(frames: Floats, expected: ChordDuration) -> Floats:
    """Student's t on a logarithmic axis, less its peak. Its tails are long enough for a fermata."""
    ratios = (frames + _SHORT_FRAMES) / (expected.frames + _SHORT_FRAMES)
    errors = np.log(ratios) / expected.log_scale
    exponent = _DURATION_WEIGHT * (_DEGREES_OF_FREEDOM + 1) / 2
    return np.asarray(-exponent * np.log1p(errors**2 / _DEGREES_OF_FREEDOM))


def _last_chord_scores(held: Floats, duration: ChordDuration) -> Floats:
    """No chord ends the last one, so it is held as long as expected, or to the end of its band."""
    sums = np.concatenate([[0], np.cumsum(held)])
    releases = np.minimum(np.arange(len(held)) + max(1, round(duration.frames)), len(held))
    return np.asarray(sums[releases] - sums[:-1])


def _hsmm_step(
    scores: Floats, held: Floats, duration: ChordDuration, shift: int
) -> tuple[Floats, Indices]:
    """From the scores of one chord's beginning to those of the next, with their backpointers.

    `scores` and `held` start at the same frame, and the results `shift` frames later.
    """
    sums = np.concatenate([[0], np.cumsum(held)])
    densities = duration_log_density(np.arange(len(held), dtype=np.float64), duration)
    following = np.full(len(held) - shift, -np.inf)
    origins = np.zeros(len(held) - shift, np.int64)
    _max_convolve(scores - sums[: len(scores)], densities, shift, following, origins)
    return following + sums[shift:-1], origins


@kernel
def _max_convolve(
    scores: Floats, densities: Floats, shift: int, following: Floats, origins: Indices
) -> None:
    """following[t - shift] = max over s <= t of scores[s] + densities[t - s]"""
    for index in range(len(following)):
        end = shift + index
        best = -np.inf
        origin = 0
        for start in range(min(len(scores), end + 1)):
            score = scores[start] + densities[end - start]
            if score > best:
                best = score
                origin = start
        following[index] = best
        origins[index] = origin


def _dtw_step(
    scores: Floats, held: Floats, duration: ChordDuration, shift: int
) -> tuple[Floats, Indices]:
    """Like `_hsmm_step`, with a row of the DTW matrix for each expected frame of the chord."""
    row = np.full(len(held), -np.inf)
    row[: len(scores)] = scores
    origins = np.arange(len(held))
    _warp(row, origins, held, max(1, round(duration.frames)), WARP_NATS)
    return row[shift:], origins[shift:]


@kernel
def _warp(row: Floats, origins: Indices, held: Floats, rows: int, penalty: float) -> None:
    """Advance `row` in place by so many rows.

    D[r, t] = max(D[r - 1, t - 1] + held[t - 1],
                  D[r, t - 1] + held[t - 1] - penalty,
                  D[r - 1, t] - penalty)
    """
    for _ in range(rows):
        above = row[0]
        above_origin = origins[0]
        row[0] -= penalty
        for t in range(1, len(row)):
            # The cell that was above the last one is diagonal to this one.
            best = above + held[t - 1]
            origin = above_origin
            above = row[t]
            above_origin = origins[t]
            from_left = row[t - 1] + held[t - 1] - penalty
            if from_left > best:
                best = from_left
                origin = origins[t - 1]
            if above - penalty > best:
                best = above - penalty
                origin = above_origin
            row[t] = best
            origins[t] = origin


METHODS = {"hsmm": _hsmm_step, "dtw": _dtw_step}
