"""The fundamental frequency of one voice, by probabilistic YIN.

This is pYIN (Mauch and Dixon, 2014), on the difference function of YIN (de Cheveigné and
Kawahara, 2002), with the constants that librosa uses. Each frame offers a few candidate periods
with their probabilities, and the Viterbi algorithm finds the smoothest path through them.

librosa itself is not called. Its first import compiles for half a minute, and two such imports at
once can leave a cache that crashes every later one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.audio.peaks import vertex_offset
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

_THRESHOLD_BETA = 18  # YIN's threshold has the prior Beta(2, 18), whose mean is 0.1
# The odds of a trough against the one before it, if both are under the threshold
_LATER_TROUGH = math.exp(-2)
_NO_TROUGH = 0.01  # the weight of the deepest trough, if none is under the threshold

_FARTHEST_MOVE = 10  # in bins, from one frame to the next
_VOICING_CHANGE = 0.01  # its probability in each frame
_LEAST_PROBABILITY = 1e-300


class PeriodCandidates(NamedTuple):
    frames: Indices
    periods: Floats  # in samples
    probabilities: Floats


def track_pitch(frames: Floats) -> Floats:
    """A MIDI number for each row of samples, to a fifth of a semitone. NaN where it is unvoiced."""
    candidates = period_candidates(normalised_differences(frames))
    semitones = 12 * np.log2(SAMPLES_PER_SECOND / candidates.periods / _LOWEST_HZ)
    bins = np.clip(np.rint(_BINS_PER_SEMITONE * semitones).astype(np.intp), 0, _BINS - 1)
    voiced = np.zeros((len(frames), _BINS))
    np.add.at(voiced, (candidates.frames, bins), candidates.probabilities)
    is_unvoiced, path = np.divmod(viterbi_states(voiced), _BINS)
    return np.where(is_unvoiced, np.nan, _LOWEST_PITCH + path / _BINS_PER_SEMITONE)


def normalised_differences(frames: Floats) -> Floats:
    """YIN's equation 8, the cumulative mean normalised difference, as [frame, lag].

    It is near 0 at a period. Each frame is taken to have silence after it.
    """
    lags = np.arange(_LONGEST_PERIOD + 2)
    # Long enough that no lag wraps around, and of a length that transforms quickly
    size = 64 * math.ceil((frames.shape[1] + len(lags)) / 64)
    frames = frames.astype(np.float64)
    correlations = np.fft.irfft(np.abs(np.fft.rfft(frames, size)) ** 2)[:, : len(lags)]
    shifted_out = np.cumsum(frames[:, : lags[-1]] ** 2, axis=1)
    differences = 2 * (correlations[:, :1] - correlations[:, 1:]) - shifted_out
    means = np.cumsum(differences, axis=1) / lags[1:]
    normalised = np.ones_like(correlations)
    np.divide(differences, means, out=normalised[:, 1:], where=means > 0)
    return normalised


def period_candidates(differences: Floats) -> PeriodCandidates:
    """Each frame's troughs, with the probability that YIN takes each, given a random threshold."""
    before = differences[:, _SHORTEST_PERIOD - 1 : _LONGEST_PERIOD]
    here = differences[:, _SHORTEST_PERIOD : _LONGEST_PERIOD + 1]
    after = differences[:, _SHORTEST_PERIOD + 1 : _LONGEST_PERIOD + 2]
    frames, columns = np.nonzero((here < before) & (here <= after))
    heights = here[frames, columns]
    offsets = vertex_offset(before[frames, columns], heights, after[frames, columns])
    firsts = frames.searchsorted(np.arange(len(differences) + 1))
    by_height = np.lexsort((heights, frames))
    probabilities = np.zeros(len(heights))
    _weigh_troughs(_threshold_above(heights), firsts, by_height, probabilities)
    return PeriodCandidates(frames, _SHORTEST_PERIOD + columns + offsets, probabilities)


def _threshold_above(heights: Floats) -> Floats:
    """The probability that the threshold is above each height."""
    heights = np.clip(heights, 0, 1)
    return np.asarray((1 - heights) ** _THRESHOLD_BETA * (1 + _THRESHOLD_BETA * heights))


@kernel
def _weigh_troughs(
    above: Floats, firsts: Indices, by_height: Indices, probabilities: Floats
) -> None:
    """As the threshold rises, one trough after another gets under it and shares its probability.

    A frame's troughs lie from `firsts[frame]`, in order of period. `by_height` lists the same
    troughs from the deepest.
    """
    for frame in range(len(firsts) - 1):
        first = firsts[frame]
        end = firsts[frame + 1]
        if first < end:
            deepest = by_height[first]
            probabilities[deepest] = _NO_TROUGH * (1 - above[deepest])
        odds = 1.0
        total_odds = 0.0
        for rank in range(first, end):
            total_odds += odds
            odds *= _LATER_TROUGH
            level = above[by_height[rank]]
            next_level = above[by_height[rank + 1]] if rank + 1 < end else 0.0
            share = (level - next_level) / total_odds
            for trough in range(first, end):
                if above[trough] >= level:
                    probabilities[trough] += share
                    share *= _LATER_TROUGH


def viterbi_states(voiced: Floats) -> Indices:
    """The likeliest state in each frame, given the probabilities of the pitches as [frame, bin].

    The first states are the voiced bins. An unvoiced copy of each comes after them.
    """
    frames, bins = voiced.shape
    unvoiced = np.broadcast_to((1 - voiced.sum(axis=1, keepdims=True)) / bins, voiced.shape)
    emissions = np.log(np.maximum(np.stack([voiced, unvoiced], axis=1), _LEAST_PROBABILITY))
    distances = np.abs(np.arange(bins)[:, None] - np.arange(bins))
    triangle = np.maximum(_FARTHEST_MOVE + 1 - distances, _LEAST_PROBABILITY)
    transitions = np.log(triangle / triangle.sum(axis=0))
    scores = np.zeros(emissions.shape)
    scores[0] = emissions[0]
    backpointers = np.zeros(emissions.shape, np.int16)
    _viterbi_forward(emissions, transitions, scores, backpointers)
    states = [int(scores[-1].argmax())]
    for frame in range(frames - 1, 0, -1):
        states.append(int(backpointers[frame].flat[states[-1]]))
    return np.array(states[::-1])


@kernel
def _viterbi_forward(
    emissions: Floats, transitions: Floats, scores: Floats, backpointers: NDArray[np.int16]
) -> None:
    """Fill in `scores` after the first frame.

    `transitions` is [target bin, source bin], and the others are [frame, voicing, bin].
    """
    frames, _, bins = emissions.shape
    stay = math.log(1 - _VOICING_CHANGE)
    change = math.log(_VOICING_CHANGE)
    for frame in range(1, frames):
        for voicing in range(2):
            for target in range(bins):
                lowest = max(target - _FARTHEST_MOVE, 0)
                end = min(target + _FARTHEST_MOVE + 1, bins)
                best = -math.inf
                best_state = 0
                for earlier in range(2):
                    switch = stay if earlier == voicing else change
                    for source in range(lowest, end):
                        score = scores[frame - 1, earlier, source] + switch
                        score += transitions[target, source]
                        if score > best:
                            best = score
                            best_state = earlier * bins + source
                scores[frame, voicing, target] = best + emissions[frame, voicing, target]
                backpointers[frame, voicing, target] = best_state
