"""What the capture process sends for each frame. It is sent MIDI as the audio process is."""

import math
from typing import NamedTuple

import numpy as np

from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.listen.front_end import HeardFrame
from accompanist.listen.network import AGE_CLASSES, PITCH_BINS
from accompanist.support.arrays import Floats

CAPTURE_RATE = 48_000
CAPTURE_SAMPLES = round(FRAME_SECONDS * CAPTURE_RATE)
_SILENT_DECIBELS = -120.0

_PACKET = np.dtype(
    [
        ("seconds", "f8"),
        ("peak", "f4"),
        ("pitch", "f4"),
        ("decibels", "f4"),
        ("salience", "f4", PITCH_BINS),
        ("age_ratios", "f4", len(AGE_CLASSES)),
        ("samples", "f4", CAPTURE_SAMPLES),
    ]
)
PACKET_BYTES = _PACKET.itemsize


class CapturedFrame(NamedTuple):
    seconds: float  # when it ended, by perf_counter, which all processes share
    peak: float  # of any channel; full scale is 1
    heard: HeardFrame
    samples: Floats  # mono, at CAPTURE_RATE


def peak_decibels(peak: float) -> float:
    return max(20 * math.log10(peak), _SILENT_DECIBELS) if peak else _SILENT_DECIBELS


def pack(frame: CapturedFrame) -> bytes:
    return np.array((frame.seconds, frame.peak, *frame.heard, frame.samples), _PACKET).tobytes()


def unpack(data: bytes) -> CapturedFrame:
    packet = np.frombuffer(data, _PACKET)[0]
    heard = HeardFrame(
        float(packet["pitch"]),
        float(packet["decibels"]),
        packet["salience"].copy(),
        packet["age_ratios"].copy(),
    )
    return CapturedFrame(float(packet["seconds"]), float(packet["peak"]), heard, packet["samples"])
