"""The tempo model, which both the HMM and the parser decode along with the rhythm.

It stands in for equations (1) and (2) of Takamune, Kameoka and Sagayama, section 2.2. They have a
chain of states for each length of a beat, and Gaussian deviations. Here each hypothesis carries a
filtered tempo, and deviations follow Student's t. The state has two numbers:

- `drift`, a slow change of the logarithm of the seconds per tick;
- `rubato`, a quick change of the same, which fades.
"""

import math

from accompanist.support.kernels import kernel_part

_FLOOR_SECONDS = 0.05  # onsets deviate by about as much in short intervals as in long ones
_SCALE = 0.085  # of the logarithm of an interval
_DEGREES_OF_FREEDOM = 3.0

_LARGEST_ERROR = 0.3  # a greater one is a hesitation, and says no more about the tempo
_RUBATO_GAIN = 0.5
_DRIFT_GAIN = 0.08
_HALF_GAIN_SECONDS = 0.3  # shorter intervals say less about the tempo
_RUBATO_FADE_SECONDS = 3.0


@kernel_part
def update_tempo(
    ioi_seconds: float, nominal_seconds: float, drift: float, rubato: float
) -> tuple[float, float, float]:
    """The cost of an inter-onset interval, and the drift and rubato after it.

    `nominal_seconds` is how long the written interval lasts at the take's usual tempo.
    """
    expected = nominal_seconds * math.exp(drift + rubato)
    error = math.log((ioi_seconds + _FLOOR_SECONDS) / (expected + _FLOOR_SECONDS))
    cost = student_cost(error / _SCALE, _DEGREES_OF_FREEDOM)

    error = min(max(error, -_LARGEST_ERROR), _LARGEST_ERROR)
    innovation = error * expected / (expected + _HALF_GAIN_SECONDS)
    faded = rubato * _RUBATO_FADE_SECONDS / (_RUBATO_FADE_SECONDS + expected)
    new_drift = drift + _DRIFT_GAIN * innovation
    new_rubato = faded + _RUBATO_GAIN * innovation
    return cost, new_drift, new_rubato


@kernel_part
def student_cost(deviation: float, freedom: float) -> float:
    """The negative log density of Student's t, less its value at 0."""
    return (freedom + 1) / 2 * math.log1p(deviation**2 / freedom)
