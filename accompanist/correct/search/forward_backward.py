"""One pass through a lattice in one key: the forward, the backward or the Viterbi algorithm.

Viterbi is the search in section 2.4 of Hiramatsu and others. The sums are our addition.
"""

import math

from accompanist.correct.language.model import degree_and_move
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import Records, kernel, kernel_part

FORWARD, BACKWARD, VITERBI = range(3)
_NEGLIGIBLE = 1e-7  # beside the best node of a layer; the sums pass over such nodes


@kernel
def propagate(
    algorithm: int,
    nodes: Records,
    first_nodes: Indices,
    links: Records,
    emissions: Floats,
    transitions: Floats,
    tonic: int,
    singer_transitions: Floats,
    steadiness: float,
    incoming: Floats,
    log_scales: Floats,
    backpointers: Indices,
    outgoing: Floats,
    totals: Floats,
) -> None:
    """Complete `incoming`, the message into each node and state of the singer.

    At first it holds only the ways into the lattice, or out of it for BACKWARD. It is in units of
    the exponential of its layer's `log_scales`. All links into a layer must come before any out
    of it. With VITERBI the singer has one state, and `backpointers` is filled in.

    `outgoing` and `totals` are scratch space, and `totals` must be -1 throughout.
    """
    states = emissions.shape[1]
    is_backward = algorithm == BACKWARD
    for link in links:
        source = link.after if is_backward else link.before
        target = link.before if is_backward else link.after
        first = first_nodes[source]
        end = first_nodes[source + 1]
        if totals[first] < 0:
            _emit(first, end, emissions, singer_transitions, incoming, outgoing, totals)
        best = 0.0
        for i in range(first, end):
            best = max(best, totals[i])
        if best == 0:
            continue

        # The target layer takes the scale of the greatest message into it.
        log_scale = log_scales[source] + math.log(best) + link.log_probability
        if log_scale > log_scales[target]:
            shrink = math.exp(log_scales[target] - log_scale)
            for j in range(first_nodes[target], first_nodes[target + 1]):
                for state in range(states):
                    incoming[j, state] *= shrink
            log_scales[target] = log_scale
        scale = math.exp(log_scale - log_scales[target]) / best

        for i in range(first, end):
            if totals[i] < _NEGLIGIBLE * best and algorithm != VITERBI:
                continue
            for j in range(first_nodes[target], first_nodes[target + 1]):
                earlier = nodes[j if is_backward else i]
                later = nodes[i if is_backward else j]
                if earlier.tick >= later.tick:
                    continue
                degree, move = degree_and_move(earlier.pitch, later.pitch, tonic)
                weight = scale * transitions[earlier.position, degree, later.position, move]
                # The singer's lateness changes by Student's t.
                weight /= (1 + (steadiness * (later.lateness - earlier.lateness)) ** 2) ** 2
                if algorithm != VITERBI:
                    for state in range(states):
                        incoming[j, state] += weight * outgoing[i, state]
                elif weight * outgoing[i, 0] > incoming[j, 0]:
                    incoming[j, 0] = weight * outgoing[i, 0]
                    backpointers[j] = i


@kernel_part
def _emit(
    first: int,
    end: int,
    emissions: Floats,
    singer_transitions: Floats,
    incoming: Floats,
    outgoing: Floats,
    totals: Floats,
) -> None:
    """Turn a finished layer's incoming messages into outgoing ones, and total them by node."""
    states = len(singer_transitions)
    for node in range(first, end):
        totals[node] = 0
        for next_state in range(states):
            outgoing[node, next_state] = 0
        for state in range(states):
            emitted = incoming[node, state] * emissions[node, state]
            totals[node] += emitted
            for next_state in range(states):
                outgoing[node, next_state] += emitted * singer_transitions[state, next_state]
