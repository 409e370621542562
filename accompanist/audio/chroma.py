"""Chroma vectors, and the power at each of the 88 keys.

These are the two observations of Hori, Nakamura and Sagayama, section 3.2.
"""

import numpy as np

from accompanist.audio.spectrum import (
    KEYS,
    LOWEST_KEY,
    frame_blocks,
    power_spectra,
    triangular_filters,
)
from accompanist.support.arrays import Floats

PITCH_CLASSES = 12
_WINDOW_SAMPLES = 1536  # 96 ms; the paper's 4096 samples at 44.1 kHz are 93 ms


def key_folding(bands: int) -> Floats:
    """[key, band]: to which band each key belongs. There are KEYS or PITCH_CLASSES of them."""
    return np.eye(bands, dtype=np.float32)[np.arange(KEYS) % bands]


def band_power(samples: Floats, cents: float, bands: int) -> Floats:
    """[frame, band], for a recording that is tuned `cents` above A = 440 Hz. Band 0 is an A."""
    pitches = LOWEST_KEY + cents / 100 + np.arange(KEYS)
    filters = triangular_filters(_WINDOW_SAMPLES, pitches, 1) @ key_folding(bands)
    spectra = (power_spectra(samples, _WINDOW_SAMPLES, block) for block in frame_blocks(samples))
    return np.concatenate([power @ filters for power in spectra])
