"""Viterbi's algorithm over the tempo and the phase of the bar, from one sung onset to the next."""

import math

import numpy as np
from numpy.typing import NDArray

from accompanist.support.arrays import Floats
from accompanist.support.kernels import kernel, kernel_part

_FARTHEST_SLIP = 4  # in phases
_SLIP_SECONDS = 0.022  # how far the beat wanders in a second
_TEMPO_COST = 1.5  # of going on to the next tempo
# it is cheaper after a longer gap, such as a breath
_FRESH_START_COST = 14.0
_FRESH_START_SECONDS = 1.0
_STRETCH_COST = 20.0  # of a fresh start, for the share by which it changes the gap


@kernel
def follow_bar(
    seconds: Floats,
    phase_seconds: Floats,
    fits: Floats,
    scores: Floats,
    moved: Floats,
    parents: NDArray[np.int16],
) -> None:
    """Carry `scores`, by tempo and phase, from the first onset to the last.

    `fits` has the log density of a step, by the phase that it starts from and its length.
    `parents` gets, for each onset and state, the state at the onset before.
    """
    tempos, phases = scores.shape
    origins = parents[0]  # the first onset has none, so its row is free
    for onset in range(1, len(seconds)):
        gap = seconds[onset] - seconds[onset - 1]
        fresh_cost = _FRESH_START_COST / (1 + math.sqrt(gap / _FRESH_START_SECONDS))
        _change_tempo(scores, moved, origins)
        for tempo in range(tempos):
            unit = phase_seconds[tempo]
            best = 0
            step = round(seconds[onset] / unit) - round(seconds[onset - 1] / unit)
            for phase in range(phases):
                if moved[tempo, phase] > moved[tempo, best]:
                    best = phase
            for slip in range(-(phases // 2), phases - phases // 2):
                phase = (best + step + slip) % phases
                cost = fresh_cost + _STRETCH_COST * abs(slip) / (step + 1)
                fit = fits[best, _column(step + slip, fits, phases)] - cost - math.log(unit)
                scores[tempo, phase] = moved[tempo, best] + fit
                parents[onset, tempo, phase] = origins[tempo, best]
            for slip in range(-_FARTHEST_SLIP, _FARTHEST_SLIP + 1):
                cost = (slip * unit / _SLIP_SECONDS) ** 2 / 2 / (gap + 0.1) + math.log(unit)
                column = _column(step + slip, fits, phases)
                phase = (step + slip) % phases
                for before in range(phases):
                    score = moved[tempo, before] + fits[before, column] - cost
                    if score > scores[tempo, phase]:
                        scores[tempo, phase] = score
                        parents[onset, tempo, phase] = origins[tempo, before]
                    phase = phase + 1 if phase + 1 < phases else 0


@kernel_part
def _change_tempo(scores: Floats, moved: Floats, origins: NDArray[np.int16]) -> None:
    tempos, phases = scores.shape
    for tempo in range(tempos):
        for phase in range(phases):
            moved[tempo, phase] = -math.inf
        for other in range(max(tempo - 1, 0), min(tempo + 2, tempos)):
            for phase in range(phases):
                score = scores[other, phase] - _TEMPO_COST * abs(other - tempo)
                if score > moved[tempo, phase]:
                    moved[tempo, phase] = score
                    origins[tempo, phase] = other * phases + phase


@kernel_part
def _column(length: int, fits: Floats, phases: int) -> int:
    """All steps over several bars are alike."""
    return max(length, 0) if length < fits.shape[1] else fits.shape[1] - phases + length % phases
