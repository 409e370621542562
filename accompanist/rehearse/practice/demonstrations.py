"""What the room plays by itself. Meanwhile the player's own keys are not followed."""

from collections.abc import Callable
from typing import Protocol

from mido import Message

from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.player import Player
from accompanist.accompany.simulation import simulate_soloist
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.playback.phrasing import Phrasing
from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.course import Course, Tell
from accompanist.rehearse.practice.following import Following
from accompanist.rehearse.practice.mode import Mode
from accompanist.rehearse.practice.playback import Playback
from accompanist.rehearse.practice.steady import Steady
from accompanist.score.model import Score
from accompanist.settings.model import Settings


class Demonstration(Protocol):
    """It is made first, which may take a moment, and is over when it has no deadline left."""

    name: str
    mode: Mode | None  # that has the cursor

    def begin(self, now: float) -> None: ...
    def next_deadline(self) -> float: ...
    def due(self, now: float) -> list[Message]: ...
    def silence(self) -> list[Message]: ...


class Listening:
    """Every part of a passage, at the set tempo."""

    name = "listening"

    def __init__(
        self,
        score: Score,
        settings: Settings,
        span: Span,
        speed: float,
        phrasing: Phrasing | None = None,
    ) -> None:
        player = Player(score, [], score.notes, settings, phrasing=phrasing)
        steady = Steady(player, Course(player.timeline, lambda _: None), settings, clicks=False)
        steady.course.speed = speed
        steady.seek(span)
        self.mode: Mode | None = steady
        self._steady = steady

    def begin(self, now: float) -> None:
        self._steady.player.choose_sounds()
        self._steady.start(now)

    def next_deadline(self) -> float:
        return self._steady.next_deadline()

    def due(self, now: float) -> list[Message]:
        return self._steady.due(now)

    def silence(self) -> list[Message]:
        return self._steady.silence()


class Showing:
    """The simulated soloist. It has an Engine of its own, so that nothing is learned from it."""

    name = "showing"

    def __init__(
        self,
        score: Score,
        settings: Settings,
        span: Span,
        speed: float,
        tell: Tell,
        on_played: Callable[[Message, float], None],
        phrasing: Phrasing | None = None,
    ) -> None:
        paced = settings.changed(
            keys="transposed", tempo=speed * score.tempos[0].quarters_per_minute
        )
        self._take = simulate_soloist(score, paced, span=span).take
        self._on_played = on_played
        source = assemble_for_midi(score, paced.changed(tempo=None), phrasing=phrasing)
        self._engine = source.engine
        self._following = Following(source, Course(self._engine.player.timeline, tell), paced)
        self._following.course.speed = speed
        self._following.seek(span)
        self.mode: Mode | None = self._following

    def begin(self, now: float) -> None:
        self._soloist = Playback(self._take, now)
        self._engine.cue(now)

    def next_deadline(self) -> float:
        return min(self._soloist.next_deadline(), self._following.next_deadline())

    def due(self, now: float) -> list[Message]:
        for message in (played := self._soloist.due(now)):
            self._following.receive(message, now)
            self._on_played(message, now)
        return played + self._following.due(now)

    def silence(self) -> list[Message]:
        return self._soloist.silence() + self._following.silence()


class Replaying:
    """A saved take with both its parts, from a time in it."""

    name = "replaying"

    def __init__(self, take: Performance, from_seconds: float) -> None:
        later = [
            TimedMessage(t.seconds - from_seconds, t.message)
            for t in take.messages
            if t.seconds >= from_seconds
        ]
        self._take = Performance(tuple(later))
        self.mode: Mode | None = None

    def begin(self, now: float) -> None:
        self._playback = Playback(self._take, now)

    def next_deadline(self) -> float:
        return self._playback.next_deadline()

    def due(self, now: float) -> list[Message]:
        return self._playback.due(now)

    def silence(self) -> list[Message]:
        return self._playback.silence()
