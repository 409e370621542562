"""A look-ahead limiter, which keeps every sample under the ceiling.

It turns the gain down smoothly just ahead of a peak, and leaves quieter sound alone.
"""

import math
from typing import NamedTuple

import numpy as np

from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.support.kernels import Records, kernel

CEILING = 0.89  # -1 dB, which leaves room for a sound card's resampling
LOOK_AHEAD_FRAMES = 63
_WINDOW_FRAMES = LOOK_AHEAD_FRAMES + 1
_RECOVERY_SECONDS = 0.4
_RECOVERY = math.exp(-1 / (_RECOVERY_SECONDS * FRAMES_PER_SECOND))
# With this margin, the envelope still covers a peak when that leaves the window.
_MARGIN = _RECOVERY**-_WINDOW_FRAMES

_FRAME = np.dtype([("left", np.float64), ("right", np.float64), ("cut", np.float64)])
_STATE = np.dtype([("cursor", np.int64), ("envelope", np.float64), ("total_cut", np.float64)])


class Limiter(NamedTuple):
    window: Records  # a ring buffer of frames
    state: Records  # one record


def new_limiter() -> Limiter:
    return Limiter(np.zeros(_WINDOW_FRAMES, _FRAME), np.zeros(1, _STATE))


@kernel
def limit(limiter: Limiter, block: Stereo) -> None:
    """Limit a block in place, delaying it by the look-ahead.

    Each frame in the window asks for a cut in gain that is enough for the oldest frame too. So the
    mean of the cuts is also enough, and it changes smoothly.
    """
    state = limiter.state[0]
    for frame in range(len(block)):
        newest = limiter.window[state.cursor]
        newest.left = block[frame, 0]
        newest.right = block[frame, 1]
        peak = max(abs(newest.left), abs(newest.right))
        state.envelope = max(CEILING, peak * _MARGIN, state.envelope * _RECOVERY)
        cut = 1 - CEILING / state.envelope
        state.total_cut += cut - newest.cut
        newest.cut = cut
        state.cursor = (state.cursor + 1) % _WINDOW_FRAMES
        oldest = limiter.window[state.cursor]
        gain = 1 - state.total_cut / _WINDOW_FRAMES
        block[frame, 0] = oldest.left * gain
        block[frame, 1] = oldest.right * gain
