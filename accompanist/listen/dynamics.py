"""The soloist's loudness as a MIDI velocity, whatever the gain of the microphone."""

import math
from collections import deque

_RECENT_FRAMES = 16  # in which a note sounded; the loudest of them counts
_VELOCITY_PER_DECIBEL = 1.5
_FURTHEST_VELOCITY = 30  # from the written one
_UNMARKED_VELOCITY = 64
_PLAIN_VELOCITY = 72
_MOST_NOTES = 200  # over which their usual level is measured


class SoloDynamics:
    """Their usual level stands for the written dynamics, and a departure from it is followed."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_RECENT_FRAMES)
        self._usual = 0.0  # the mean of their level less the written one, as velocities
        self._notes = 0

    def hear(self, decibels: float) -> None:
        if not math.isnan(decibels):
            self._recent.append(decibels)

    def velocity(self, written_velocity: float) -> float | None:
        """At the start of a note. None until enough has been heard."""
        if len(self._recent) < _RECENT_FRAMES:
            return None
        # Pianists play a melody louder than its marks, and their soft and loud less far apart.
        written_velocity = _PLAIN_VELOCITY + (written_velocity - _UNMARKED_VELOCITY) / 2
        level = _VELOCITY_PER_DECIBEL * max(self._recent) - written_velocity
        self._notes = min(self._notes + 1, _MOST_NOTES)
        self._usual += (level - self._usual) / self._notes
        departure = min(max(level - self._usual, -_FURTHEST_VELOCITY), _FURTHEST_VELOCITY)
        return min(max(written_velocity + departure, 1), 127)
