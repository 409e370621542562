"""The metrical model's costs for a take, and its best rhythm in one meter at about one tempo."""

from functools import cache
from typing import NamedTuple

import numpy as np

from accompanist.score.model import Meter
from accompanist.support.arrays import Floats, window_means
from accompanist.support.weights import load_weights
from accompanist.transcribe import STEP_COSTS
from accompanist.transcribe.cues.cnn import Cues
from accompanist.transcribe.cues.features import cluster_seconds
from accompanist.transcribe.meters import (
    STEPS,
    Strength,
    Ticks,
    pulse_ticks,
    step_classes,
    strengths,
)
from accompanist.transcribe.presses import Presses
from accompanist.transcribe.rhythm.beam import PATH, TEMPO_BINS, decode

_ALL_STEPS = np.concatenate(
    [np.arange(24), np.arange(24, 48, 2), np.arange(48, 192, 6), np.arange(192, 600, 24)]
)
_ALL_STEPS = np.union1d(_ALL_STEPS, np.arange(24, 48, 3)).astype(np.int64)
_CLASS_OF = step_classes(np.arange(_ALL_STEPS[-1] + 1))
_UNUSUAL_STEP_COST = 2.0  # they share one class
_LEAST_LOG = -9.0  # the listener may be wrong, however sure
_LOG_SHARES = np.log(
    [0.14, 0.04, 0.2, 0.33, 0.25, 0.1, 0.1, 0.1, 1]
)  # of the clusters, by Strength
_OPENING_COSTS = np.array([0, 2, 2, 2.5, 3.5, 8, 6, 9, np.inf])  # by Strength


class Weights(NamedTuple):
    """Of the terms of a path's cost."""

    step: float = 0.6  # the listener's
    strength: float = 0.45
    rarity: float = 0.3  # how much of the listener's own prior is taken out of the strengths
    prior: float = 0.4  # of a step, after the last one and at its place
    timing: float = 0.6
    drift: float = 1.0  # away from the usual tempo
    onset: float = (
        2.7  # given back for each, since a note that joins a chord pays for no prior or timing
    )
    skip: float = 1.0  # a downbeat on which nothing is played
    leap: float = 14.0  # to any beat of the next bar's length, as after a fermata or a stumble


class Evidence(NamedTuple):
    """By cluster."""

    seconds: Floats
    steps: Floats  # costs, by class
    strengths: Floats
    traits: Floats  # by which a figure is known when it comes round again

    def part(self, rows: slice) -> "Evidence":
        return Evidence._make(column[rows] for column in self)


class Rhythm(NamedTuple):
    meter: Meter
    ticks: Ticks  # by cluster, from a downbeat
    cost: float = 0.0


def evidence_of(presses: Presses, cues: Cues) -> Evidence:
    firsts = presses.firsts
    strength = np.add.reduceat(cues.strength, firsts) / np.bincount(presses.cluster)[:, None]
    steps, strength = (-np.maximum(table, _LEAST_LOG) for table in (cues.step[firsts], strength))
    steps[:, -1] += _UNUSUAL_STEP_COST
    return Evidence(cluster_seconds(presses), steps, strength, _traits(presses))


def _traits(presses: Presses) -> Floats:
    """The outer pitches, size, loudness and length of each cluster and the gap after it, beside those around it."""
    firsts = presses.firsts
    seconds = cluster_seconds(presses)
    held = np.log(np.maximum(presses.releases - presses.seconds, 0) + 0.1)
    columns = [
        np.maximum.reduceat(x, firsts)
        for x in (presses.pitches, -presses.pitches, presses.velocities, held)
    ]
    columns += [
        np.bincount(presses.cluster),
        np.log(np.diff(seconds, append=seconds[-1] + 1) + 0.05),
    ]
    table = np.column_stack(columns)
    table -= window_means(table, np.arange(len(table), dtype=float), 12, 12)
    traits: Floats = np.tanh(table / (table.std(axis=0) + np.array([1, 1, 2, 0.1, 0.1, 0.1])))
    return traits


def allowed_strengths(meter: Meter, shortest: int) -> Ticks:
    """With `shortest` 12, sixteenths and triplet eighths are allowed, but not triplet sixteenths."""
    found = strengths(meter).copy()
    ticks = np.arange(len(strengths(meter)))
    triplet = next(
        (size for size in (4, 8, 16) if size >= shortest and pulse_ticks(meter) % size == 0),
        shortest,
    )
    found[(ticks % pulse_ticks(meter) % shortest > 0) & (ticks % triplet > 0)] = Strength.UNWRITABLE
    return found


def best_rhythm(
    evidence: Evidence,
    meter: Meter,
    tick_seconds: float,
    weights: Weights,
    *,
    width: int,
    shortest: int,
    first: int | None = None,
) -> Rhythm:
    """`first` is the place in the bar of the first cluster, if it is known."""
    strength_of = allowed_strengths(meter, shortest)
    prior = weights.prior * _step_prior(pulse_ticks(meter))
    strength_costs = weights.strength * (evidence.strengths + weights.rarity * _LOG_SHARES)
    strength_costs[:, Strength.UNWRITABLE] = np.inf
    opening = (_OPENING_COSTS + strength_costs[0])[strength_of]
    if first is not None:
        opening = np.where(np.arange(len(opening)) == first, 0, np.inf)
    places = np.argsort(opening, kind="stable")[: min(width, np.isfinite(opening).sum())]
    paths = np.zeros(width, PATH)
    count = len(places)
    paths["cost"][:count] = opening[places]
    paths["place"][:count] = places
    paths["seconds"] = evidence.seconds[0]
    history = np.zeros((len(evidence.seconds), width, 2), np.int16)
    count = decode(
        np.array([tuple(weights)], [(name, "f8") for name in Weights._fields])[0],
        evidence.seconds, weights.step * evidence.steps, strength_costs, prior, strength_of, _ALL_STEPS, _CLASS_OF,
        float(tick_seconds), paths, count, np.zeros(40 * width, PATH),
        np.full(len(strength_of) * len(prior) * TEMPO_BINS, -1, np.int32), np.zeros(128, np.int64), history,
    )  # fmt: skip
    costs = paths["cost"][:count] + _OPENING_COSTS[strength_of[paths["place"][:count]]]
    index = int(costs.argmin())
    steps = []
    for row in history[:0:-1]:
        index, step = row[index].tolist()
        steps.append(step)
    return Rhythm(meter, np.cumsum([places[index], *steps[::-1]]), float(costs.min()))


@cache
def _step_prior(pulse: int) -> Floats:
    """By the last step's class, the tick within the pulse, and the class of the step from there."""
    costs: Floats = load_weights(STEP_COSTS)[str(pulse)].astype(float)
    assert costs.shape == (len(STEPS) + 1, pulse, len(STEPS) + 1)
    return costs
