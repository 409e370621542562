"""How far a recording is from A = 440 Hz, within a semitone: section 2 of Hori, Nakamura and Sagayama."""

from collections.abc import Callable

import numpy as np

from accompanist.audio.spectrum import KEYS, LOWEST_KEY, bins_of, frame_count, power_spectra
from accompanist.support.arrays import Floats

DIVISIONS = 16  # of a semitone
_WINDOW_SAMPLES = 8192
_MOST_FRAMES = 400
_FINER = 8  # points to a division, so that its triangle misses no bin of the spectrum
_GMM_SIGMA_SEMITONES = 0.25


def estimate_cents(samples: Floats, method: str) -> float:
    """In -50..50. The misfit is known at each division, and a parabola finds its minimum between them."""
    misfits = METHODS[method](log_frequency_distribution(samples))
    best = int(np.argmin(misfits))
    before = misfits[best - 1]
    least = misfits[best]
    after = misfits[(best + 1) % DIVISIONS]
    exact = best + 0.5 * (before - after) / max(before - 2 * least + after, 1e-12)
    return float(exact % DIVISIONS * 100 / DIVISIONS - 50)


def log_frequency_distribution(samples: Floats) -> Floats:
    """y(c), the power summed over time, divided by its envelope v(c): [key, division], in tune at the middle.

    Without that, the comb would heed only the emptiest register, and the GMM only the loudest.
    """
    count = frame_count(samples)
    frames = range(0, count, max(8, count // _MOST_FRAMES))
    power = np.sum(
        [power_spectra(samples, _WINDOW_SAMPLES, range(at, at + 1))[0] for at in frames], axis=0
    )
    steps = np.arange(-1.5 * DIVISIONS * _FINER, (KEYS + 0.5) * DIVISIONS * _FINER) / (
        DIVISIONS * _FINER
    )
    fine = np.interp(bins_of(LOWEST_KEY + steps, _WINDOW_SAMPLES), np.arange(len(power)), power)
    summed = np.convolve(fine, np.bartlett(2 * _FINER + 1), "same")[::_FINER]
    summed += 1e-7 * summed.max() + 1e-30
    envelope = np.convolve(summed, np.hanning(2 * DIVISIONS + 1) / DIVISIONS, "valid")
    return np.reshape(summed[DIVISIONS:-DIVISIONS] / envelope, (KEYS, DIVISIONS))


def comb_misfits(distribution: Floats) -> Floats:
    """Equation 1: the sum of 1 / y under the comb's 88 teeth."""
    return np.asarray((1 / distribution).sum(axis=0))


def gmm_misfits(distribution: Floats) -> Floats:
    """Equations 2 and 3: the squared error of a Gaussian on each key, with the weights that fit best."""
    observed = distribution.ravel()
    misfits = []
    semitones = np.arange(-DIVISIONS, len(observed))[:, None] / DIVISIONS - np.arange(-1, KEYS + 1)
    mixture = np.exp(-0.5 * np.minimum(np.abs(semitones) / _GMM_SIGMA_SEMITONES, 12) ** 2)
    for division in range(DIVISIONS):
        gaussians = mixture[DIVISIONS - division :][: len(observed)]
        weights = np.linalg.solve(
            gaussians.T @ gaussians + 1e-6 * np.eye(KEYS + 2), gaussians.T @ observed
        )
        misfits.append(np.sum((observed - gaussians @ np.maximum(weights, 0)) ** 2))
    return np.array(misfits)


METHODS: dict[str, Callable[[Floats], Floats]] = {"comb": comb_misfits, "gmm": gmm_misfits}
