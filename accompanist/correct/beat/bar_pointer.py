"""The Viterbi algorithm for a bar-pointer model, from one sung onset to the next.

The hidden state is a tempo and a phase of the bar. Between two onsets the pointer advances as the
tempo says, give or take a small slip. Or the singer makes a fresh start at any phase, as after a
breath. Costs are in nats.
"""

import math

import numpy as np
from numpy.typing import NDArray

from accompanist.support.arrays import Floats
from accompanist.support.kernels import kernel, kernel_part

_FARTHEST_SLIP = 4  # in phases
_SLIP_SECONDS = 0.022  # how far the beat wanders in a second
_TEMPO_COST = 1.5  # of going on to the next tempo
_FRESH_START_COST = 14.0  # it is halved after an inter-onset interval (IOI)...
_FRESH_START_SECONDS = 1.0  # ...that is this long
_STRETCH_COST = 20.0  # of a fresh start, for the share by which it changes the IOI


@kernel
def bar_pointer_viterbi(
    seconds: Floats,
    phase_seconds: Floats,
    intervals: Floats,
    scores: Floats,
    previous: Floats,
    backpointers: NDArray[np.int16],
) -> None:
    """Carry `scores`, the log probabilities by tempo and phase, from the first onset to the last.

    `phase_seconds` is the length of a phase at each tempo. `intervals` has the log probability of
    an IOI, by the phase that it starts from and its length in phases. `previous` is scratch space.
    `backpointers` gets, for each onset and state, the state at the onset before.
    """
    tempos, phases = scores.shape
    # The first onset has no backpointers, so its row is free for scratch.
    origins = backpointers[0]
    for onset in range(1, len(seconds)):
        ioi = seconds[onset] - seconds[onset - 1]
        fresh_cost = _FRESH_START_COST / (1 + math.sqrt(ioi / _FRESH_START_SECONDS))
        _change_tempo(scores, previous, origins)
        for tempo in range(tempos):
            unit = phase_seconds[tempo]
            advance = round(seconds[onset] / unit) - round(seconds[onset - 1] / unit)

            # Fresh starts, from the best phase to every phase
            best = 0
            for phase in range(phases):
                if previous[tempo, phase] > previous[tempo, best]:
                    best = phase
            for slip in range(-(phases // 2), phases - phases // 2):
                phase = (best + advance + slip) % phases
                cost = fresh_cost + _STRETCH_COST * abs(slip) / (advance + 1)
                gain = intervals[best, _column(advance + slip, intervals)] - cost - math.log(unit)
                scores[tempo, phase] = previous[tempo, best] + gain
                backpointers[onset, tempo, phase] = origins[tempo, best]

            # Small slips, from every phase
            for slip in range(-_FARTHEST_SLIP, _FARTHEST_SLIP + 1):
                cost = (slip * unit / _SLIP_SECONDS) ** 2 / 2 / (ioi + 0.1) + math.log(unit)
                column = _column(advance + slip, intervals)
                phase = (advance + slip) % phases
                for before in range(phases):
                    score = previous[tempo, before] + intervals[before, column] - cost
                    if score > scores[tempo, phase]:
                        scores[tempo, phase] = score
                        backpointers[onset, tempo, phase] = origins[tempo, before]
                    phase = phase + 1 if phase + 1 < phases else 0


@kernel_part
def _change_tempo(scores: Floats, changed: Floats, origins: NDArray[np.int16]) -> None:
    """For each state, the best score at its own tempo or a neighbouring one, and that state."""
    tempos, phases = scores.shape
    for tempo in range(tempos):
        for phase in range(phases):
            changed[tempo, phase] = -math.inf
        for other in range(max(tempo - 1, 0), min(tempo + 2, tempos)):
            for phase in range(phases):
                score = scores[other, phase] - _TEMPO_COST * abs(other - tempo)
                if score > changed[tempo, phase]:
                    changed[tempo, phase] = score
                    origins[tempo, phase] = other * phases + phase


@kernel_part
def _column(length: int, intervals: Floats) -> int:
    """An IOI beyond the table counts as the one in its last bar that ends on the same phase."""
    phases, columns = intervals.shape
    return max(length, 0) if length < columns else int(columns - phases + length % phases)
