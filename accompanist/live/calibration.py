"""Measures an output's latency: through a MIDI loop, or from a player who taps along with it."""

import statistics
import time
from collections.abc import Sequence
from typing import NamedTuple

from mido import Message

from accompanist.live.input_queue import InputQueue
from accompanist.live.port_manager import PortManager
from accompanist.midi.held_keys import key_message
from accompanist.midi.performance import is_key_press
from accompanist.support.errors import AccompanistError

# Through a loop. Each note has its own pitch, so that a late one is not taken for the next.
_PROBE_PITCHES = range(60, 72)
_PROBE_GAP_SECONDS = 0.15

# By tapping
CLICK_PITCH = 84
CLICKS = 24
CLICK_SECONDS = 0.75
_WARM_UP_CLICKS = 4
_EARLIEST_TAP_SECONDS = 0.15  # before its click
_WIDEST_SPREAD_SECONDS = 0.05

_NOTE_SECONDS = 0.08
_NOTE_VELOCITY = 80
_LAST_WAIT_SECONDS = 1.0
_LONGEST_SLEEP_SECONDS = 0.1  # Windows delivers Ctrl-C only between sleeps
_FEWEST_DELAYS = 8

TimedPitches = Sequence[tuple[float, int]]  # the seconds and pitch of each key press


class LatencyMeasurement(NamedTuple):
    latency_seconds: float  # the median delay
    spread_seconds: float  # the median absolute deviation
    notes: int


def measure_loop(port_manager: PortManager, channel: int) -> LatencyMeasurement | None:
    """Time the return of a scale. None if it does not come back."""
    sent, heard = play_and_listen(port_manager, channel, _PROBE_PITCHES, _PROBE_GAP_SECONDS)
    delays = []
    for sent_seconds, sent_pitch in sent:
        offsets = [seconds - sent_seconds for seconds, pitch in heard if pitch == sent_pitch]
        later = [offset for offset in offsets if offset >= 0]
        if later:
            delays.append(later[0])
    return summarise(delays) if len(delays) >= _FEWEST_DELAYS else None


def measure_taps(port_manager: PortManager, channel: int) -> LatencyMeasurement:
    clicks, taps = play_and_listen(port_manager, channel, [CLICK_PITCH] * CLICKS, CLICK_SECONDS)
    return from_taps(clicks, taps)


def from_taps(clicks: TimedPitches, taps: TimedPitches) -> LatencyMeasurement:
    """The first tap near each click counts, unless it has the click's pitch and may be an echo."""
    tap_times = [seconds for seconds, pitch in taps if pitch != CLICK_PITCH]
    delays = []
    for click_seconds, _ in clicks[_WARM_UP_CLICKS:]:
        offsets = [seconds - click_seconds for seconds in tap_times]
        near = [offset for offset in offsets if 0 <= offset + _EARLIEST_TAP_SECONDS < CLICK_SECONDS]
        if near:
            delays.append(near[0])
    if len(delays) < _FEWEST_DELAYS:
        raise AccompanistError(
            f"{len(delays)} taps came, and {_FEWEST_DELAYS} are needed; "
            "tap a low key with every note"
        )
    measurement = summarise(delays)
    if measurement.spread_seconds > _WIDEST_SPREAD_SECONDS:
        raise AccompanistError(
            "the taps were too uneven to tell; try again, and tap with the sound, not after it"
        )
    return measurement


def summarise(delays: Sequence[float]) -> LatencyMeasurement:
    median = statistics.median(delays)
    spread = statistics.median(abs(delay - median) for delay in delays)
    return LatencyMeasurement(max(0.0, median), spread, len(delays))


def play_and_listen(
    port_manager: PortManager, channel: int, pitches: Sequence[int], gap_seconds: float
) -> tuple[TimedPitches, TimedPitches]:
    """Play short notes. Returns those, and the key presses that came in meanwhile."""
    input_queue = InputQueue()
    sent = []
    heard: list[tuple[float, int]] = []
    port_manager.listen(input_queue.deliver)
    start = time.perf_counter() + gap_seconds
    for index, pitch in enumerate(pitches):
        heard += _presses_until(input_queue, start + index * gap_seconds)
        onset = time.perf_counter()
        sent.append((onset, pitch))
        try:
            port_manager.sound.send(key_message((channel, pitch), _NOTE_VELOCITY))
            heard += _presses_until(input_queue, onset + _NOTE_SECONDS)
        finally:
            port_manager.sound.send(key_message((channel, pitch), 0))
    heard += _presses_until(input_queue, onset + _LAST_WAIT_SECONDS)
    port_manager.listen(None)
    return sent, heard


def _presses_until(input_queue: InputQueue, deadline: float) -> TimedPitches:
    presses = []
    while (remaining := deadline - time.perf_counter()) > 0:
        if taken := input_queue.take(min(remaining, _LONGEST_SLEEP_SECONDS)):
            item, arrived = taken
            if isinstance(item, Message) and is_key_press(item):
                presses.append((arrived, item.note))
    return presses
