"""Measures how late an instrument sounds: through a MIDI loop, or from a player who taps along with it."""

import statistics
import time
from collections.abc import Sequence
from typing import NamedTuple

from mido import Message

from accompanist.live.inbox import Inbox
from accompanist.live.rig import Rig
from accompanist.midi.performance import is_key_press
from accompanist.support.errors import AccompanistError

_PROBE_PITCHES = range(60, 72)  # each its own, so that a late one is not taken for the next
_PROBE_GAP_SECONDS = 0.15
_LONGEST_SECONDS = 1.0
CLICK_PITCH = 84
CLICKS = 24
WARM_UP_CLICKS = 4
CLICK_SECONDS = 0.75
_EARLIEST_TAP_SECONDS = 0.15
_NOTE_SECONDS = 0.08
_FEWEST = 8
_WIDEST_SPREAD_SECONDS = 0.05

Presses = Sequence[tuple[float, int]]  # seconds and pitch


class Measurement(NamedTuple):
    latency_seconds: float
    spread_seconds: float  # the median distance from that
    notes: int


def measure_loop(rig: Rig, channel: int) -> Measurement | None:
    """None if the notes do not come back."""
    sent, heard = _play(rig, channel, _PROBE_PITCHES, _PROBE_GAP_SECONDS)
    firsts = (
        next((when - at for when, key in heard if key == pitch and when >= at), None)
        for at, pitch in sent
    )
    delays = [delay for delay in firsts if delay is not None]
    return _summarise(delays) if len(delays) >= _FEWEST else None


def measure_taps(rig: Rig, channel: int) -> Measurement:
    return from_taps(*_play(rig, channel, [CLICK_PITCH] * CLICKS, CLICK_SECONDS))


def from_taps(clicks: Presses, taps: Presses) -> Measurement:
    """The first tap near each click counts. The clicks' own pitch may be an echo."""
    delays = []
    for at, _ in clicks[WARM_UP_CLICKS:]:
        near = (when - at for when, key in taps if key != CLICK_PITCH)
        delays += [delay for delay in near if 0 <= delay + _EARLIEST_TAP_SECONDS < CLICK_SECONDS][
            :1
        ]
    if len(delays) < _FEWEST:
        raise AccompanistError(
            f"{len(delays)} taps came, and {_FEWEST} are needed; tap a low key with every note"
        )
    measurement = _summarise(delays)
    if measurement.spread_seconds > _WIDEST_SPREAD_SECONDS:
        raise AccompanistError(
            "the taps were too uneven to tell; try again, and tap with the sound, not after it"
        )
    return measurement


def _summarise(delays: Sequence[float]) -> Measurement:
    median = statistics.median(delays)
    return Measurement(
        max(0.0, median), statistics.median(abs(delay - median) for delay in delays), len(delays)
    )


def _play(
    rig: Rig, channel: int, pitches: Sequence[int], gap_seconds: float
) -> tuple[Presses, Presses]:
    """What was sent, and what came in meanwhile."""
    inbox = Inbox()
    sent = []
    heard = []

    def listen_until(deadline: float) -> None:
        while (left := deadline - time.perf_counter()) > 0:
            item, arrived = inbox.take(min(left, 0.1)) or (None, 0.0)
            if isinstance(item, Message) and is_key_press(item):
                heard.append((arrived, item.note))

    rig.listen(inbox.deliver)
    start = time.perf_counter() + gap_seconds
    for i, pitch in enumerate(pitches):
        listen_until(start + i * gap_seconds)
        try:
            sent.append((time.perf_counter(), pitch))
            rig.sound.send(Message("note_on", channel=channel, note=pitch, velocity=80))
            listen_until(sent[-1][0] + _NOTE_SECONDS)
        finally:
            rig.sound.send(Message("note_off", channel=channel, note=pitch))
    listen_until(sent[-1][0] + _LONGEST_SECONDS)
    rig.listen(None)
    return sent, heard
