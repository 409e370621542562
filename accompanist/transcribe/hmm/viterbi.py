"""The Viterbi kernel, with a beam.

A state is a position in the bar, the class of the last score IOI (written inter-onset interval)
and a bin of tempo. Costs are negative log probabilities.
"""

import math

import numpy as np
from numpy.typing import NDArray

from accompanist.support.arrays import Floats
from accompanist.support.kernels import Record, Records, kernel, kernel_part
from accompanist.transcribe.hmm.tempo import update_tempo
from accompanist.transcribe.meters import Ticks

PATH = np.dtype(
    [
        ("cost", "f8"),
        ("seconds", "f8"),  # of its latest onset
        ("drift", "f8"),  # this and the next are the state of tempo.py
        ("rubato", "f8"),
        ("position", "i4"),  # in ticks from the downbeat
        ("last_class", "i4"),  # of its latest score IOI other than 0
        ("ioi", "i4"),  # by which it reached this cluster
        ("parent", "i4"),  # its index in the beam before
        ("state", "i4"),
    ],
    align=True,
)
TEMPO_BINS = 16
COST_BINS = 96
_TEMPO_BIN_WIDTH = 0.12  # of the logarithm of the tempo
_BEAM_MARGIN = 24.0  # above the best cost
_FARTHEST_RATIO = 2.6  # between a played interval and its score IOI, short of a leap
_LONGEST_CHORD_SECONDS = 0.6


@kernel
def viterbi(
    weights: Record,
    onsets: Floats,
    ioi_costs: Floats,
    strength_costs: Floats,
    transition_costs: Floats,
    strength_of: Ticks,
    iois: Ticks,
    class_of: Ticks,
    tick_seconds: float,
    beam: Records,
    count: int,
    candidates: Records,
    slot_of: NDArray[np.int32],
    histogram: Ticks,
    backpointers: NDArray[np.int16],
) -> int:
    """Carry the `count` paths of `beam` through the clusters after the first. Return their number.

    `backpointers` gets each path's parent and score IOI. A kernel cannot allocate, so `candidates`,
    `slot_of` and `histogram` are its working memory. `slot_of` has the index of each state's best
    candidate, and is all -1 before and after. The loop is one piece because it is hot.
    """
    bar = len(strength_of)
    classes, pulse, _ = transition_costs.shape
    for cluster in range(1, len(onsets)):
        candidate_count = 0
        best = math.inf
        for parent in range(count):
            path = beam[parent]
            position = path.position
            played = onsets[cluster] - path.seconds
            played_ticks = played / (tick_seconds * math.exp(path.drift + path.rubato))
            guess = max(min(played_ticks, iois[-1]), 3.0)
            for ioi in iois:
                # Which score IOIs are worth trying.
                if ioi > guess * _FARTHEST_RATIO and ioi > bar:
                    break
                landing = (position + ioi) % bar
                is_near = guess / _FARTHEST_RATIO <= ioi <= guess * _FARTHEST_RATIO
                may_leap = 0 < ioi <= bar and landing % pulse == 0
                may_join_chord = ioi == 0 and played < _LONGEST_CHORD_SECONDS
                if not (is_near or may_leap or may_join_chord):
                    continue

                # The costs that are quick to find may already rule it out.
                ioi_class = class_of[ioi]
                cost = path.cost + strength_costs[cluster, strength_of[landing]]
                in_tempo = ioi_costs[cluster, ioi_class]
                if ioi:
                    transition = transition_costs[path.last_class, position % pulse, ioi_class]
                    skipped_downbeats = (position + ioi - 1) // bar
                    in_tempo += transition + weights.skip * skipped_downbeats
                leap = weights.leap if may_leap else math.inf
                if cost + min(in_tempo, leap) > best + _BEAM_MARGIN:
                    continue

                # The timing. A leap leaves the tempo as it was.
                drift = path.drift
                rubato = path.rubato
                if ioi:
                    nominal = ioi * tick_seconds
                    misfit, drift, rubato = update_tempo(played, nominal, drift, rubato)
                    in_tempo += weights.timing * misfit - weights.onset
                if leap < in_tempo:
                    drift = path.drift
                    rubato = path.rubato
                cost += min(in_tempo, leap)
                if cost > best + _BEAM_MARGIN:
                    continue

                # Each state keeps only its best path.
                last_class = ioi_class if ioi else path.last_class
                tempo_bin = math.floor((drift + rubato) / _TEMPO_BIN_WIDTH) % TEMPO_BINS
                state = (landing * classes + last_class) * TEMPO_BINS + tempo_bin
                if slot_of[state] < 0:
                    if candidate_count == len(candidates):
                        continue
                    slot_of[state] = candidate_count
                    candidate_count += 1
                elif candidates[slot_of[state]].cost <= cost:
                    continue
                best = min(best, cost)
                candidate = candidates[slot_of[state]]
                candidate.cost = cost
                candidate.seconds = onsets[cluster] - (0.0 if ioi else played / 2)
                candidate.drift = drift
                candidate.rubato = rubato
                candidate.position = landing
                candidate.last_class = last_class
                candidate.ioi = ioi
                candidate.parent = parent
                candidate.state = state
        count = _prune(candidates[:candidate_count], best, beam, slot_of, histogram)
        for index in range(count):
            backpointers[cluster, index, 0] = beam[index].parent
            backpointers[cluster, index, 1] = beam[index].ioi
    return count


@kernel_part
def _prune(
    candidates: Records, best: float, beam: Records, slot_of: NDArray[np.int32], histogram: Ticks
) -> int:
    """Fill the beam by a counting sort, so that the next cluster meets the best paths first."""
    for index in range(len(histogram)):
        histogram[index] = 0
    for candidate in candidates:
        slot_of[candidate.state] = -1
        histogram[_cost_bin(candidate.cost - best) + 1] += 1
    for index in range(COST_BINS):
        histogram[index + 1] += histogram[index]
    count = min(histogram[COST_BINS], len(beam))
    for index in range(len(candidates)):
        cost_bin = _cost_bin(candidates[index].cost - best)
        if histogram[cost_bin] < count:
            beam[histogram[cost_bin]] = candidates[index]
            histogram[cost_bin] += 1
    return int(count)


@kernel_part
def _cost_bin(excess: float) -> int:
    return int(min(excess / _BEAM_MARGIN, 1.0) * COST_BINS)
