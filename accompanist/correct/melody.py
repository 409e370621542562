"""A single line of notes over its bars. Times are in ticks, 48 to the quarter note."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.score.model import Bar, Meter
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks
from accompanist.support.arrays import Flags, Floats, Indices

EIGHTH = TICKS_PER_QUARTER // 2
TRIPLET_EIGHTH = TICKS_PER_QUARTER // 3
SIXTEENTH = TICKS_PER_QUARTER // 4
TICKS_PER_POSITION = 4  # the paper has 48 metrical positions in a bar of 4/4 (section 2.1)
RESTORED = -1  # the source of a corrected note that was not sung
_QUANTISED_SHARE = 0.9


def is_compound(meter: Meter) -> bool:
    return meter.unit >= 8 and meter.count % 3 == 0


class MetricalGrid:
    """Where each tick lies in its bar. After the last bar, more of the same follow."""

    def __init__(self, bars: Sequence[Bar]) -> None:
        self.bars = tuple(bars)
        self.meter: Meter = Counter(bar.meter for bar in bars).most_common(1)[0][0]
        self.beat_ticks = 3 * EIGHTH if is_compound(self.meter) else TICKS_PER_QUARTER
        self._starts = np.array([to_ticks(bar.onset_quarters) for bar in bars])
        self._downbeats = self._starts - [to_ticks(bar.lead_in_quarters) for bar in bars]
        self._lengths = np.array([to_ticks(bar.meter.bar_quarters) for bar in bars])

    @classmethod
    def of(cls, meter: Meter) -> "MetricalGrid":
        return cls([Bar("1", 0.0, meter.bar_quarters, meter)])

    def within_bar(self, ticks: Indices) -> Indices:
        """The ticks since the downbeat."""
        bar = np.maximum(self._starts.searchsorted(ticks, "right") - 1, 0)
        within: Indices = (ticks - self._downbeats[bar]) % self._lengths[bar]
        return within

    def is_tatum(self, ticks: Indices) -> Flags:
        """Whether a sung note may be put there: on a sixteenth, or a simple meter's triplet."""
        within = self.within_bar(ticks)
        is_triplet = (within % TRIPLET_EIGHTH == 0) & (self.meter.unit < 8)
        is_tatum: Flags = (within % SIXTEENTH == 0) | is_triplet
        return is_tatum

    def level(self, ticks: Indices) -> Indices:
        """0 on a downbeat, 1 on another beat, 2 on an eighth, 3 on a sixteenth, and else 4."""
        within = self.within_bar(ticks)
        is_on = [within % period == 0 for period in (self.beat_ticks, EIGHTH, SIXTEENTH, 1)]
        levels: Indices = np.argmax([within == 0, *is_on], axis=0)
        return levels


class Melody(NamedTuple):
    """The notes as they were sung, in order: the paper's X. None outlasts the next one's start."""

    starts: Floats
    ends: Floats
    pitches: Floats  # those of a recording have fractions
    velocities: Indices
    grid: MetricalGrid
    quarters_per_minute: float
    is_quantised: bool = False

    @property
    def tick_seconds(self) -> float:
        return 60 / self.quarters_per_minute / TICKS_PER_QUARTER

    @property
    def seconds(self) -> Floats:
        """The length of each note."""
        seconds: Floats = (self.ends - self.starts) * self.tick_seconds
        return seconds

    @property
    def is_exact(self) -> Flags:
        """For each note, whether it has a written onset, down to sixty-fourths and triplets."""
        return _is_multiple(self.starts, 3, 4) & self.is_quantised

    def only(self, rows: slice | Indices) -> "Melody":
        return self._replace(
            starts=self.starts[rows],
            ends=self.ends[rows],
            pitches=self.pitches[rows],
            velocities=self.velocities[rows],
        )

    def shifted(self, ticks: float) -> "Melody":
        return self._replace(starts=self.starts + ticks, ends=self.ends + ticks)


class ExtraNote(NamedTuple):
    """A note that is not in a Melody but sounded with one that is, such as its overtone."""

    source: int  # the index of that note
    pitch: int


class CorrectedNotes(NamedTuple):
    """The notes that were meant, in order: the paper's Z."""

    ticks: Indices
    pitches: Indices
    sources: Indices  # the sung note that each comes from, or RESTORED


def looks_quantised(starts: Floats) -> bool:
    """Whether nearly all onsets are on thirty-second notes or triplet sixteenths."""
    return bool(np.mean(_is_multiple(starts, 6, 8)) >= _QUANTISED_SHARE)


def _is_multiple(starts: Floats, plain_ticks: int, triplet_ticks: int) -> Flags:
    ticks = np.rint(starts)
    is_whole = abs(starts - ticks) < 0.11
    is_multiple: Flags = is_whole & ((ticks % plain_ticks == 0) | (ticks % triplet_ticks == 0))
    return is_multiple
