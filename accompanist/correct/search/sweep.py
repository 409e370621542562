"""One pass through a lattice in one key: the forward or the backward algorithm, or Viterbi's."""

import math

from accompanist.correct.language.style import degree_and_move
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import Records, kernel, kernel_part

FORWARD, BACKWARD, BEST = range(3)
_NEGLIGIBLE = 1e-7  # beside the best of a layer


@kernel
def sweep(
    way: int,
    nodes: Records,
    fits: Floats,
    firsts: Indices,
    links: Records,
    chances: Floats,
    tonic: int,
    drift: Floats,
    steadiness: float,
    inflow: Floats,
    scales: Floats,
    outflow: Floats,
    peaks: Floats,
    parents: Indices,
) -> None:
    """Complete `inflow`, by node and singer's state, which holds the ways in or out of the lattice at first.

    It is in units of the exponential of its layer's scale. All links into a layer come before any out of it.
    `peaks` holds -1 for each node. With BEST there is one state, and `parents` gets the way back.
    """
    states = fits.shape[1]
    for link in links:
        source, target = (link.after, link.before) if way == BACKWARD else (link.before, link.after)
        if peaks[firsts[source]] < 0:
            _close(firsts[source], firsts[source + 1], fits, drift, inflow, outflow, peaks)
        top = 0.0
        for a in range(firsts[source], firsts[source + 1]):
            top = max(top, peaks[a])
        if top == 0:
            continue
        scale = scales[source] + math.log(top) + link.log_chance
        if scale > scales[target]:
            shrink = math.exp(scales[target] - scale)
            for b in range(firsts[target], firsts[target + 1]):
                for state in range(states):
                    inflow[b, state] *= shrink
            scales[target] = scale
        share = math.exp(scale - scales[target]) / top
        for a in range(firsts[source], firsts[source + 1]):
            if peaks[a] < _NEGLIGIBLE * top and way != BEST:
                continue
            for b in range(firsts[target], firsts[target + 1]):
                one, two = (nodes[b], nodes[a]) if way == BACKWARD else (nodes[a], nodes[b])
                if one.tick >= two.tick:
                    continue
                degree, move = degree_and_move(one.pitch, two.pitch, tonic)
                chance = share * chances[one.place, degree, two.place, move]
                chance /= (1 + (steadiness * (two.late - one.late)) ** 2) ** 2
                if way != BEST:
                    for state in range(states):
                        inflow[b, state] += chance * outflow[a, state]
                elif chance * outflow[a, 0] > inflow[b, 0]:
                    inflow[b, 0] = chance * outflow[a, 0]
                    parents[b] = a


@kernel_part
def _close(
    first: int,
    end: int,
    fits: Floats,
    drift: Floats,
    inflow: Floats,
    outflow: Floats,
    peaks: Floats,
) -> None:
    for node in range(first, end):
        peaks[node] = 0
        for after in range(len(drift)):
            outflow[node, after] = 0
        for state in range(len(drift)):
            flow = inflow[node, state] * fits[node, state]
            peaks[node] += flow
            for after in range(len(drift)):
                outflow[node, after] += flow * drift[state, after]
