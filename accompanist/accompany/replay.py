"""Drives an Engine from a recorded take, on a virtual clock."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from accompanist.accompany.engine import Engine
from accompanist.accompany.midi_source import MidiSource
from accompanist.follow.observation import Position
from accompanist.midi.performance import Performance, TimedMessage


class HeardNote(NamedTuple):
    """One key press of a take, or one note of a recording, with where it was believed to be.

    Attributes
    ----------
    seconds : float
        When the note began, in seconds on the take's own axis.
    pitch : int
        The MIDI pitch of the key. For a recording, that of the top note that is written there.
    position : Position
        The position that was believed just after it.
    heard_seconds : float or None
        For a recording, when the note was recognised. No later sound had been used by then.

    Examples
    --------
    >>> from mido import Message
    >>> from accompanist import Accompanist
    >>> take = [(1.0, Message("note_on", note=74))]
    >>> heard = Accompanist("example:minuet", solo="right").replay(take).trace[0]
    >>> heard.seconds, heard.pitch, heard.position.bar
    (1.0, 74, 1)
    """

    seconds: float
    pitch: int
    position: Position
    heard_seconds: float | None = None


@dataclass(frozen=True)
class ReplayedTake:
    trace: tuple[HeardNote, ...]
    accompaniment: Performance  # at its send times
    heard: Performance  # what the input filter let through, or the notes heard in a recording
    placed_share: float = 1.0  # of a recording's pitched frames, those that fit the score
    taken_keys: tuple[int, ...] = ()  # in semitones, each time that it took the soloist's


def run_until(engine: Engine, now: float, until: float) -> list[TimedMessage]:
    """Step a virtual clock from deadline to deadline, and collect what is sent."""
    sent = []
    while (deadline := engine.next_deadline()) is not None and deadline < until:
        now = max(now, deadline)
        sent += [TimedMessage(now, message) for message in engine.due(now)]
    return sent


def replay(source: MidiSource, take: Performance) -> ReplayedTake:
    """The source gets each message at its time, never earlier. The Engine runs on until silent."""
    engine = source.engine
    trace: list[HeardNote] = []
    sent: list[TimedMessage] = []
    heard: list[TimedMessage] = []

    now = 0.0
    engine.begin(now)
    input_filter = source.make_input_filter()
    for seconds, message in take.messages:
        if seconds > now:
            sent += run_until(engine, now, seconds)
            now = seconds
        if not input_filter.passes(message, now):
            continue
        heard.append(TimedMessage(seconds, message))
        if position := source.receive(message, now):
            trace.append(HeardNote(now, message.note, position))
    sent += run_until(engine, now, math.inf)
    return ReplayedTake(tuple(trace), Performance(tuple(sent)), Performance(tuple(heard)))
