"""How far the singing is behind the beat throughout."""

import numpy as np

from accompanist.correct.melody import EIGHTH, TICKS_PER_POSITION, Melody

_DELAYS_SECONDS = np.arange(-0.15, 0.301, 0.01)  # those that are tried
_DELAY_SPREAD_SECONDS = 0.06  # of their prior
_ONSET_SPREAD_SECONDS = 0.07
_LEVEL_WEIGHTS = np.array([1.3, 1, 0.6, 0.1, 0.02])  # by metrical level
_NEAR_TICKS = np.arange(-48, 37, TICKS_PER_POSITION)  # where an onset may have been meant


def without_delay(melody: Melody) -> Melody:
    if melody.is_quantised:
        return melody
    return melody.shifted(-_delay_seconds(melody) / melody.tick_seconds)


def _delay_seconds(melody: Melody) -> float:
    """The likeliest delay. Long notes count for more, since they fall on stronger beats."""
    nearest = np.rint(melody.starts / TICKS_PER_POSITION).astype(np.intp) * TICKS_PER_POSITION
    ticks = nearest[:, None] + _NEAR_TICKS
    lateness = (melody.starts[:, None] - ticks) * melody.tick_seconds
    trust = np.tanh((melody.ends - melody.starts) / EIGHTH)
    weights = _LEVEL_WEIGHTS[melody.grid.level(ticks)] ** (0.5 + trust[:, None])
    weights *= melody.grid.is_tatum(ticks)

    # By delay and note. Both distributions are Student's t.
    likelihoods = []
    for delay in _DELAYS_SECONDS:
        deviations = (lateness - delay) / _ONSET_SPREAD_SECONDS
        likelihoods.append((weights / (1 + deviations**2) ** 2).sum(axis=1))
    log_likelihoods = 0.5 * np.log(np.array(likelihoods) + 0.01) @ trust
    log_priors = -2 * np.log1p((_DELAYS_SECONDS / _DELAY_SPREAD_SECONDS) ** 2)
    return float(_DELAYS_SECONDS[np.argmax(log_likelihoods + log_priors)])
