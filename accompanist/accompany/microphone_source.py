"""A microphone as the Engine's source of observations."""

import math
from typing import NamedTuple

from accompanist.accompany.engine import Engine
from accompanist.accompany.midi_source import keyboard_semitones
from accompanist.follow.observation import Observation, Position
from accompanist.listen.follower import SoundFollower
from accompanist.listen.front_end import HeardFrame
from accompanist.listen.notes import HeardNoteWriter, NoteStart
from accompanist.midi.performance import TimedMessage
from accompanist.settings.model import Settings

_NOTES_TO_TAKE_KEY = 3
_PAUSE_SECONDS = 2.0  # after which another key is a new start
_HELD_BACK_SECONDS = 3.0  # the notes before a sure start that are this near belong to it


class HeardInFrame(NamedTuple):
    move: Position | None  # if the follower moved
    observation: Observation | None  # for the Engine
    notes: list[TimedMessage]  # the soloist's, dated back to when they began
    taken_key: int | None  # in semitones, if the accompaniment has just taken the soloist's


class MicrophoneSource:
    """Passes each frame of sound through the follower to the Engine.

    Until the soloist has surely begun, what is heard may be talk or tuning, so it is held back.
    """

    def __init__(self, engine: Engine, follower: SoundFollower, settings: Settings) -> None:
        self.engine = engine
        self.follower = follower
        self._note_writer = HeardNoteWriter(keyboard_semitones(settings))
        self._semitones = settings.piece.transpose  # of the accompaniment
        self._takes_key = settings.following.take_key == "on"
        self._has_key = False
        self._has_begun = False
        self._resets = follower.resets
        self._last_passed = -math.inf
        self._held_back: list[TimedMessage] = []

    def hear(self, frame: HeardFrame, now: float) -> HeardInFrame:
        """Take the frame that ends at `now`."""
        heard = self.follow(frame, now)
        if heard.observation:
            self.engine.observe(heard.observation)
        return heard

    def follow(self, frame: HeardFrame, now: float) -> HeardInFrame:
        """As `hear`, but it is for the caller to pass the observation on."""
        follower = self.follower
        observation = follower.hear(frame, now)
        move = None
        taken_key = None
        if observation and follower.has_moved:
            move = follower.position_of(observation)
            event = follower.events[observation.event]
            start = NoteStart(event, observation.onset_seconds, observation.velocity)
            self._held_back += self._note_writer.begin(start)
        if observation:
            self._notice_new_start(now)
            taken_key = self._take_key()
            self._has_begun = self._has_begun or self._is_sure_start()
        self._held_back += self._note_writer.hear(
            frame, now, follower.key, is_matched=follower.is_matched
        )
        if not self._has_begun:
            since = now - _HELD_BACK_SECONDS
            self._held_back = [timed for timed in self._held_back if timed.seconds > since]
            return HeardInFrame(move, None, [], taken_key)
        if observation:
            self._last_passed = now
        notes = self._held_back
        self._held_back = []
        return HeardInFrame(move, observation, notes, taken_key)

    def last_notes(self, now: float) -> list[TimedMessage]:
        """When the sound has ended: the note that was still being measured."""
        notes = self._note_writer.finish(now)
        return notes if self._has_begun else []

    def _notice_new_start(self, now: float) -> None:
        follower = self.follower
        is_new_key = follower.notes_in_key <= 1 and not follower.is_in_key(self._semitones)
        if follower.resets != self._resets or (
            is_new_key and now - self._last_passed > _PAUSE_SECONDS
        ):
            self._resets = follower.resets
            self._has_begun = False
            self._has_key = False

    def _is_sure_start(self) -> bool:
        if self._takes_key:
            is_ready = self._has_key or self.follower.is_in_key(self._semitones)
            return is_ready and self.follower.is_sure_start
        is_led_in = self.engine.position is None and self.engine.player.scheduler.plan is not None
        return is_led_in or self.follower.is_sure_start

    def _take_key(self) -> int | None:
        """Once for each start. After that, it is for the soloist to keep the key."""
        if not self._takes_key or self._has_key or self.follower.notes_in_key < _NOTES_TO_TAKE_KEY:
            return None
        self._has_key = True
        if self.follower.is_in_key(self._semitones):
            return None
        self._semitones = (round(self.follower.key) + 6) % 12 - 6
        self.engine.player.transpose(self._semitones)
        return self._semitones


def describe_key(semitones: int) -> str:
    if not semitones:
        return "The accompaniment takes your key, which is the written one."
    interval = "a semitone" if abs(semitones) == 1 else f"{abs(semitones)} semitones"
    return f"The accompaniment takes your key, {interval} {'up' if semitones > 0 else 'down'}."
