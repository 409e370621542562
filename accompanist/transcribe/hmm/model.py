"""The metrical HMM's emission and transition costs, and its best rhythm in one meter and tempo.

A cost is a negative log probability. The CNN's posteriors serve as emission probabilities.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from accompanist.score.model import Meter
from accompanist.score.ticks import SHORTEST_TICKS
from accompanist.support.arrays import Floats
from accompanist.support.weights import load_weights
from accompanist.transcribe.cnn.network import NotePosteriors
from accompanist.transcribe.hmm.viterbi import COST_BINS, PATH, TEMPO_BINS, viterbi
from accompanist.transcribe.meters import (
    IOI_CLASSES,
    Strength,
    Ticks,
    allowed_strengths,
    ioi_classes,
    pulse_ticks,
)
from accompanist.transcribe.note_array import PerformedNotes

TRANSITIONS = Path(__file__).with_name("transitions.npz")  # made by scripts/fit/transcriber.py

# The cost of beginning or ending on each Strength.
EDGE_COSTS = np.array([0, 2, 2, 2.5, 3.5, 8, 6, 9, np.inf])
# The CNN's prior: the share of clusters that have each Strength.
_LOG_STRENGTH_PRIOR = np.log([0.14, 0.04, 0.2, 0.33, 0.25, 0.1, 0.1, 0.1, 1])
_UNUSUAL_IOI_COST = 2.0  # many IOIs share the last class

# The score IOIs that are tried: every one up to an eighth, and then ever fewer.
_IOIS = np.unique(np.r_[0:24, 24:48:2, 24:48:3, 48:192:6, 192:600:24]).astype(np.int64)
_CLASS_OF = ioi_classes(np.arange(_IOIS[-1] + 1))
_CANDIDATES_PER_PATH = 40


class CostWeights(NamedTuple):
    """The weights of the terms of a path's cost, from scripts/fit/transcriber_weights.py."""

    ioi: float = 0.6  # the emission of the score IOI
    strength: float = 0.45  # the emission of the metrical strength
    prior_removal: float = 0.3  # how much of the CNN's own prior is divided out of the strengths
    transition: float = 0.4
    timing: float = 0.6  # the fit of the played interval to the tempo
    onset: float = 2.7  # a bonus, since a cluster that joins a chord pays no transition or timing
    skip: float = 1.0  # for a downbeat on which nothing is played
    leap: float = 14.0  # to any beat within a bar's length, as after a fermata or a stumble


class ClusterEmissions(NamedTuple):
    """What the HMM observes of each onset cluster."""

    onsets: Floats  # in seconds
    ioi_costs: Floats  # [cluster, class of the score IOI before it]
    strength_costs: Floats  # [cluster, Strength]

    def excerpt(self, clusters: slice) -> "ClusterEmissions":
        return ClusterEmissions._make(column[clusters] for column in self)


class DecodedRhythm(NamedTuple):
    meter: Meter
    ticks: Ticks  # of each cluster, from a downbeat
    cost: float = 0.0


def cluster_emissions(notes: PerformedNotes, posteriors: NotePosteriors) -> ClusterEmissions:
    """A cluster has the IOI of its first note, and the mean strength of all its notes."""
    firsts = notes.cluster_firsts
    ioi_costs = -posteriors.ioi[firsts]
    ioi_costs[:, -1] += _UNUSUAL_IOI_COST
    log_strengths = np.add.reduceat(posteriors.strength, firsts) / notes.cluster_sizes[:, None]
    return ClusterEmissions(notes.cluster_onsets, ioi_costs, -log_strengths)


@cache
def transition_costs(pulse: int) -> Floats:
    """[class of the last IOI, tick within the pulse, class of the next IOI]."""
    costs: Floats = load_weights(TRANSITIONS)[str(pulse)].astype(float)
    assert costs.shape == (IOI_CLASSES, pulse, IOI_CLASSES)  # the kernel checks no bounds
    return costs


def decode_rhythm(
    emissions: ClusterEmissions,
    meter: Meter,
    tick_seconds: float,
    weights: CostWeights,
    *,
    beam_width: int,
    shortest_ticks: int = SHORTEST_TICKS,
    first_position: int | None = None,
) -> DecodedRhythm:
    """The Viterbi path. `first_position` is the first cluster's tick in its bar, if it is known."""
    strength_of = allowed_strengths(meter, shortest_ticks)
    without_prior = emissions.strength_costs + weights.prior_removal * _LOG_STRENGTH_PRIOR
    strength_costs = weights.strength * without_prior
    strength_costs[:, Strength.UNWRITABLE] = np.inf

    if first_position is None:
        initial_costs = (EDGE_COSTS + strength_costs[0])[strength_of]
    else:
        initial_costs = np.where(np.arange(len(strength_of)) == first_position, 0, np.inf)
    count = min(beam_width, int(np.isfinite(initial_costs).sum()))
    first_positions = np.argsort(initial_costs, kind="stable")[:count]
    beam = np.zeros(beam_width, PATH)
    beam["cost"][:count] = initial_costs[first_positions]
    beam["position"][:count] = first_positions
    beam["seconds"] = emissions.onsets[0]

    weights_record = np.array([tuple(weights)], [(name, "f8") for name in weights._fields])[0]
    backpointers = np.zeros((len(emissions.onsets), beam_width, 2), np.int16)
    count = viterbi(
        weights=weights_record,
        onsets=emissions.onsets,
        ioi_costs=weights.ioi * emissions.ioi_costs,
        strength_costs=strength_costs,
        transition_costs=weights.transition * transition_costs(pulse_ticks(meter)),
        strength_of=strength_of,
        iois=_IOIS,
        class_of=_CLASS_OF,
        tick_seconds=float(tick_seconds),
        beam=beam,
        count=count,
        candidates=np.zeros(_CANDIDATES_PER_PATH * beam_width, PATH),
        slot_of=np.full(len(strength_of) * IOI_CLASSES * TEMPO_BINS, -1, np.int32),
        histogram=np.zeros(COST_BINS + 2, np.int64),
        backpointers=backpointers,
    )

    final_costs = beam["cost"][:count] + EDGE_COSTS[strength_of[beam["position"][:count]]]
    index = int(final_costs.argmin())
    iois = []
    for pointers in backpointers[:0:-1]:
        index, ioi = pointers[index].tolist()
        iois.append(ioi)
    ticks = np.cumsum([first_positions[index], *reversed(iois)])
    return DecodedRhythm(meter, ticks, float(final_costs.min()))
