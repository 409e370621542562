"""The meters that can be found, and how strong each position in their bars is. Positions are the writer's ticks."""

from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from accompanist.engrave.writer.grid import beat_ticks
from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks

Ticks = NDArray[np.int64]
METERS = tuple(
    Meter(*pair) for pair in ((2, 4), (3, 4), (4, 4), (2, 2), (3, 8), (6, 8), (9, 8), (12, 8))
)
STEPS = np.array(
    [0, 3, 4, 6, 8, 9, 12, 16, 18, 24, 32, 36, 48, 72, 96, 144, 192]
)  # the usual ones between onsets


class Strength(IntEnum):
    DOWNBEAT = 0
    HALF_BAR = 1  # of a bar of four beats
    BEAT = 2
    EIGHTH = 3
    SIXTEENTH = 4
    FINER = 5
    TRIPLET = 6
    FINER_TRIPLET = 7
    UNWRITABLE = 8


def bar_ticks(meter: Meter) -> int:
    return to_ticks(meter.bar_quarters)


def pulse_ticks(meter: Meter) -> int:
    """A quarter, or a dotted one. So 2/2 is counted as 4/4 is."""
    return TICKS_PER_QUARTER if meter.unit < 8 else beat_ticks(meter)


@cache
def strengths(meter: Meter) -> Ticks:
    """For each tick of a bar."""
    bar = bar_ticks(meter)
    pulse = pulse_ticks(meter)
    periods = (
        bar,
        bar // 2 if bar == 4 * pulse else bar,
        pulse,
        24,
        12,
        3,
        16 if pulse == 48 else 8,
        4,
        1,
    )
    found: Ticks = np.argmax([np.arange(bar) % period == 0 for period in periods], axis=0).astype(
        np.int64
    )
    return found


def step_classes(steps: Ticks) -> Ticks:
    """The index of each in STEPS, or one past the end."""
    found = np.minimum(STEPS.searchsorted(steps), len(STEPS) - 1)
    return np.where(STEPS[found] == steps, found, len(STEPS))
