"""What the program plays by itself. Meanwhile the player's own keys are not followed."""

from collections.abc import Callable
from typing import Protocol

from mido import Message

from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.player import Player
from accompanist.accompany.simulation import simulate_soloist
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.playback.phrasing import Phrasing
from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.follow_mode import FollowMode
from accompanist.rehearse.practice.mode import PracticeMode
from accompanist.rehearse.practice.playback import Playback
from accompanist.rehearse.practice.state import PracticeState
from accompanist.rehearse.practice.steady_mode import SteadyMode
from accompanist.rehearse.protocol import Publish
from accompanist.score.model import Score
from accompanist.settings.model import Settings


class Demonstration(Protocol):
    """Building one may take a moment, so it begins later. It is over when it has no deadline."""

    name: str  # the state that the page is given
    mode: PracticeMode | None  # the one that moves the cursor meanwhile

    def begin(self, now: float) -> None: ...
    def next_deadline(self) -> float: ...
    def due(self, now: float) -> list[Message]: ...
    def silence(self) -> list[Message]: ...


class PassageDemonstration:
    """The page's "Hear it": every part of a passage, at the set tempo."""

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
        practice = PracticeState(player.timeline, publish=lambda _: None)
        practice.speed = speed
        steady = SteadyMode(player, practice, settings, clicks=False)
        steady.seek(span)
        self.mode: PracticeMode | None = steady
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


class SoloistDemonstration:
    """The page's "Show me": a simulated soloist. Its own Engine keeps it from being learned."""

    name = "showing"

    def __init__(
        self,
        score: Score,
        settings: Settings,
        span: Span,
        speed: float,
        publish: Publish,
        on_played: Callable[[Message, float], None],
        phrasing: Phrasing | None = None,
    ) -> None:
        tempo = speed * score.tempos[0].quarters_per_minute
        paced = settings.changed(keys="transposed", tempo=tempo)
        self._take = simulate_soloist(score, paced, span=span).take
        self._on_played = on_played
        source = assemble_for_midi(score, paced.changed(tempo=None), phrasing=phrasing)
        self._engine = source.engine
        practice = PracticeState(self._engine.player.timeline, publish)
        practice.speed = speed
        self._following = FollowMode(source, practice, paced)
        self._following.seek(span)
        self.mode: PracticeMode | None = self._following

    def begin(self, now: float) -> None:
        self._soloist = Playback(self._take, now)
        self._engine.cue(now)

    def next_deadline(self) -> float:
        return min(self._soloist.next_deadline(), self._following.next_deadline())

    def due(self, now: float) -> list[Message]:
        played = self._soloist.due(now)
        for message in played:
            self._following.receive(message, now)
            self._on_played(message, now)
        return played + self._following.due(now)

    def silence(self) -> list[Message]:
        return self._soloist.silence() + self._following.silence()


class TakeDemonstration:
    """A saved take with both its parts, from a time in it."""

    name = "replaying"

    def __init__(self, take: Performance, from_seconds: float) -> None:
        later = [
            TimedMessage(seconds - from_seconds, message)
            for seconds, message in take.messages
            if seconds >= from_seconds
        ]
        self._take = Performance(tuple(later))
        self.mode: PracticeMode | None = None

    def begin(self, now: float) -> None:
        self._playback = Playback(self._take, now)

    def next_deadline(self) -> float:
        return self._playback.next_deadline()

    def due(self, now: float) -> list[Message]:
        return self._playback.due(now)

    def silence(self) -> list[Message]:
        return self._playback.silence()
