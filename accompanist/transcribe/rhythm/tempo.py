"""The tempo's state space, which both methods decode along with the rhythm.

The state is a slow drift and a quick swing of the logarithm of the tempo, and how late the last onset was. The paper
has a chain of states for each length of a beat; here each hypothesis carries the filtered mean instead.
"""

import math

from accompanist.support.kernels import kernel_part

_FLOOR_SECONDS = 0.05  # onsets deviate by about as much in short gaps as in long ones
# Student's t: players linger more than they hurry
_EARLY = 0.07
_LATE = 0.1
_FREEDOM = 3.0
_SWING_GAIN = 0.5
_DRIFT_GAIN = 0.08
_HALF_GAIN_SECONDS = 0.3
_SWING_SECONDS = 3.0
# of a late onset, in the next gap
_LARGEST_ERROR = 0.3
_MADE_UP_SHARE = 0.25


@kernel_part
def timing(
    gap: float, plain: float, drift: float, swing: float, late: float
) -> tuple[float, float, float, float]:
    """The cost of a gap that would last `plain` seconds at the usual tempo, and the state after it."""
    expected = plain * math.exp(drift + swing)
    error = math.log((gap + _FLOOR_SECONDS) / (max(expected - late, expected / 2) + _FLOOR_SECONDS))
    cost = (
        (_FREEDOM + 1) / 2 * math.log1p((error / (_LATE if error > 0 else _EARLY)) ** 2 / _FREEDOM)
    )
    error = min(max(error, -_LARGEST_ERROR), _LARGEST_ERROR)
    pull = error * expected / (expected + _HALF_GAIN_SECONDS)
    swing = swing * _SWING_SECONDS / (_SWING_SECONDS + expected) + _SWING_GAIN * pull
    return (
        cost,
        drift + _DRIFT_GAIN * pull,
        swing,
        _MADE_UP_SHARE * error * min(expected + _FLOOR_SECONDS, 0.25),
    )
