"""Our error model for pitches and onsets, which takes the place of the paper's equation 8.

The paper's errors are independent. Ours depend on a hidden state of the singer, which is a tuning
that drifts and a degree of exactness. A singer also stays late or early for a while.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from accompanist.correct import ERRORS
from accompanist.correct.melody import Melody
from accompanist.correct.search.lattice import SingerChain
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError
from accompanist.support.records import read_record

ERRORS_KIND = "error model"
# The singer's states: each tuning when exact, each when loose, and last a faultless state
_TUNING_STEPS = np.arange(-1.5, 1.01, 0.25)
TUNINGS = np.concatenate([_TUNING_STEPS, _TUNING_STEPS, [0]])
FAULTLESS = -1
_IS_LOOSE = np.append(np.repeat([False, True], len(_TUNING_STEPS)), False)
_FAULTLESS_SHARE = 0.03  # of singers
_FAULTLESS_SLIPS = 0.002  # of their notes
_EXACTNESS_CHANGE = 0.01  # a factor on going from exact to loose, or back
_REST_SECONDS = 0.2


class ErrorModel(NamedTuple):
    """Pitches are in semitones, and times in seconds. The defaults are where fitting starts."""

    flatness: float = 0.2  # of the usual singer
    tuning_spread: float = 0.3
    drift: float = 0.1  # of the tuning, from note to note
    exact_spread: float = 0.1
    loose_spread: float = 0.25
    short_spread: float = 0.5  # how much more, for a short note
    short_flatness: float = 0.1
    slips: float = 0.02  # the share of notes that are anywhere near
    onset_spread: float = 0.2
    onset_change: float = 0.1  # of the lateness, from note to note
    entry_spread: float = 1.2  # how much wider the onset's spread is after a rest

    def singer_chain(self) -> SingerChain:
        initial = student_t((TUNINGS + self.flatness) / self.tuning_spread)
        initial = (1 - _FAULTLESS_SHARE) * initial / initial[:FAULTLESS].sum()
        initial[FAULTLESS] = _FAULTLESS_SHARE

        transitions = student_t((TUNINGS - TUNINGS[:, None]) / self.drift)
        transitions *= np.where(_IS_LOOSE[:, None] == _IS_LOOSE, 1, _EXACTNESS_CHANGE)
        # The tuning drifts back towards the usual ones.
        transitions *= np.sqrt(initial)
        # The faultless state is never entered or left.
        transitions[FAULTLESS] = 0
        transitions[:, FAULTLESS] = 0
        transitions[FAULTLESS, FAULTLESS] = 1
        transitions /= transitions.sum(axis=1, keepdims=True)
        return SingerChain(initial, transitions, steadiness=1 / self.onset_change)

    def pitch_emissions(self, errors: Floats, shortness: Floats) -> Floats:
        """The probability of each error, a sung pitch less the meant one, in each singer's state.

        `shortness` is that of each note, from `shortnesses`, or one for all.
        """
        shortness = shortness[..., None]
        centre = TUNINGS - self.short_flatness * shortness
        spread = np.where(_IS_LOOSE, self.loose_spread, self.exact_spread)
        spread = spread * (1 + self.short_spread * shortness)
        # A logistic distribution, integrated over the semitone
        off = errors[:, None] - centre
        near = (np.tanh((off + 0.5) / spread / 2) - np.tanh((off - 0.5) / spread / 2)) / 2
        is_octave = abs(abs(errors) - 12) < 0.5
        anywhere = np.exp(-abs(errors) / 2) / 4.5 + 0.1 * is_octave
        emissions: Floats = (1 - self.slips) * near + self.slips * anywhere[:, None]
        emissions[:, FAULTLESS] = np.where(abs(errors) < 0.2, 1, _FAULTLESS_SLIPS * anywhere)
        return emissions

    def onset_emissions(self, lateness: Floats, after_rest: Floats | float) -> Floats:
        """The likelihood of an onset that is so many seconds late, beside 1 for one on time."""
        return student_t(lateness / self.onset_spread / self.entry_spread**after_rest)


def student_t(deviations: Floats) -> Floats:
    """The shape of Student's t with three degrees of freedom, with 1 at its peak."""
    return np.asarray((1 + deviations**2) ** -2)


@cache
def fitted_error_model() -> ErrorModel:
    record = read_record(ERRORS, ERRORS_KIND)
    if record is None:
        raise AccompanistError(f"{ERRORS} is missing or damaged; install Accompanist again")
    return ErrorModel(**record["parameters"])


def shortnesses(melody: Melody) -> Floats:
    """For each note, from 0 if it is long to 1."""
    shortness: Floats = np.exp(-melody.seconds / 0.2)
    return shortness


def after_rests(melody: Melody) -> Floats:
    """1 for the first note and for each after a rest, and else 0."""
    silences = (melody.starts - np.append(-np.inf, melody.ends[:-1])) * melody.tick_seconds
    return np.where(silences > _REST_SECONDS, 1.0, 0.0)
