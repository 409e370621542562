"""One Viterbi update, after Nakamura, Cuvillier, Cont, Ono, Sagayama and Watanabe (see docs/following.md).

Paths hold probabilities, scaled so that the best is 1, instead of logarithms: every density in the inner loop is
then a few multiplications. The far jump keeps each event's best path well away from underflow.
"""

import math
from typing import NamedTuple

import numpy as np

from accompanist.follow.tables import Floats, Tables
from accompanist.kernels import kernel


class Paths(NamedTuple):
    """The best path into each state."""

    probability: Floats
    onset_seconds: Floats  # when that path entered the state's event


class Heard(NamedTuple):
    """One note, and what its time implies for all events alike."""

    pitch: int
    seconds: float
    gap_seconds: float  # since the previous note
    stretch: float
    step_width: float
    step_width_share: float
    within_event: tuple[float, float, float, float, float]  # the gap's density under each kind
    back_density: float
    jump_weight: float  # S in the outer product, times the gap's density


def empty_paths(tables: Tables) -> Paths:
    return Paths(np.zeros(len(tables.exit)), np.zeros(len(tables.exit)))


@kernel
def step_density(gap_seconds: float, predicted_seconds: float, width: float, width_share: float) -> float:
    """Equation 7: a Cauchy around the predicted gap."""
    centre = max(0.0, predicted_seconds)
    half_width = width + width_share * centre
    return half_width / (math.pi * ((gap_seconds - centre) ** 2 + half_width**2))


@kernel
def viterbi_step(tables: Tables, heard: Heard, old: Paths, new: Paths, leaving: Floats) -> tuple[int, int, float]:
    """Equation 11, with the transitions of equation 1. Fills `new`; `leaving` is scratch space, one entry an event.

        leaving[i]  = max over the states s of i: old[s] * exit[s]
        entering[j] = max(max over near i: leaving[i] * a[i, j] * P(gap | i, j), max(leaving) * S * P(gap) * r[j])
        new[s]      = P(pitch | event of s) * max(entering if s is first, old[s'] * (1 - exit[s']) * P(gap | event))

    The outer product needs only the one best way out, so the cost is O(DN + SN) for N events, D near moves and
    S states an event. If `old` is all zero, this is the first note. Returns the best event, the best state, and
    that state's share of the probability of all paths.
    """
    events = len(leaving)
    best_leaving = 0.0
    for i in range(events):
        way_out = 0.0
        for state in range(tables.first_state[i], tables.first_state[i + 1]):
            way_out = max(way_out, old.probability[state] * tables.exit[state])
        leaving[i] = way_out
        best_leaving = max(best_leaving, way_out)

    best, best_event, best_state, total = 0.0, 0, 0, 0.0
    for j in range(events):
        entering = best_leaving * heard.jump_weight * tables.resume[j] if best_leaving else tables.start[j]
        for move in range(tables.first_move[j], tables.first_move[j + 1]):
            predicted = heard.stretch * tables.move_written_seconds[move] - tables.move_ornament_seconds[move]
            density = step_density(heard.gap_seconds, predicted, heard.step_width, heard.step_width_share)
            entering = max(entering, leaving[tables.move_source[move]] * tables.move_probability[move] * density)
        for distance in range(min(len(tables.back), events - j)):
            entering = max(entering, leaving[j + distance] * tables.back[distance] * heard.back_density)

        within = 0.0
        for kind in range(len(heard.within_event)):
            within += tables.timing_mixture[j, kind] * heard.within_event[kind]
        first, end = tables.first_state[j], tables.first_state[j + 1]
        for state in range(first, end):
            new.probability[state] = entering if state == first else 0.0
            new.onset_seconds[state] = heard.seconds
        for state in range(first, end):
            staying, target = old.probability[state] * (1 - tables.exit[state]) * within, tables.stays_into[state]
            if staying > new.probability[target]:
                new.probability[target], new.onset_seconds[target] = staying, old.onset_seconds[state]
        for state in range(first, end):
            new.probability[state] *= tables.pitch[heard.pitch, j]
            total += new.probability[state]
            if new.probability[state] > best:
                best, best_event, best_state = new.probability[state], j, state

    scale = 1 / best
    for state in range(len(new.probability)):
        new.probability[state] *= scale
    return best_event, best_state, best / total
