"""The pulse that a soloist returns to."""

import math

_MEMORY_SECONDS = 8.0
_RETURN_SECONDS = 1.0
_PRIOR_SECONDS = 1.0
_LARGEST_SURPRISE = 2.0


class Pulse:
    """A push or a pull in the latest notes soon fades, so a long note is better timed by the last several bars."""

    def __init__(self) -> None:
        self._played = self._written = 0.0

    def forget(self) -> None:
        self._played = self._written = 0.0

    def observe(self, written_seconds: float, played_seconds: float, stretch: float) -> None:
        if (
            written_seconds > 0
            and 1 / _LARGEST_SURPRISE < played_seconds / (stretch * written_seconds) < _LARGEST_SURPRISE
        ):
            kept = math.exp(-played_seconds / _MEMORY_SECONDS)
            self._played = self._played * kept + played_seconds
            self._written = self._written * kept + written_seconds

    def stretch_over(self, written_seconds: float, stretch: float) -> float:
        """The mean stretch over a span that begins at the present one, `stretch`."""
        usual = (self._played + _PRIOR_SECONDS) / (self._written + _PRIOR_SECONDS / stretch)
        span = max(written_seconds * stretch / _RETURN_SECONDS, 1e-6)
        return usual + (stretch - usual) * -math.expm1(-span) / span
