"""What every practice mode must do."""

import math
from abc import ABC, abstractmethod
from typing import Literal

from mido import Message

from accompanist.accompany.midi_source import written_pitch
from accompanist.accompany.player import Player
from accompanist.midi.performance import is_key_press
from accompanist.playback.timeline import WHOLE_PIECE, Span
from accompanist.rehearse.practice.state import PracticeState
from accompanist.settings.model import Settings

ModeState = Literal["ready", "leading", "following", "waiting", "lost", "steady", "finished"]


class PracticeMode(ABC):
    """Its position `at` is the one that the follower, the accompaniment and the cursor go by."""

    def __init__(self, player: Player, practice: PracticeState, settings: Settings) -> None:
        self.player = player
        self.practice = practice
        self._settings = settings
        self.span = WHOLE_PIECE  # what is being played, from the last seek on
        self.at = 0.0
        self.awaited = 0  # the entry that is to be played next

    @property
    def stretch(self) -> float:
        """Seconds for each written one, as things go now."""
        return 1 / self.practice.speed

    @property
    def shown_at(self) -> float:
        """Where the cursor stands."""
        return self.at

    @property
    def own_at(self) -> float:
        """Where a new start counts from. After a seek, the cursor may be ahead, on a note."""
        return self.at if self.state(math.inf) == "ready" else self.shown_at

    @abstractmethod
    def state(self, now: float) -> ModeState: ...

    def seek(self, span: Span) -> None:
        self.span = span
        self.at = span.start_at
        self.awaited = self.practice.first_required(span.start_at)
        self.player.stop()
        self.player.scheduler.end_at = span.end_at
        self.practice.begin_pass()

    @abstractmethod
    def start(self, now: float) -> None:
        """Lead the player in, from the start of the span."""

    def skip(self, now: float) -> None:  # noqa: B027
        """Go on without the awaited notes. Only a mode that waits has any to skip."""

    def change_speed(self, now: float) -> None:  # noqa: B027
        """Take up a change of `practice.speed`."""

    def receive(self, message: Message, now: float) -> None:
        if not self._settings.devices.uses_microphone:  # a voice holds no key of the instrument
            self.player.see(message)
        if is_key_press(message):
            self._on_key_press(written_pitch(message.note, self._settings), message, now)

    def next_deadline(self) -> float:
        return self.player.next_deadline()

    def due(self, now: float) -> list[Message]:
        return self.player.due(now)

    def silence(self) -> list[Message]:
        """Stop the sound, and keep the place."""
        return self.player.silence()

    @abstractmethod
    def _on_key_press(self, pitch: int, press: Message, now: float) -> None:
        """`pitch` is the key's pitch in the score, with any transposition undone."""
