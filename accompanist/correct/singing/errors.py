"""The fitted errors. A singer has a tuning that drifts, is more or less exact, and stays late or early for a while."""

import json
from functools import cache
from typing import NamedTuple

import numpy as np

from accompanist.correct import ERRORS
from accompanist.correct.melody import Melody
from accompanist.correct.search.lattice import Habits
from accompanist.support.arrays import Floats

# The singer's states: each tuning when exact and when not, and a faultless one.
_STEPS = np.arange(-1.5, 1.01, 0.25)
TUNINGS = np.append(np.tile(_STEPS, 2), 0)
_IS_LOOSE = np.append(np.repeat([0, 1], len(_STEPS)), 0)
_FAULTLESS_SHARE = 0.03
_FAULTLESS_SLIPS = 0.002


class Errors(NamedTuple):
    """Pitches are in semitones, and times in seconds."""

    flatness: float = 0.2  # of the usual singer
    tuning_spread: float = 0.3
    drift: float = 0.1  # from note to note
    exact_spread: float = 0.1
    loose_spread: float = 0.25
    short_spread: float = 0.5  # how much more, for a short note
    short_flatness: float = 0.1
    undershoot: float = 0.05  # of a leap
    squeeze: float = 0.05  # of the range
    slips: float = 0.02  # the share of notes that are anywhere near
    onset_spread: float = 0.2
    onset_change: float = 0.1  # of the lateness, from note to note
    entry_spread: float = 1.2  # how much wider, after a rest

    def habits(self) -> Habits:
        opening = _bell((TUNINGS + self.flatness) / self.tuning_spread)
        opening = np.append(
            (1 - _FAULTLESS_SHARE) * opening[:-1] / opening[:-1].sum(), _FAULTLESS_SHARE
        )
        drift = _bell((TUNINGS - TUNINGS[:, None]) / self.drift) * np.where(
            _IS_LOOSE[:, None] == _IS_LOOSE, 1, 0.01
        )
        drift *= np.sqrt(opening)
        drift[-1] = 0
        drift[:, -1] = 0
        drift[-1, -1] = 1
        return Habits(opening, drift / drift.sum(axis=1, keepdims=True), 1 / self.onset_change)

    def pitch_fits(self, errors: Floats, shape: Floats) -> Floats:
        """For each sung pitch less a meant one, and each state. `shape` has a row of `shapes` for each."""
        short, leap, height = shape.T[..., None]
        centre = (
            TUNINGS - self.short_flatness * short - self.undershoot * leap - self.squeeze * height
        )
        spread = np.where(_IS_LOOSE, self.loose_spread, self.exact_spread) * (
            1 + self.short_spread * short
        )
        off = errors[:, None] - centre
        fits = (np.tanh((off + 0.5) / spread / 2) - np.tanh((off - 0.5) / spread / 2)) / 2
        anywhere = np.exp(-abs(errors) / 2) / 4.5 + 0.1 * (abs(abs(errors) - 12) < 0.5)
        found: Floats = (1 - self.slips) * fits + self.slips * anywhere[:, None]
        found[:, -1] = np.where(abs(errors) < 0.2, 1, _FAULTLESS_SLIPS * anywhere)
        return found

    def onset_fits(self, lates: Floats, is_entry: Floats | bool) -> Floats:
        return _bell(lates / self.onset_spread / self.entry_spread**is_entry)


def _bell(deviations: Floats) -> Floats:
    """Student's t with three degrees of freedom."""
    return np.asarray((1 + deviations**2) ** -2)


@cache
def fitted_errors() -> Errors:
    return Errors(**json.loads(ERRORS.read_text(encoding="utf-8")))


def shapes(melody: Melody) -> Floats:
    """For each note: how short it is, the leap to it, and its height in the tune."""
    seconds = (melody.ends - melody.starts) * melody.tick_seconds
    pitches = melody.pitches
    leaps = np.diff(pitches, prepend=pitches[0])
    return np.column_stack(
        [np.exp(-seconds / 0.2), np.tanh(leaps / 5), np.tanh((pitches - np.median(pitches)) / 6)]
    )


def entries(melody: Melody) -> Floats:
    """1 for a note after a rest."""
    return np.where(
        (melody.starts - np.append(-np.inf, melody.ends[:-1])) * melody.tick_seconds > 0.2, 1.0, 0.0
    )


def splinter_features(melody: Melody) -> Floats:
    """What tells that a note and the one before it are parts of one."""
    seconds = np.log((melody.ends - melody.starts) * melody.tick_seconds + 0.03)
    gaps = np.log((melody.starts - np.append(-500, melody.ends[:-1])) * melody.tick_seconds + 0.02)
    steps = np.log(np.diff(melody.starts, prepend=-500).clip(1, 200))
    leaps = np.diff(melody.pitches, prepend=melody.pitches[0])
    own = np.column_stack(
        [seconds, gaps.clip(max=0), steps, np.tanh(leaps / 4), abs(leaps) < 0.5, abs(leaps) < 1.5]
    )
    padded = np.pad(own, ((1, 1), (0, 0)), "edge")
    return np.hstack([padded[:-2], own, padded[2:, :4]])
