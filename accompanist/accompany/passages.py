"""Finds, in what a follower reports, the passages that went straight on with no stop or jump."""

import math
from collections.abc import Sequence

from accompanist.accompany.expectation import Passage, PlayedChord
from accompanist.follow.observation import Position
from accompanist.score.events import Event

SURE_CONFIDENCE = 0.5
_MOST_EVENTS_SKIPPED = 3
# An inter-onset interval that is overdue by both of these is a stop, not rubato.
_STOP_SECONDS = 1.0
_STOP_SHARE = 2.5


def is_placed(position: Position) -> bool:
    """Whether a note is one of the score's, at a place that the follower is fairly sure of."""
    return position.matched and position.confidence >= SURE_CONFIDENCE


class PassageFinder:
    def __init__(self, events: Sequence[Event]) -> None:
        self._events = events
        self._chords: list[PlayedChord] = []
        self._last: Position | None = None

    def hear(self, position: Position, velocity: float | None) -> Passage | None:
        """Returns the passage that this note ends, by a stop or a jump."""
        event = self._events[position.event]
        if not is_placed(position) or event.grace_steps:
            return None
        velocity = math.nan if velocity is None else velocity
        last = self._last
        if last and 0 <= last.event - position.event <= 1:
            if position.event == last.event and velocity > self._chords[-1].velocity:
                self._chords[-1] = self._chords[-1]._replace(velocity=velocity)
            return None
        chord = PlayedChord(event.onset_quarters, position.onset_seconds, velocity)
        goes_on = last is not None and self._goes_on(last, position, chord)
        ended = None if goes_on else self.finish()
        self._chords.append(chord)
        self._last = position
        return ended

    def finish(self) -> Passage:
        ended = self._chords
        self._chords = []
        self._last = None
        return ended

    def _goes_on(self, last: Position, position: Position, chord: PlayedChord) -> bool:
        skipped = sum(event.required for event in self._events[last.event + 1 : position.event])
        expected_ioi = 60 * (chord.onset_quarters - self._chords[-1].onset_quarters) / last.tempo
        ioi = chord.seconds - self._chords[-1].seconds
        shortest = max(expected_ioi / _STOP_SHARE - _STOP_SECONDS, 0)
        longest = max(expected_ioi + _STOP_SECONDS, expected_ioi * _STOP_SHARE)
        return expected_ioi > 0 and skipped <= _MOST_EVENTS_SKIPPED and shortest < ioi < longest
