"""A single line of notes over its bars. Times are the writer's ticks, 48 to the quarter."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.score.model import Bar, Meter
from accompanist.score.ticks import TICKS_PER_QUARTER, to_ticks
from accompanist.support.arrays import Flags, Floats, Indices

TICKS_PER_PLACE = 4  # the paper has 48 places in a bar of 4/4
_WRITTEN_SHARE = 0.9


class Barring:
    """Bars go on alike after the last."""

    def __init__(self, bars: Sequence[Bar]) -> None:
        self.bars = tuple(bars)
        self.meter: Meter = Counter(bar.meter for bar in bars).most_common(1)[0][0]
        self.beat_ticks = (
            72 if self.meter.unit >= 8 and self.meter.count % 3 == 0 else TICKS_PER_QUARTER
        )
        self._starts = np.array([to_ticks(bar.onset_quarters) for bar in bars])
        self._downbeats = self._starts - [to_ticks(bar.lead_in_quarters) for bar in bars]
        self._lengths = np.array([to_ticks(bar.meter.bar_quarters) for bar in bars])

    @classmethod
    def of(cls, meter: Meter) -> "Barring":
        return cls([Bar("1", 0.0, meter.bar_quarters, meter)])

    def within_bar(self, ticks: Indices) -> Indices:
        bar = np.maximum(self._starts.searchsorted(ticks, "right") - 1, 0)
        found: Indices = (ticks - self._downbeats[bar]) % self._lengths[bar]
        return found

    def is_plain(self, ticks: Indices) -> Flags:
        """On a sixteenth, or on a triplet eighth of a simple meter."""
        within = self.within_bar(ticks)
        found: Flags = (within % 12 == 0) | ((within % 16 == 0) & (self.meter.unit < 8))
        return found

    def level(self, ticks: Indices) -> Indices:
        """0 on a downbeat, 1 on another beat, then eighths, sixteenths and the rest."""
        within = self.within_bar(ticks)
        beat = self.beat_ticks
        found: Indices = np.argmax(
            [within == 0, *(within % period == 0 for period in (beat, 24, 12, 1))], axis=0
        )
        return found


class Melody(NamedTuple):
    """By note, in order. None outlasts the next one's start."""

    starts: Floats
    ends: Floats
    pitches: Floats  # a voice has fractions
    velocities: Indices
    barring: Barring
    quarters_per_minute: float
    is_written: bool = False  # quantised already

    @property
    def tick_seconds(self) -> float:
        return 60 / self.quarters_per_minute / TICKS_PER_QUARTER

    @property
    def is_exact(self) -> Flags:
        """For each note, whether it is on a written place."""
        return _is_on_grid(self.starts, 3, 4) & self.is_written

    def only(self, rows: slice | Indices) -> "Melody":
        return Melody(
            self.starts[rows], self.ends[rows], self.pitches[rows], self.velocities[rows], *self[4:]
        )


class Extra(NamedTuple):
    """A note that sounded with one of a Melody's, such as its overtone, and is not in the Melody."""

    source: int  # the index of that note
    pitch: int


def looks_written(starts: Floats) -> bool:
    return bool(np.mean(_is_on_grid(starts, 6, 8)) >= _WRITTEN_SHARE)


def _is_on_grid(starts: Floats, plain: int, triplet: int) -> Flags:
    ticks = np.rint(starts)
    found: Flags = (abs(starts - ticks) < 0.11) & ((ticks % plain == 0) | (ticks % triplet == 0))
    return found


class Meant(NamedTuple):
    """The corrected notes, in order."""

    ticks: Indices
    pitches: Indices
    sources: Indices  # the sung note that each comes from, or RESTORED


RESTORED = -1
