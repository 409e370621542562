"""From the follower's trace of some playing to the passages in it that went straight on."""

from functools import cache
from itertools import product

from accompanist.accompany.expectation import Moment, Passage
from accompanist.accompany.soloist import make_follower, written_pitch
from accompanist.follow.follower import Follower, Position
from accompanist.midi.performance import Performance
from accompanist.score.model import Score
from accompanist.settings.model import Settings

_SURE = 0.5
_SOLO_SHARE = 0.8  # a take in which fewer notes fit the solo may hold the other parts too
_LEAST_SHARE = 0.2  # with fewer it is another piece, and what fits is chance
_MOST_EVENTS_SKIPPED = 3
# a gap that is overdue by both is a stop, not rubato
_STOP_SECONDS = 1.0
_STOP_SHARE = 2.5


class PassageFinder:
    def __init__(self, follower: Follower) -> None:
        self._events = follower.events
        self._moments: list[Moment] = []
        self._last: Position | None = None

    def hear(self, position: Position, velocity: int) -> Passage | None:
        """Returns the passage that this note ends, by a stop or a jump."""
        event = self._events[position.event]
        last = self._last
        if not position.matched or position.confidence < _SURE or event.grace_steps:
            return None
        moment = Moment(event.onset_quarters, position.onset_seconds, velocity)
        if last and 0 <= last.event - position.event <= 1:
            if position.event == last.event and velocity > self._moments[-1].velocity:
                self._moments[-1] = self._moments[-1]._replace(velocity=velocity)
            return None
        ended = None if last and self._goes_on(last, position, moment) else self.finish()
        self._moments.append(moment)
        self._last = position
        return ended

    def finish(self) -> Passage:
        ended = self._moments
        self._moments = []
        self._last = None
        return ended

    def _goes_on(self, last: Position, position: Position, moment: Moment) -> bool:
        skipped = sum(event.required for event in self._events[last.event + 1 : position.event])
        due = 60 * (moment.onset_quarters - self._moments[-1].onset_quarters) / last.tempo
        gap = moment.seconds - self._moments[-1].seconds
        in_time = (
            due / _STOP_SHARE - _STOP_SECONDS < gap < max(due + _STOP_SECONDS, due * _STOP_SHARE)
        )
        return due > 0 and gap > 0 and skipped <= _MOST_EVENTS_SKIPPED and in_time


class Rehearsals:
    """Follows recorded takes: of the solo or of the whole piece, in today's key or the written one."""

    def __init__(self, score: Score, settings: Settings) -> None:
        self._settings = settings
        self._follower = cache(lambda solo: make_follower(score, settings.changed(solo=solo)))

    def passages(self, take: Performance) -> list[Passage] | None:
        """None if it is no take of this piece."""
        passages, share = self.follow(take)
        return passages if share >= _LEAST_SHARE else None

    def follow(self, take: Performance) -> tuple[list[Passage], float]:
        """Its passages, and the share of its notes that were placed in the score."""
        best: tuple[list[Passage], float] = [], 0.0
        for transpose, solo in dict.fromkeys(
            product((self._settings.piece.transpose, 0), (self._settings.piece.solo, "all"))
        ):
            if best[1] < _SOLO_SHARE:
                found = self._follow(
                    self._follower(solo), take, self._settings.changed(transpose=transpose)
                )
                best = found if found[1] > best[1] else best
        return best

    def _follow(
        self, follower: Follower, take: Performance, settings: Settings
    ) -> tuple[list[Passage], float]:
        follower.reset()
        finder = PassageFinder(follower)
        presses = take.key_presses()
        positions = [
            follower.hear(written_pitch(m.note, settings), seconds) for seconds, m in presses
        ]
        found = [
            finder.hear(position, m.velocity)
            for position, (_, m) in zip(positions, presses, strict=True)
        ]
        placed = sum(position.matched and position.confidence >= _SURE for position in positions)
        return [passage for passage in (*found, finder.finish()) if passage], placed / max(
            1, len(presses)
        )
