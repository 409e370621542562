"""Tuning estimation: how far a recording is from A = 440 Hz, within a semitone.

This is section 2 of Hori, Nakamura and Sagayama. We depart from it in two ways. The
spectrum is divided by its envelope first, where the paper fits the envelope in equation 3 and has
none in equation 1. And the best offset is interpolated between the divisions of a semitone.
"""

from collections.abc import Callable

import numpy as np

from accompanist.audio.peaks import vertex_offset
from accompanist.audio.spectrum import KEYS, LOWEST_KEY, frame_count, frequency_bins, power_spectra
from accompanist.support.arrays import Floats

DIVISIONS = 16  # of a semitone, the finest that the paper tries
_WINDOW_SAMPLES = 8192
_SAMPLED_FRAMES = 400  # about so many of a long recording are enough
_LEAST_STRIDE_FRAMES = 8
_POINTS_PER_DIVISION = 8  # so that a division's triangle misses no bin of the spectrum
_GMM_SIGMA_SEMITONES = 0.25  # section 2.3: twice sigma is 50 cents


def estimate_cents(samples: Floats, method: str) -> float:
    """From -50 to 50, by one of the ESTIMATORS."""
    costs = ESTIMATORS[method](log_frequency_distribution(samples))
    best = int(np.argmin(costs))
    exact = best + vertex_offset(costs[best - 1], costs[best], costs[(best + 1) % DIVISIONS])
    return float(exact % DIVISIONS * 100 / DIVISIONS - 50)


def log_frequency_distribution(samples: Floats) -> Floats:
    """y(c) of section 2.1 over its envelope, as [key, division]. The middle division is in tune.

    Without the envelope, the comb would heed only the emptiest register, and the GMM only the
    loudest.
    """
    power = _summed_power(samples)
    points_per_semitone = DIVISIONS * _POINTS_PER_DIVISION
    # One more semitone at either end, which the envelope uses up
    points = np.arange(-1.5 * points_per_semitone, (KEYS + 0.5) * points_per_semitone)
    bins = frequency_bins(LOWEST_KEY + points / points_per_semitone, _WINDOW_SAMPLES)
    at_points = np.interp(bins, np.arange(len(power)), power)
    triangle = np.bartlett(2 * _POINTS_PER_DIVISION + 1)
    distribution = np.convolve(at_points, triangle, "same")[::_POINTS_PER_DIVISION]
    distribution += 1e-7 * distribution.max() + 1e-30
    envelope = np.convolve(distribution, np.hanning(2 * DIVISIONS + 1) / DIVISIONS, "valid")
    return np.reshape(distribution[DIVISIONS:-DIVISIONS] / envelope, (KEYS, DIVISIONS))


def _summed_power(samples: Floats) -> Floats:
    count = frame_count(samples)
    frames = range(0, count, max(_LEAST_STRIDE_FRAMES, count // _SAMPLED_FRAMES))
    spectra = [power_spectra(samples, _WINDOW_SAMPLES, range(at, at + 1))[0] for at in frames]
    return np.asarray(np.sum(spectra, axis=0))


def comb_costs(distribution: Floats) -> Floats:
    """Equation 1, for each offset: the sum of 1 / y under the comb's 88 teeth."""
    return np.asarray((1 / distribution).sum(axis=0))


def gmm_costs(distribution: Floats) -> Floats:
    """Equations 2 and 3, for each offset: the squared error of a Gaussian on each key.

    The weights of the mixture are found by least squares.
    """
    observed = distribution.ravel()
    means = np.arange(-1, KEYS + 1)
    semitones = np.arange(-DIVISIONS, len(observed))[:, None] / DIVISIONS - means
    deviations = np.minimum(np.abs(semitones) / _GMM_SIGMA_SEMITONES, 12)
    mixture = np.exp(-0.5 * deviations**2)
    ridge = 1e-6 * np.eye(len(means))
    costs = []
    for division in range(DIVISIONS):
        gaussians = mixture[DIVISIONS - division :][: len(observed)]
        weights = np.linalg.solve(gaussians.T @ gaussians + ridge, gaussians.T @ observed)
        fitted = gaussians @ np.maximum(weights, 0)
        costs.append(np.sum((observed - fitted) ** 2))
    return np.array(costs)


ESTIMATORS: dict[str, Callable[[Floats], Floats]] = {"comb": comb_costs, "gmm": gmm_costs}
