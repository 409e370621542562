"""A microphone as the Engine's source of observations."""

from typing import NamedTuple

from accompanist.accompany.engine import Engine
from accompanist.accompany.midi_source import keyboard_semitones
from accompanist.follow.observation import Observation, Position
from accompanist.listen.follower import SoundFollower
from accompanist.listen.front_end import HeardFrame
from accompanist.listen.notes import NoteStart, NoteWriter
from accompanist.midi.performance import TimedMessage
from accompanist.settings.model import Settings

_NOTES_TO_TAKE_KEY = 3
_PAUSE_SECONDS = 2.0


class HeardInFrame(NamedTuple):
    move: Position | None  # if the follower moved
    notes: list[TimedMessage]  # the soloist's, dated back to when they began


class MicrophoneSource:
    """Passes each frame of sound through the follower to the Engine."""

    def __init__(self, engine: Engine, follower: SoundFollower, settings: Settings) -> None:
        self.engine = engine
        self.follower = follower
        self.note_writer = NoteWriter(keyboard_semitones(settings))
        self.semitones = settings.piece.transpose  # of the accompaniment
        self._takes_key = settings.following.take_key == "on"
        self._has_key = False
        self._has_begun = False

    def hear(self, frame: HeardFrame, now: float) -> HeardInFrame:
        """Take the frame that ends at `now`."""
        observation, heard = self.follow(frame, now)
        if observation:
            self.observe(observation)
        return heard

    def follow(self, frame: HeardFrame, now: float) -> tuple[Observation | None, HeardInFrame]:
        """The first half of `hear`, which leaves the Engine alone."""
        follower = self.follower
        observation = follower.hear(frame, now)
        move = None
        notes = []
        if observation and follower.has_moved:
            move = follower.position_of(observation)
            event = follower.events[observation.event]
            start = NoteStart(event, observation.onset_seconds, observation.velocity)
            notes += self.note_writer.begin(start)
        notes += self.note_writer.hear(frame, now, follower.key, is_matched=follower.is_matched)
        return observation, HeardInFrame(move, notes)

    def observe(self, observation: Observation) -> None:
        """The second half. What may be mere talk or tuning does not reach the Engine."""
        follower = self.follower
        if self._may_be_new_start(observation.onset_seconds):
            self._has_begun = False
            self._has_key = False
        if self._takes_key:
            self._take_key()
            is_ready = self._has_key or follower.is_in_key(self.semitones)
            self._has_begun |= is_ready and follower.is_sure_start(self.semitones)
        else:
            is_led_in = self.engine.position is None and self.engine.player.scheduler.plan
            self._has_begun |= bool(is_led_in) or follower.is_sure_start(self.semitones)
        if self._has_begun:
            self.engine.observe(observation)

    def _may_be_new_start(self, now: float) -> bool:
        if self.engine.position is None:
            return True
        is_new_key = self.follower.notes_in_key <= 1 and not self.follower.is_in_key(self.semitones)
        return is_new_key and now - self.engine.soloist.last_heard > _PAUSE_SECONDS

    def _take_key(self) -> None:
        """Once for each start. After that, it is for the soloist to keep the key."""
        if self._has_key or self.follower.notes_in_key < _NOTES_TO_TAKE_KEY:
            return
        self._has_key = True
        if not self.follower.is_in_key(self.semitones):
            self.semitones = (round(self.follower.key) + 6) % 12 - 6
            self.engine.player.transpose(self.semitones)


def describe_key(semitones: int) -> str:
    if not semitones:
        return "The accompaniment takes your key, which is the written one."
    interval = "a semitone" if abs(semitones) == 1 else f"{abs(semitones)} semitones"
    return f"The accompaniment takes your key, {interval} {'up' if semitones > 0 else 'down'}."
