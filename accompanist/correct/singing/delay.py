"""How far the singing is behind the beat throughout."""

import numpy as np

from accompanist.correct.melody import Melody

_DELAYS_SECONDS = np.arange(-0.15, 0.301, 0.01)
_USUAL_SECONDS = 0.06
_ONSET_SECONDS = 0.07
_LEVEL_SHARES = np.array([1.3, 1, 0.6, 0.1, 0.02])


def delay_ticks(melody: Melody) -> float:
    """Long notes count for more, since they fall on stronger beats."""
    if melody.is_written:
        return 0.0
    delays = _DELAYS_SECONDS / melody.tick_seconds
    ticks = np.rint(melody.starts / 4).astype(np.intp)[:, None] * 4 + np.arange(-48, 37, 4)
    trust = np.tanh((melody.ends - melody.starts) / 24)
    shares = _LEVEL_SHARES[melody.barring.level(ticks)] ** (
        0.5 + trust[:, None]
    ) * melody.barring.is_plain(ticks)
    lates = (melody.starts[:, None] - ticks) * melody.tick_seconds
    fits = [
        (shares / (1 + ((lates - delay) / _ONSET_SECONDS) ** 2) ** 2).sum(axis=1)
        for delay in _DELAYS_SECONDS
    ]
    scores = 0.5 * np.log(np.array(fits) + 0.01) @ trust - 2 * np.log1p(
        (_DELAYS_SECONDS / _USUAL_SECONDS) ** 2
    )
    return float(delays[scores.argmax()])


def on_the_beat(melody: Melody) -> Melody:
    delay = delay_ticks(melody)
    return melody._replace(starts=melody.starts - delay, ends=melody.ends - delay)
