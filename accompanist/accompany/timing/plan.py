"""From positions on the timeline to the times at which they should sound."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from accompanist.playback.timeline import SAME_PLACE


@dataclass(frozen=True)
class TimingPlan:
    ats: Sequence[float]  # from the soloist's latest note on
    seconds: Sequence[float]  # when each should sound
    stretch: float  # before and after those
    wait_at: float = math.inf  # the soloist's next note, where the accompaniment holds back...
    wait_seconds: float = 0.0  # ...this long
    stop_at: float = math.inf  # and from where it plays nothing until the soloist is heard again
    stop_reason: Literal["doubt", "fork", "fermata"] = "doubt"
    gather_seconds: float = (
        -math.inf
    )  # the chord at `at` waits until then for more of the soloist's chord

    @property
    def at(self) -> float:
        return self.ats[0]

    def in_tempo(self, at: float) -> float:
        i = bisect_right(self.ats, at) - 1
        if i < 0 or i == len(self.ats) - 1:
            return self.seconds[max(i, 0)] + (at - self.ats[max(i, 0)]) * self.stretch
        share = (at - self.ats[i]) / (self.ats[i + 1] - self.ats[i])
        return self.seconds[i] + share * (self.seconds[i + 1] - self.seconds[i])

    def time_of(self, at: float) -> float:
        return self.in_tempo(at) + (self.wait_seconds if at > self.wait_at - SAME_PLACE else 0.0)
