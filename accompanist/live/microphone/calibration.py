"""Measures the way from the output to the microphone, by listening for short notes."""

import time

import numpy as np

from accompanist.live.calibration import LatencyMeasurement, play_and_listen, summarise
from accompanist.live.microphone.packets import CAPTURE_RATE, CapturedFrame
from accompanist.live.port_manager import PortManager
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError

PROBE_PITCHES = (72, 79, 76, 84, 74, 81, 77, 83, 71, 78)
PROBE_SECONDS = 0.8  # between two notes, so no longer delay can be measured
_BLOCK_SAMPLES = 48  # a millisecond
_BEFORE_SECONDS = 0.05  # over which the background is measured
_LEAST_RISE = 4.0  # of a note's amplitude over the background's
_ONSET_SHARE = 0.2  # of the way from the background to the note's peak
_FEWEST_NOTES = 6
_WIDEST_SPREAD_SECONDS = 0.02


def measure_by_ear(port_manager: PortManager, channel: int) -> LatencyMeasurement:
    """The delay includes the microphone's own, which makes the accompaniment just as late."""
    assert port_manager.microphone
    frames: list[CapturedFrame] = []
    port_manager.microphone.on_frame = frames.append
    time.sleep(2 * _BEFORE_SECONDS)
    sent, _ = play_and_listen(port_manager, channel, PROBE_PITCHES, PROBE_SECONDS)
    port_manager.microphone.on_frame = None
    return from_sound([seconds for seconds, _ in sent], frames)


def from_sound(sent_seconds: list[float], frames: list[CapturedFrame]) -> LatencyMeasurement:
    times, amplitudes = _envelope(frames)
    delays = []
    for sent in sent_seconds:
        before = amplitudes[(sent - _BEFORE_SECONDS < times) & (times <= sent)]
        is_after = (sent < times) & (times < sent + PROBE_SECONDS)
        after = amplitudes[is_after]
        if len(before) and len(after) and after.max() > _LEAST_RISE * before.max():
            threshold = before.max() + _ONSET_SHARE * (after.max() - before.max())
            delays.append(float(times[is_after][np.argmax(after > threshold)]) - sent)
    if len(delays) < _FEWEST_NOTES:
        raise AccompanistError(
            "the microphone did not hear the notes; turn them up, or hold the headphones to it"
        )
    measurement = summarise(delays)
    if measurement.spread_seconds > _WIDEST_SPREAD_SECONDS:
        raise AccompanistError("other sounds got in the way; try again when the room is quiet")
    return measurement


def _envelope(frames: list[CapturedFrame]) -> tuple[Floats, Floats]:
    """The time and the peak of each block. Differences of samples leave out hum and rumble."""
    times = []
    peaks = []
    for frame in frames:
        blocks = abs(np.diff(frame.samples.reshape(-1, _BLOCK_SAMPLES))).max(axis=1)
        times += list(frame.seconds - np.arange(len(blocks), 0, -1) * _BLOCK_SAMPLES / CAPTURE_RATE)
        peaks += list(blocks)
    return np.array(times), np.array(peaks)
