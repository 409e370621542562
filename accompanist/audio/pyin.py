"""The pitch of a voice by probabilistic YIN.

It is Mauch and Dixon's pYIN, on the difference function of de Cheveigné and Kawahara's YIN, with the constants that
librosa uses. Each frame offers a few periods with their probabilities, and Viterbi's algorithm finds the smoothest way
through them. librosa itself is not called: its first import compiles for half a minute, and two such imports at once
can leave a cache that crashes every later one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.audio.spectrum import SAMPLES_PER_SECOND
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import kernel

_LOWEST_HZ = 65
_HIGHEST_HZ = 1400
_SHORTEST_PERIOD = SAMPLES_PER_SECOND // _HIGHEST_HZ
_LONGEST_PERIOD = math.ceil(SAMPLES_PER_SECOND / _LOWEST_HZ)
_LOWEST_PITCH = 69 + 12 * math.log2(_LOWEST_HZ / 440)
_BINS_PER_SEMITONE = 5
_BINS = int(12 * _BINS_PER_SEMITONE * math.log2(_HIGHEST_HZ / _LOWEST_HZ)) + 1
_THRESHOLD_BETA = 18  # YIN's threshold has the distribution Beta(2, 18), whose mean is 0.1
_LATER_TROUGH = math.exp(
    -2
)  # the odds of a trough against the one before it, if both are under the threshold
_NO_TROUGH = 0.01  # the weight of the deepest trough, if none is under the threshold
_FARTHEST_MOVE = 10  # in bins, from one frame to the next
_VOICING_CHANGE = 0.01
_LEAST_PROBABILITY = 1e-300


class Candidates(NamedTuple):
    frames: Indices
    periods: Floats  # in samples
    probabilities: Floats


def pitches_of(frames: Floats) -> Floats:
    """A MIDI number for each row of samples, to a fifth of a semitone; NaN where there is no voice."""
    found = candidates(normalised_differences(frames))
    semitones = 12 * np.log2(SAMPLES_PER_SECOND / found.periods / _LOWEST_HZ)
    bins = np.clip(np.rint(_BINS_PER_SEMITONE * semitones).astype(np.intp), 0, _BINS - 1)
    voiced = np.zeros((len(frames), _BINS))
    np.add.at(voiced, (found.frames, bins), found.probabilities)
    is_unvoiced, path = np.divmod(likeliest_states(voiced), _BINS)
    return np.where(is_unvoiced, np.nan, _LOWEST_PITCH + path / _BINS_PER_SEMITONE)


def normalised_differences(frames: Floats) -> Floats:
    """YIN's equation 8, by frame and lag: near 0 at a period. A frame is taken to have silence after it."""
    lags = np.arange(_LONGEST_PERIOD + 2)
    size = 64 * math.ceil(
        (frames.shape[1] + len(lags)) / 64
    )  # no lag wraps around, and the transform is quick
    frames = frames.astype(np.float64)
    correlations = np.fft.irfft(np.abs(np.fft.rfft(frames, size)) ** 2)[:, : len(lags)]
    shifted_out = np.cumsum(frames[:, : lags[-1]] ** 2, axis=1)
    differences = 2 * (correlations[:, :1] - correlations[:, 1:]) - shifted_out
    means = np.cumsum(differences, axis=1) / lags[1:]
    normalised = np.ones_like(correlations)
    np.divide(differences, means, out=normalised[:, 1:], where=means > 0)
    return normalised


def candidates(differences: Floats) -> Candidates:
    """The troughs of each frame, each with the probability that YIN would take it, given a random threshold."""
    before, here, after = (
        differences[:, _SHORTEST_PERIOD + i : _LONGEST_PERIOD + 1 + i] for i in (-1, 0, 1)
    )
    frames, columns = np.nonzero((here < before) & (here <= after))
    left = before[frames, columns]
    heights = here[frames, columns]
    right = after[frames, columns]
    vertices = (left - right) / (
        2 * (left - heights + right - heights)
    )  # of a parabola through the three
    firsts = frames.searchsorted(np.arange(len(differences) + 1))
    by_height = np.lexsort((heights, frames))
    probabilities = np.zeros(len(heights))
    _weigh_troughs(_threshold_above(heights), firsts, by_height, probabilities)
    return Candidates(frames, _SHORTEST_PERIOD + columns + vertices, probabilities)


def _threshold_above(heights: Floats) -> Floats:
    """The probability that the threshold is above each height."""
    heights = np.clip(heights, 0, 1)
    return np.asarray((1 - heights) ** _THRESHOLD_BETA * (1 + _THRESHOLD_BETA * heights))


@kernel
def _weigh_troughs(
    above: Floats, firsts: Indices, by_height: Indices, probabilities: Floats
) -> None:
    """As the threshold rises, one trough after another gets under it. Those under it share its probability.

    A frame's troughs lie from `firsts[frame]`, by period. `by_height` lists each frame's from the deepest.
    """
    for frame in range(len(firsts) - 1):
        first = firsts[frame]
        end = firsts[frame + 1]
        if first < end:
            probabilities[by_height[first]] = _NO_TROUGH * (1 - above[by_height[first]])
        odds = 1.0
        total_odds = 0.0
        for rank in range(first, end):
            total_odds += odds
            odds *= _LATER_TROUGH
            level = above[by_height[rank]]
            share = (level - (above[by_height[rank + 1]] if rank + 1 < end else 0.0)) / total_odds
            for trough in range(first, end):
                if above[trough] >= level:
                    probabilities[trough] += share
                    share *= _LATER_TROUGH


def likeliest_states(voiced: Floats) -> Indices:
    """From probabilities by frame and bin. A state is a voiced bin or, after all those, an unvoiced one."""
    frames, bins = voiced.shape
    unvoiced = np.broadcast_to((1 - voiced.sum(axis=1, keepdims=True)) / bins, voiced.shape)
    fits = np.log(np.maximum(np.stack([voiced, unvoiced], axis=1), _LEAST_PROBABILITY))
    triangle = np.maximum(
        _FARTHEST_MOVE + 1 - np.abs(np.arange(bins)[:, None] - np.arange(bins)), _LEAST_PROBABILITY
    )
    moves = np.log(triangle / triangle.sum(axis=0))
    scores = np.zeros(fits.shape)
    scores[0] = fits[0]
    parents = np.zeros(fits.shape, np.int16)
    _decode(fits, moves, scores, parents)
    states = [int(scores[-1].argmax())]
    for frame in range(frames - 1, 0, -1):
        states.append(int(parents[frame].flat[states[-1]]))
    return np.array(states[::-1])


@kernel
def _decode(fits: Floats, moves: Floats, scores: Floats, parents: NDArray[np.int16]) -> None:
    """Fill in `scores` after the first frame's, by frame, voicing and bin. `moves` is by target and source bin."""
    frames, _, bins = fits.shape
    stay = math.log(1 - _VOICING_CHANGE)
    change = math.log(_VOICING_CHANGE)
    for frame in range(1, frames):
        for voicing in range(2):
            for target in range(bins):
                best = -math.inf
                parent = 0
                for earlier in range(2):
                    switch = stay if earlier == voicing else change
                    for source in range(
                        max(target - _FARTHEST_MOVE, 0), min(target + _FARTHEST_MOVE + 1, bins)
                    ):
                        score = scores[frame - 1, earlier, source] + switch + moves[target, source]
                        if score > best:
                            best = score
                            parent = earlier * bins + source
                scores[frame, voicing, target] = best + fits[frame, voicing, target]
                parents[frame, voicing, target] = parent
