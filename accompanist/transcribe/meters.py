"""The meters that can be found in free playing, and the metrical strength of each position.

Written time is in ticks, 48 to the quarter. A *score IOI* is a written inter-onset interval.
"""

from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from accompanist.engrave.writer.grid import beat_ticks
from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks

Ticks = NDArray[np.int64]

METERS = (
    Meter(2, 4),
    Meter(3, 4),
    Meter(4, 4),
    Meter(2, 2),
    Meter(3, 8),
    Meter(6, 8),
    Meter(9, 8),
    Meter(12, 8),
)
# Each usual score IOI is a class, and all others share one more class. 0 stays within a chord.
USUAL_IOIS = np.array([0, 3, 4, 6, 8, 9, 12, 16, 18, 24, 32, 36, 48, 72, 96, 144, 192])
IOI_CLASSES = len(USUAL_IOIS) + 1


class Strength(IntEnum):
    """The highest metrical level that a position belongs to."""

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
    """A quarter, or a dotted quarter. So 2/2 is counted as 4/4 is."""
    return TICKS_PER_QUARTER if meter.unit < 8 else beat_ticks(meter)


def convert_tempo(value: float) -> float:
    """Quarters per minute to seconds per tick, or the reverse."""
    return 60 / TICKS_PER_QUARTER / value


@cache
def strengths(meter: Meter) -> Ticks:
    """The Strength of each tick of a bar."""
    bar = bar_ticks(meter)
    pulse = pulse_ticks(meter)
    periods = {
        Strength.DOWNBEAT: bar,
        Strength.HALF_BAR: bar // 2 if bar == 4 * pulse else bar,
        Strength.BEAT: pulse,
        Strength.EIGHTH: 24,
        Strength.SIXTEENTH: 12,
        Strength.FINER: 3,
        Strength.TRIPLET: 16 if pulse == TICKS_PER_QUARTER else 8,
        Strength.FINER_TRIPLET: 4,
        Strength.UNWRITABLE: 1,
    }
    is_on_level = [np.arange(bar) % period == 0 for period in periods.values()]
    highest: Ticks = np.argmax(is_on_level, axis=0).astype(np.int64)
    return highest


def allowed_strengths(meter: Meter, shortest_ticks: int) -> Ticks:
    """As `strengths`, but positions that need a shorter value are unwritable.

    With 12 ticks, sixteenths and triplet eighths are allowed, but not triplet sixteenths.
    """
    pulse = pulse_ticks(meter)
    triplets = [size for size in (4, 8, 16) if size >= shortest_ticks and pulse % size == 0]
    shortest_triplet = min(triplets, default=shortest_ticks)
    ticks = np.arange(bar_ticks(meter))
    is_too_fine = (ticks % pulse % shortest_ticks > 0) & (ticks % shortest_triplet > 0)
    return np.where(is_too_fine, Strength.UNWRITABLE, strengths(meter))


def ioi_classes(iois: Ticks) -> Ticks:
    """The index of each score IOI in USUAL_IOIS, or one past the end."""
    nearest = np.minimum(USUAL_IOIS.searchsorted(iois), len(USUAL_IOIS) - 1)
    return np.where(USUAL_IOIS[nearest] == iois, nearest, len(USUAL_IOIS))
