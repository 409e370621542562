"""The switching Kalman filter for tempo."""

import math

from accompanist.follow.parameters import Parameters

_LEAST_STRETCH, _GREATEST_STRETCH = 0.1, 10.0


class TempoFilter:
    """Tracks the stretch, the seconds played for each written second, so written tempo changes are foreseen.

    The stretch is a random walk. A gap between two chords observes it, with noise from one of two regimes:
    ordinary unevenness, or a rare breath or hesitation. After each gap the two estimates are merged into one.
    """

    def __init__(self, parameters: Parameters, stretch: float = 1.0) -> None:
        self._parameters = parameters
        self.stretch = stretch
        self.variance = (parameters.start_spread * stretch) ** 2

    def doubt(self) -> None:
        """The player may have taken a new tempo."""
        widest = (self._parameters.start_spread * self.stretch) ** 2
        self.variance = min(widest, self.variance + (self._parameters.change_spread * self.stretch) ** 2)

    def observe(self, written_seconds: float, played_seconds: float) -> None:
        p = self._parameters
        if written_seconds <= 0 or played_seconds < p.shortest_gap:
            return
        predicted = self.stretch * written_seconds
        # Bounded, so that one stop to turn a page does not pass for a tempo.
        error = min(max(played_seconds, predicted / p.largest_surprise), predicted * p.largest_surprise) - predicted
        variance = self.variance + (p.drift * self.stretch) ** 2 * predicted
        priors = (1 - p.outlier_probability, p.outlier_probability)
        regimes = [
            _kalman_update(prior, variance, written_seconds, error, noise**2 + (share * predicted) ** 2)
            for prior, noise, share in zip(priors, p.onset_noise, p.onset_noise_share, strict=True)
        ]
        total = sum(weight for weight, _, _ in regimes)
        change = sum(weight * shift for weight, shift, _ in regimes) / total
        self.variance = sum(weight * (spread + (shift - change) ** 2) for weight, shift, spread in regimes) / total
        self.stretch = min(max(self.stretch + change, _LEAST_STRETCH), _GREATEST_STRETCH)


def _kalman_update(
    prior: float, variance: float, written_seconds: float, error_seconds: float, noise_variance: float
) -> tuple[float, float, float]:
    """One regime's weight, its change to the stretch, and the variance that it leaves."""
    error_variance = written_seconds**2 * variance + noise_variance
    gain = variance * written_seconds / error_variance
    weight = prior * math.exp(-0.5 * error_seconds**2 / error_variance) / math.sqrt(error_variance)
    return weight, gain * error_seconds, variance * (1 - gain * written_seconds)
