"""Peak picking, with parabolic interpolation between the points."""

from typing import NamedTuple

import numpy as np

from accompanist.audio.spectrum import FRAME_SECONDS, LOWEST_KEY
from accompanist.support.arrays import Floats, Indices


class DetectedOnsets(NamedTuple):
    pitches: Indices
    seconds: Floats
    log_odds: Floats


def vertex_offset(before: Floats, middle: Floats, after: Floats) -> Floats:
    """How many steps after the middle one of three points their parabola turns; 0 if it is flat."""
    curvature = (before - middle) + (after - middle)
    return np.asarray((before - after) / np.where(curvature == 0, np.inf, 2 * curvature))


def pick_onsets(struck_log_odds: Floats, threshold: float) -> DetectedOnsets:
    """The local maxima in time of the detector's [frame, key] that are above `threshold` (< 0)."""
    padded = np.pad(struck_log_odds, ((1, 1), (0, 0)), constant_values=2 * threshold)
    is_peak = (struck_log_odds > padded[:-2]) & (struck_log_odds >= padded[2:])
    frames, keys = np.nonzero(is_peak & (struck_log_odds > threshold))
    before, peak, after = (padded[frames + step, keys].astype(np.float64) for step in range(3))
    exact_frames = np.maximum(frames + vertex_offset(before, peak, after), 0)
    return DetectedOnsets(keys + LOWEST_KEY, exact_frames * FRAME_SECONDS, peak)
