"""The tempo's state space, which both methods decode along with the rhythm.

The state is a slow drift and a quick swing of the logarithm of the tempo, and how late the last onset was. The paper
has a chain of states for each length of a beat; here each hypothesis carries the filtered mean instead.
"""

import math

from accompanist.kernels import kernel_part

_FLOOR_SECONDS = 0.05  # onsets deviate by about as much in short gaps as in long ones
_EARLY, _LATE, _FREEDOM = 0.07, 0.1, 3.0  # Student's t: players linger more than they hurry
_SWING_GAIN, _DRIFT_GAIN, _HALF_GAIN_SECONDS, _SWING_SECONDS = 0.5, 0.08, 0.3, 3.0
_LARGEST_ERROR, _MADE_UP_SHARE = 0.3, 0.25  # of a late onset, in the next gap


@kernel_part
def timing(gap: float, plain: float, drift: float, swing: float, late: float) -> tuple[float, float, float, float]:
    """The cost of a gap that would last `plain` seconds at the usual tempo, and the state after it."""
    expected = plain * math.exp(drift + swing)
    error = math.log((gap + _FLOOR_SECONDS) / (max(expected - late, expected / 2) + _FLOOR_SECONDS))
    cost = (_FREEDOM + 1) / 2 * math.log1p((error / (_LATE if error > 0 else _EARLY)) ** 2 / _FREEDOM)
    error = min(max(error, -_LARGEST_ERROR), _LARGEST_ERROR)
    pull = error * expected / (expected + _HALF_GAIN_SECONDS)
    swing = swing * _SWING_SECONDS / (_SWING_SECONDS + expected) + _SWING_GAIN * pull
    return cost, drift + _DRIFT_GAIN * pull, swing, _MADE_UP_SHARE * error * min(expected + _FLOOR_SECONDS, 0.25)
