"""The switching Kalman filter for tempo, which section 2.4 of Nakamura and others (2015) calls for.

Here every path carries its own. It tracks the stretch, the seconds played for each written second,
so written tempo changes are foreseen. The stretch is a random walk. The inter-onset interval (IOI)
between two events observes it, with noise from one of two regimes: ordinary unevenness, or a rare
breath or hesitation. After each IOI the two estimates are merged into one.
"""

import math

from accompanist.support.kernels import Record, kernel_part

_LEAST_STRETCH = 0.1
_GREATEST_STRETCH = 10.0
_SHORTEST_IOI_SECONDS = 0.035  # nearer events say nothing of the tempo


@kernel_part
def doubt_tempo(p: Record, path: Record) -> None:
    """Widen the estimate, since the player may have taken a new tempo."""
    at_start = (p.start_spread * path.stretch) ** 2
    widened = path.variance + (p.change_spread * path.stretch) ** 2
    path.variance = min(at_start, widened)


@kernel_part
def observe_tempo(p: Record, path: Record) -> None:
    """Update the path's stretch from the IOI of the transition that it has just made."""
    written = path.written_ioi
    if written <= 0 or path.played_ioi < _SHORTEST_IOI_SECONDS:
        return
    predicted = path.stretch * written
    # Bounded, so that one stop to turn a page does not pass for a tempo.
    shortest = predicted / p.largest_surprise
    longest = predicted * p.largest_surprise
    error = min(max(path.played_ioi, shortest), longest) - predicted
    variance = path.variance + (p.drift * path.stretch) ** 2 * predicted

    noise = p.onset_noise**2 + (p.onset_noise_share * predicted) ** 2
    usual, usual_change, usual_variance = _kalman_update(variance, written, error, noise)
    noise = p.outlier_noise**2 + (p.outlier_noise_share * predicted) ** 2
    outlier, outlier_change, outlier_variance = _kalman_update(variance, written, error, noise)

    # Merge the two Gaussians by their moments, weighted by the posterior of each regime.
    outlier = p.outlier_probability * outlier + 1e-300
    weight = outlier / (outlier + (1 - p.outlier_probability) * usual)
    disagreement = weight * (1 - weight) * (usual_change - outlier_change) ** 2
    path.variance = usual_variance + weight * (outlier_variance - usual_variance) + disagreement
    stretch = path.stretch + usual_change + weight * (outlier_change - usual_change)
    path.stretch = min(max(stretch, _LEAST_STRETCH), _GREATEST_STRETCH)


@kernel_part
def _kalman_update(
    variance: float, written: float, error: float, noise_variance: float
) -> tuple[float, float, float]:
    """One regime's likelihood, its change to the stretch, and the variance that it leaves."""
    error_variance = written**2 * variance + noise_variance
    gain = variance * written / error_variance
    likelihood = math.exp(-0.5 * error**2 / error_variance) / math.sqrt(error_variance)
    return likelihood, gain * error, variance * (1 - gain * written)
