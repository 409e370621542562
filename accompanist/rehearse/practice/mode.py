"""What a mode must do. Its position `at` is the one that the follower, the accompaniment and the cursor all go by."""

import math
from abc import ABC, abstractmethod
from typing import Literal

from mido import Message

from accompanist.accompany.midi_source import written_pitch
from accompanist.accompany.player import Player
from accompanist.midi.performance import is_key_press
from accompanist.playback.timeline import WHOLE_PIECE, Span
from accompanist.rehearse.practice.course import Course
from accompanist.settings.model import Settings

State = Literal["ready", "leading", "following", "waiting", "lost", "steady", "finished"]


class Mode(ABC):
    def __init__(self, player: Player, course: Course, settings: Settings) -> None:
        self.player = player
        self.course = course
        self._settings = settings
        self.span = WHOLE_PIECE
        self.at = 0.0
        self.awaited = 0  # the entry that is to be played next

    @property
    def stretch(self) -> float:
        """Seconds for each written one, as things go now."""
        return 1 / self.course.speed

    @property
    def shown_at(self) -> float:
        return self.at

    @property
    def own_at(self) -> float:
        """Where a new start is counted from. After a seek the cursor may already stand at the first note."""
        return self.at if self.state(math.inf) == "ready" else self.shown_at

    @abstractmethod
    def state(self, now: float) -> State: ...

    def seek(self, span: Span) -> None:
        self.span, self.at, self.awaited = (
            span,
            span.start_at,
            self.course.first_required(span.start_at),
        )
        self.player.stop()
        self.player.scheduler.end_at = span.end_at
        self.course.begin_pass()

    @abstractmethod
    def start(self, now: float) -> None:
        """Lead the player in, from the start of the span."""

    def skip(self, now: float) -> None:  # noqa: B027 - only a mode that waits has anything to skip
        """Go on without the awaited notes."""

    def change_speed(self, now: float) -> None:  # noqa: B027 - in free time it counts from the next start
        """The course's speed has changed."""

    def receive(self, message: Message, now: float) -> None:
        self.player.see(message)
        if is_key_press(message):
            self._hear(written_pitch(message.note, self._settings), message, now)

    def next_deadline(self) -> float:
        return self.player.next_deadline()

    def due(self, now: float) -> list[Message]:
        return self.player.due(now)

    def silence(self) -> list[Message]:
        """The place is kept."""
        return self.player.silence()

    @abstractmethod
    def _hear(self, pitch: int, press: Message, now: float) -> None: ...
