"""Checks of what a program passes in. The Engine trusts its callers."""

import math
import os
from collections.abc import Iterable
from numbers import Integral, Real
from pathlib import Path

from mido import Message, MetaMessage

from accompanist.follow.observation import Observation
from accompanist.listen.takes import read_any_take
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.midi.takes import read_take
from accompanist.score.model import Score
from accompanist.support.errors import AccompanistError

Take = str | os.PathLike[str] | Iterable[tuple[float, Message]]

_OBSERVATION_RANGES = {
    "confidence": (0, 1),
    "velocity": (1, 127),
    "pitch": (0, 127),
    "stretch": (0.01, 100),
    "tempo_spread": (0, 100),
}


def check_time(seconds: float, name: str = "time") -> None:
    if not isinstance(seconds, Real) or not math.isfinite(seconds):
        raise AccompanistError(f"{name} {seconds!r:.60} is not a number of seconds")


def check_message(message: Message) -> None:
    if not isinstance(message, Message | MetaMessage):
        example = 'Message("note_on", note=60)'
        raise AccompanistError(f"{message!r:.60} is not a mido message, such as {example}")


def check_observation(observation: Observation) -> None:
    if not isinstance(observation, Observation):
        raise AccompanistError(f"{observation!r:.60} is not an Observation")
    if not isinstance(observation.event, Integral):
        raise AccompanistError("an observation's event is an index into the follower's events")
    check_time(observation.onset_seconds, "onset_seconds")
    for name in ("heard_seconds", "chord_seconds"):
        seconds = getattr(observation, name)
        if seconds is not None:
            check_time(seconds, name)
    heard = observation.heard_seconds
    if heard is not None and heard < observation.onset_seconds:
        raise AccompanistError("heard_seconds is before onset_seconds; a note is heard after it")
    for name, (low, high) in _OBSERVATION_RANGES.items():
        value = getattr(observation, name)
        if value is not None and not (isinstance(value, Real) and low <= value <= high):
            raise AccompanistError(f"{name} {value!r:.60} is outside {low}..{high}")


def as_performance(take: Take) -> Performance:
    if isinstance(take, str | os.PathLike):
        return read_take(Path(take))
    messages = []
    for item in take if isinstance(take, Iterable) else [take]:
        if not isinstance(item, tuple | list) or len(item) != 2:
            raise AccompanistError(
                "a take is the name of a MIDI file, or pairs of seconds and a mido message"
            )
        seconds, message = item
        check_time(seconds)
        check_message(message)
        if not message.is_meta:
            messages.append(TimedMessage(seconds, message))
    messages.sort(key=lambda timed: timed.seconds)
    return Performance(tuple(messages))


def as_take_to_learn(take: Take, score: Score, solo: str | None) -> Performance:
    if isinstance(take, str | os.PathLike):
        return read_any_take(Path(take), score, solo)
    return as_performance(take)
