"""The reverberation of a small room: a feedback delay network with eight lines."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.support.kernels import kernel

# These are primes, so that echoes seldom coincide.
_DELAY_FRAMES = (809, 1009, 1237, 1493, 1777, 2039, 2357, 2687)
_LINES = len(_DELAY_FRAMES)
_REVERBERATION_SECONDS = 0.9  # to fall by 60 dB
_BRIGHTNESS = 0.5  # the coefficient of the one-pole low-pass filter that stands for the walls
_WET_GAIN = 0.07
_FLUSH_TO_ZERO = 1e-12  # because arithmetic on denormal numbers is very slow


class Reverb(NamedTuple):
    """Each array has an entry for each delay line."""

    lines: NDArray[np.float64]  # ring buffers
    lengths: NDArray[np.int64]
    cursors: NDArray[np.int64]
    gains: NDArray[np.float64]
    echoes: NDArray[np.float64]  # the latest outputs of the low-pass filters


def new_reverb() -> Reverb:
    lengths = np.array(_DELAY_FRAMES, np.int64)
    return Reverb(
        lines=np.zeros((_LINES, max(_DELAY_FRAMES))),
        lengths=lengths,
        cursors=np.zeros_like(lengths),
        gains=0.001 ** (lengths / (_REVERBERATION_SECONDS * FRAMES_PER_SECOND)),
        echoes=np.zeros(_LINES),
    )


@kernel
def add_reverb(reverb: Reverb, block: Stereo) -> None:
    lines, lengths, cursors, gains, echoes = reverb
    for frame in range(len(block)):
        total = 0.0
        for line in range(_LINES):
            delayed = gains[line] * lines[line, cursors[line]]
            echo = echoes[line] + _BRIGHTNESS * (delayed - echoes[line])
            echoes[line] = echo if abs(echo) > _FLUSH_TO_ZERO else 0.0
            total += echoes[line]
        # A Householder reflection: every line feeds every other, and no energy is gained.
        reflection = total * (2 / _LINES)
        for line in range(_LINES):
            lines[line, cursors[line]] = block[frame, line % 2] + echoes[line] - reflection
            cursors[line] = cursors[line] + 1 if cursors[line] + 1 < lengths[line] else 0
        block[frame, 0] += _WET_GAIN * (echoes[0] - echoes[3] + echoes[5] - echoes[6])
        block[frame, 1] += _WET_GAIN * (echoes[1] - echoes[2] + echoes[4] - echoes[7])
