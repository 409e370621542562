"""In wait mode a player may think long before any note. The aligner would hear restarts."""

import numpy as np

from accompanist.midi.performance import Performance, TimedMessage

_LONGEST_GAP_SECONDS = 0.3


class JudgingClock:
    """Maps a take's own time to that in which it is judged. Unless `is_timed`, pauses shrink."""

    def __init__(self, take: Performance, *, is_timed: bool) -> None:
        self._take = take
        self._is_timed = is_timed
        self._own = np.unique([timed.seconds for timed in take.key_presses()])
        gaps = np.minimum(np.diff(self._own), _LONGEST_GAP_SECONDS)
        self._judged = self._own[0] + np.concatenate([[0], np.cumsum(gaps)])
        self._removed = self._own - self._judged

    def judged_take(self) -> Performance:
        if self._is_timed:
            return self._take
        own = np.array([timed.seconds for timed in self._take.messages])
        judged = (own - np.interp(own, self._own, self._removed)).tolist()
        messages = [timed.message for timed in self._take.messages]
        return Performance(tuple(map(TimedMessage, judged, messages)))

    def own_seconds(self, judged: float) -> float:
        if self._is_timed:
            return judged
        return judged + float(np.interp(judged, self._judged, self._removed))
