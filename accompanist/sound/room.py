"""A small room: eight delay lines that feed one another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.support.kernels import kernel

_DELAY_FRAMES = (
    809,
    1009,
    1237,
    1493,
    1777,
    2039,
    2357,
    2687,
)  # primes, so that echoes seldom coincide
_LINES = len(_DELAY_FRAMES)
_REVERBERATION_SECONDS = 0.9  # to fall by 60 dB
_BRIGHTNESS = 0.5  # of the low-pass filter that stands for the walls
_WET = 0.07
_NOTHING = 1e-12  # cut off here, because arithmetic on denormal numbers is very slow


class Room(NamedTuple):
    lines: NDArray[np.float64]
    lengths: NDArray[np.int64]
    cursors: NDArray[np.int64]
    gains: NDArray[np.float64]
    echoes: NDArray[np.float64]


def new_room() -> Room:
    lengths = np.array(_DELAY_FRAMES, np.int64)
    gains = 0.001 ** (lengths / (_REVERBERATION_SECONDS * FRAMES_PER_SECOND))
    return Room(
        np.zeros((_LINES, max(_DELAY_FRAMES))),
        lengths,
        np.zeros_like(lengths),
        gains,
        np.zeros(_LINES),
    )


@kernel
def add_room(room: Room, block: Stereo) -> None:
    lines, lengths, cursors, gains, echoes = room
    for frame in range(len(block)):
        total = 0.0
        for line in range(_LINES):
            echo = echoes[line] + _BRIGHTNESS * (
                gains[line] * lines[line, cursors[line]] - echoes[line]
            )
            echoes[line] = echo if abs(echo) > _NOTHING else 0.0
            total += echoes[line]
        for line in range(_LINES):
            # A Householder reflection: every line feeds every other, and no energy is gained.
            lines[line, cursors[line]] = (
                block[frame, line % 2] + echoes[line] - total * (2 / _LINES)
            )
            cursors[line] = cursors[line] + 1 if cursors[line] + 1 < lengths[line] else 0
        block[frame, 0] += _WET * (echoes[0] - echoes[3] + echoes[5] - echoes[6])
        block[frame, 1] += _WET * (echoes[1] - echoes[2] + echoes[4] - echoes[7])
