"""How long a note lasts until the next one, and the tempo filter that each hypothesis carries.

An inter-onset interval is log-logistic around the written one at the present tempo. With a small
probability it is a pause instead, of any length.
"""

import math

from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.support.kernels import Record, kernel_part

_PAUSE_SECONDS = 1.0  # the scale of a pause, beside that of the written interval
_LOGISTIC_VARIANCE = math.pi**2 / 3
_LARGEST_SURPRISE = 2.0  # standard deviations; more is a hesitation, and no change of tempo
_LONGEST_DRIFT_SECONDS = 4.0
_FURTHEST_LOG_STRETCH = 1.6


@kernel_part
def expected_seconds(p: Record, event: Record, step: Record, hypothesis: Record) -> float:
    held = p.fermata_stretch if event.has_fermata else 1.0
    return float(step.written_seconds * math.exp(hypothesis.log_stretch) * held)


@kernel_part
def interval_chances(
    p: Record, event: Record, hypothesis: Record, expected: float, seconds: float
) -> tuple[float, float]:
    """The probabilities that an interval lasts for at least `seconds`, and that it ends then."""
    floor = p.interval_floor_seconds
    spread = p.fermata_spread if event.has_fermata else p.interval_spread
    scale = math.sqrt(spread**2 + hypothesis.variance / _LOGISTIC_VARIANCE)
    deviation = math.log((seconds + floor) / (expected + floor)) / scale
    lasts = 1 / (1 + math.exp(min(deviation, 50.0)))
    density = lasts * (1 - lasts) / (scale * (seconds + floor))

    pause_scale = _PAUSE_SECONDS + expected
    pause_lasts = pause_scale / (pause_scale + seconds)
    pause_density = pause_lasts / (pause_scale + min(seconds, 10.0))
    survival = lasts + p.pause_share * pause_lasts
    return survival, (density + p.pause_share * pause_density) * FRAME_SECONDS


@kernel_part
def update_tempo(p: Record, hypothesis: Record, expected: float, seconds: float) -> None:
    """One step of the Kalman filter, after an interval that was expected to last `expected`."""
    floor = p.interval_floor_seconds
    variance = hypothesis.variance + p.tempo_drift**2 * min(expected, _LONGEST_DRIFT_SECONDS)
    slope = expected / (expected + floor)
    error = math.log((seconds + floor) / (expected + floor))
    error_variance = slope**2 * variance + p.tempo_noise**2
    # An outlier counts as a noisier measurement.
    error_variance *= max(1.0, error**2 / (error_variance * _LARGEST_SURPRISE**2))
    gain = slope * variance / error_variance
    log_stretch = hypothesis.log_stretch + gain * error
    hypothesis.log_stretch = min(max(log_stretch, -_FURTHEST_LOG_STRETCH), _FURTHEST_LOG_STRETCH)
    hypothesis.variance = variance * (1 - gain * slope)
