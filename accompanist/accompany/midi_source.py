"""A MIDI keyboard as the Engine's source of observations."""

from collections.abc import Iterable

from mido import Message

from accompanist.accompany.engine import Engine
from accompanist.follow.follower import Follower
from accompanist.follow.observation import Position
from accompanist.midi.input_filter import InputFilter
from accompanist.midi.performance import PEDAL_DOWN, SOFT_PEDAL, is_key_press
from accompanist.score.events import Event
from accompanist.settings.model import Settings


class MidiSource:
    """Passes each key press through the follower to the Engine. The soft pedal gives the cue."""

    def __init__(self, engine: Engine, follower: Follower, settings: Settings) -> None:
        self.engine = engine
        self.follower = follower
        self.solo_keys = _solo_keys(follower.events, settings)
        self._settings = settings
        self._is_soft_pedal_down = False

    def make_input_filter(self) -> InputFilter:
        """A driver passes on only the messages that this lets through."""
        return InputFilter(self.solo_keys, self.engine.rewind)

    def receive(self, message: Message, now: float) -> Position | None:
        """Take a message from the soloist. A key press gives the position after it."""
        self.engine.player.see(message)
        if is_key_press(message):
            pitch = written_pitch(message.note, self._settings)
            return self.engine.observe(self.follower.observe(pitch, now, message.velocity))
        if message.is_cc(SOFT_PEDAL):
            self._move_soft_pedal(message.value >= PEDAL_DOWN, now)
        return None

    def _move_soft_pedal(self, is_down: bool, now: float) -> None:
        goes_down = is_down and not self._is_soft_pedal_down
        self._is_soft_pedal_down = is_down
        # In the middle of a piece the soft pedal is just the soft pedal.
        if goes_down and self.engine.is_between_runs(now):
            self.engine.cue(now)


def written_pitch(key: int, settings: Settings) -> int:
    """The pitch in the score that a key of the soloist's keyboard stands for."""
    return min(max(key - keyboard_semitones(settings), 0), 127)


def _solo_keys(events: Iterable[Event], settings: Settings) -> frozenset[int]:
    """What the keyboard sends for the solo's notes."""
    semitones = keyboard_semitones(settings)
    return frozenset(note.pitch + semitones for event in events for note in event.notes)


def keyboard_semitones(settings: Settings) -> int:
    return settings.piece.transpose if settings.piece.keys == "transposed" else 0
