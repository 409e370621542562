"""Follows recorded takes, to learn how the soloist plays a piece."""

from functools import cache
from itertools import product
from typing import NamedTuple

from accompanist.accompany.expectation import Passage
from accompanist.accompany.midi_source import written_pitch
from accompanist.accompany.passages import PassageFinder, is_placed
from accompanist.follow.follower import make_follower
from accompanist.midi.performance import Performance
from accompanist.score.model import Score
from accompanist.settings.model import Settings

_SOLO_SHARE = 0.8  # a take in which fewer notes fit the solo may hold the other parts too
_LEAST_SHARE = 0.2  # with fewer it is another piece, and what fits is chance


class FollowedTake(NamedTuple):
    passages: list[Passage]
    placed_share: float  # of its notes


class Rehearsals:
    """A take may be of the solo or of the whole piece, in today's key or the written one."""

    def __init__(self, score: Score, settings: Settings) -> None:
        self._settings = settings
        self._follower = cache(lambda solo: make_follower(score, settings.changed(solo=solo)))

    def passages(self, take: Performance) -> list[Passage] | None:
        """None if it is no take of this piece."""
        followed = self.follow(take)
        return followed.passages if followed.placed_share >= _LEAST_SHARE else None

    def follow(self, take: Performance) -> FollowedTake:
        piece = self._settings.piece
        readings = dict.fromkeys(product((piece.transpose, 0), (piece.solo, "all")))
        best = FollowedTake([], 0.0)
        for transpose, solo in readings:
            followed = self._follow(take, self._settings.changed(transpose=transpose, solo=solo))
            if followed.placed_share > best.placed_share:
                best = followed
            if best.placed_share >= _SOLO_SHARE:
                break
        return best

    def _follow(self, take: Performance, settings: Settings) -> FollowedTake:
        follower = self._follower(settings.piece.solo)
        follower.reset()
        finder = PassageFinder(follower.events)
        presses = take.key_presses()
        passages = []
        placed = 0
        for seconds, press in presses:
            position = follower.hear(written_pitch(press.note, settings), seconds)
            placed += is_placed(position)
            if passage := finder.hear(position, press.velocity):
                passages.append(passage)
        if passage := finder.finish():
            passages.append(passage)
        return FollowedTake(passages, placed / max(1, len(presses)))
