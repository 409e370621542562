"""Viterbi with a beam over place in the bar, last step and tempo."""

import math

import numpy as np
from numpy.typing import NDArray

from accompanist.support.arrays import Floats
from accompanist.support.kernels import Record, Records, kernel, kernel_part
from accompanist.transcribe.meters import Ticks
from accompanist.transcribe.rhythm.tempo import timing

PATH = np.dtype(
    [(name, "f8") for name in ("cost", "seconds", "drift", "swing", "late")]
    + [(name, "i4") for name in ("place", "last", "step", "parent", "key")],
    align=True,
)
TEMPO_BINS = 16
_BIN = 0.12  # of the logarithm of the tempo; paths within one are merged
_MARGIN = 24.0
_COST_BINS = 96
_FARTHEST_RATIO = 2.6  # between a gap and the step that explains it, short of a leap
_LONGEST_CHORD_SECONDS = 0.6


@kernel
def decode(
    weights: Record,
    seconds: Floats,
    step_costs: Floats,
    strength_costs: Floats,
    prior: Floats,
    strength_of: Ticks,
    steps: Ticks,
    class_of: Ticks,
    tick_seconds: float,
    paths: Records,
    count: int,
    offers: Records,
    slots: NDArray[np.int32],
    tally: Ticks,
    history: NDArray[np.int16],
) -> int:
    """Carry `count` paths through the clusters after the first, and return how many are left.

    `history` gets each path's parent and step. `slots` holds -1 for every key, before and after.
    """
    bar = len(strength_of)
    pulse = prior.shape[1]
    for cluster in range(1, len(seconds)):
        offered = 0
        best = math.inf
        for parent in range(count):
            path = paths[parent]
            gap = seconds[cluster] - path.seconds
            place = path.place
            guess = max(
                min(gap / (tick_seconds * math.exp(path.drift + path.swing)), steps[-1]), 3.0
            )
            for step in steps:
                if step > guess * _FARTHEST_RATIO and step > bar:
                    break
                landing = (place + step) % bar
                kind = class_of[step]
                is_near = guess / _FARTHEST_RATIO <= step <= guess * _FARTHEST_RATIO
                may_leap = 0 < step <= bar and landing % pulse == 0
                if not (is_near or may_leap or (step == 0 and gap < _LONGEST_CHORD_SECONDS)):
                    continue
                cost = path.cost + strength_costs[cluster, strength_of[landing]]
                usual = step_costs[cluster, kind]
                if step:
                    usual += prior[path.last, place % pulse, kind] + weights.skip * (
                        (place + step - 1) // bar
                    )
                leap = weights.leap if may_leap else math.inf
                if cost + min(usual, leap) > best + _MARGIN:
                    continue
                drift = path.drift
                swing = path.swing
                late = path.late
                if step:
                    misfit, drift, swing, late = timing(
                        gap, step * tick_seconds, drift, swing, late
                    )
                    usual += weights.timing * misfit + weights.drift * drift**2 - weights.onset
                if leap < usual:
                    drift = path.drift
                    swing = path.swing
                    late = 0.0
                cost += min(usual, leap)
                last = kind if step else path.last
                key = (landing * len(prior) + last) * TEMPO_BINS + math.floor(
                    (drift + swing) / _BIN
                ) % TEMPO_BINS
                if cost > best + _MARGIN or (slots[key] >= 0 and offers[slots[key]].cost <= cost):
                    continue
                if slots[key] < 0:
                    if offered == len(offers):
                        continue
                    slots[key] = offered
                    offered = offered + 1
                offer = offers[slots[key]]
                best = min(best, cost)
                offer.cost = cost
                offer.seconds = seconds[cluster] - (0.0 if step else gap / 2)
                offer.drift = drift
                offer.swing = swing
                offer.late = late
                offer.place = landing
                offer.last = last
                offer.step = step
                offer.parent = parent
                offer.key = key
        count = _keep_best(offers[:offered], best, paths, slots, tally)
        for i in range(count):
            history[cluster, i, 0] = paths[i].parent
            history[cluster, i, 1] = paths[i].step
    return count


@kernel_part
def _keep_best(
    offers: Records, best: float, paths: Records, slots: NDArray[np.int32], tally: Ticks
) -> int:
    """A counting sort, so the next cluster meets its best paths first."""
    for i in range(_COST_BINS + 2):
        tally[i] = 0
    for offer in offers:
        slots[offer.key] = -1
        tally[_cost_bin(offer.cost - best) + 1] += 1
    for i in range(_COST_BINS):
        tally[i + 1] += tally[i]
    count = min(tally[_COST_BINS], len(paths))
    for i in range(len(offers)):
        which = _cost_bin(offers[i].cost - best)
        if tally[which] < count:
            paths[tally[which]] = offers[i]
            tally[which] += 1
    return int(count)


@kernel_part
def _cost_bin(excess: float) -> int:
    return int(min(excess / _MARGIN, 1.0) * _COST_BINS)
