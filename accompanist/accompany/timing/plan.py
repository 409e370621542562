"""From positions on the timeline to the times at which they should sound."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from accompanist.playback.timeline import SAME_PLACE

StopReason = Literal["doubt", "fork", "fermata"]


@dataclass(frozen=True)
class TimingPlan:
    ats: Sequence[float]  # from the soloist's latest note on
    seconds: Sequence[float]  # when each should sound
    stretch: float  # before and after those
    # At the soloist's next note the accompaniment holds back, for this long.
    wait_at: float = math.inf
    wait_seconds: float = 0.0
    # From here it plays nothing until the soloist is heard again.
    stop_at: float = math.inf
    stop_reason: StopReason = "doubt"
    # The chord at `at` waits until this time for more of the soloist's chord.
    gather_seconds: float = -math.inf

    @property
    def at(self) -> float:
        return self.ats[0]

    def in_tempo(self, at: float) -> float:
        """When a position would sound if nothing were waited for."""
        before = bisect_right(self.ats, at) - 1
        if before < 0 or before == len(self.ats) - 1:
            nearest = max(before, 0)
            return self.seconds[nearest] + (at - self.ats[nearest]) * self.stretch
        after = before + 1
        share = (at - self.ats[before]) / (self.ats[after] - self.ats[before])
        return self.seconds[before] + share * (self.seconds[after] - self.seconds[before])

    def time_of(self, at: float) -> float:
        return self.in_tempo(at) + (self.wait_seconds if at > self.wait_at - SAME_PLACE else 0.0)
