"""The soloist's last few bars: where they were and when, beside when they were expected there."""

import numpy as np

from accompanist.accompany.expectation import Expectation
from accompanist.accompany.tempo_words import tempo_returns
from accompanist.playback.timeline import Timeline
from accompanist.support.arrays import Floats

_MOST_ROWS = 256
# A note that is overdue by both of these tells nothing of the tempo.
_STOP_SECONDS = 0.6
_STOP_SHARE = 2.0
_BEFORE_SLOWING_SECONDS = 6.0  # over which the tempo to return to is measured
_PRIOR_SECONDS = 0.3  # for which the tempo filter's stretch counts where the history is too short


class History:
    """A row for each onset: its position, its expected time and its played time."""

    def __init__(self, timeline: Timeline, expectation: Expectation) -> None:
        self._timeline = timeline
        self._expectation = expectation
        self._returns = tempo_returns(timeline)
        self.forget()

    def forget(self) -> None:
        self._rows = np.empty((0, 3))

    def __len__(self) -> int:
        return len(self._rows)

    @property
    def ats(self) -> Floats:
        return self._rows[:, 0]

    @property
    def expected(self) -> Floats:
        return self._rows[:, 1]

    @property
    def seconds(self) -> Floats:
        return self._rows[:, 2]

    def add(self, place: int, seconds: float, stretch: float) -> None:
        """A stop is cut out, and so is a ritardando once "a tempo" is reached."""
        at = self._timeline.ats[place]
        rows = self._rows[: self.ats.searchsorted(at)][-_MOST_ROWS:]
        if not len(rows):
            self._rows = np.array([(at, 0.0, seconds)])
            return
        last_at, last_expected, last_seconds = rows[-1]
        last_place = int(self._timeline.ats.searchsorted(last_at))
        expected_ioi = self._expectation.seconds[place] - self._expectation.seconds[last_place]
        row = np.array([at, last_expected + expected_ioi, seconds])
        ioi = seconds - last_seconds
        due_ioi = expected_ioi * stretch
        slowings = [start for end, start in self._returns.items() if last_place < end <= place]
        slowed_at = min(slowings, default=-np.inf)
        before_slowing = rows[: rows[:, 0].searchsorted(slowed_at, "right")]
        if len(before_slowing) > 1:
            rows = (before_slowing + row - before_slowing[-1])[:-1]
        elif ioi <= 0 or ioi > max(due_ioi + _STOP_SECONDS, due_ioi * _STOP_SHARE):
            rows = rows + np.array([0.0, 0.0, ioi - due_ioi])
        self._rows = np.concatenate([rows, [row]])

    def stretch(self, over_seconds: float, prior: float) -> float:
        """Seconds played for each expected second, so a foreseen ritardando does not change it."""
        return self._stretch_beside(self.expected, over_seconds, prior)

    def written_stretch(self, over_seconds: float, prior: float) -> float:
        """Seconds played for each written second."""
        return self._stretch_beside(self.ats, over_seconds, prior)

    def next_return(self, place: int) -> tuple[int, float] | None:
        """In a ritardando: the place where "a tempo" ends it, and the stretch before it began."""
        for end, slowed_at in self._returns.items():
            if end > place and self.ats[0] < slowed_at <= self.ats[-1]:
                slowed_seconds = np.interp(slowed_at, self.ats, self.seconds)
                since = np.interp(slowed_seconds - _BEFORE_SLOWING_SECONDS, self.seconds, self.ats)
                played, expected = self.spans(np.array(since), np.array(slowed_at))
                return end, float((played + 1e-4) / (expected + 1e-4))
        return None

    def spans(self, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
        """The played and the expected seconds between positions, as far as they are remembered."""
        bounds = np.array([starts, ends])
        played = np.interp(bounds, self.ats, self.seconds)
        expected = np.interp(bounds, self.ats, self.expected)
        return played[1] - played[0], expected[1] - expected[0]

    def _stretch_beside(self, reference: Floats, over_seconds: float, prior: float) -> float:
        start = max(self.seconds[-1] - over_seconds, self.seconds[0])
        played = self.seconds[-1] - start
        elapsed = reference[-1] - np.interp(start, self.seconds, reference)
        missing = _PRIOR_SECONDS * (1 - played / over_seconds)
        return float((played + missing) / (elapsed + missing / prior))
