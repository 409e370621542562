"""A simulated way from the accompaniment back into the microphone: a loudspeaker, and a room."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from accompanist.audio.mono_stream import CausalResampler
from accompanist.audio.spectrum import FRAME_SECONDS, HOP_SAMPLES, SAMPLES_PER_SECOND, playing_level
from accompanist.midi.performance import Performance, TimedMessage
from accompanist.sound.audio import FRAMES_PER_SECOND
from accompanist.sound.synthesizer import Synthesizer
from accompanist.support.arrays import Floats

_DELAY_SECONDS = 0.045  # through the buffers of both devices, and the air
_DRIVE = 3.0  # a loud chord is bent by a few per cent
_REVERBERATION_SECONDS = 0.6  # to fall by 60 dB
_REVERBERANT_SHARE = 0.7  # of the direct sound's amplitude
_LOUDSPEAKER_HERTZ = 90  # below which it gives little
_BLOCK_FRAMES = round(FRAME_SECONDS * FRAMES_PER_SECOND)
_LONGEST_MEASURED_SECONDS = 60


class Leak:
    """Is given the messages that were sent during each frame, and gives that frame's sound."""

    def __init__(self, soundfont: Path | None, gain: float, latency_seconds: float = 0.0) -> None:
        self._synthesizer = Synthesizer(soundfont)
        self._resampler = CausalResampler(FRAMES_PER_SECOND)
        response = gain * _room_response(_DELAY_SECONDS + latency_seconds)
        self._size = 1 << (len(response) + HOP_SAMPLES).bit_length()
        self._spectrum = np.fft.rfft(response, self._size)
        self._ringing = np.zeros(self._size)
        self._frames_done = 0

    def __enter__(self) -> "Leak":
        return self

    def __exit__(self, *_: object) -> None:
        self._synthesizer.close()

    def next_frame(self, sent: Sequence[TimedMessage]) -> Floats:
        end = self._frames_done + _BLOCK_FRAMES
        pieces = []
        for seconds, message in sent:
            if hasattr(message, "channel"):
                pieces.append(self._render_until(min(round(seconds * FRAMES_PER_SECOND), end)))
                self._synthesizer.receive(message)
        pieces.append(self._render_until(end))
        emitted = self._resampler(np.tanh(_DRIVE * np.concatenate(pieces)))
        self._ringing += np.fft.irfft(np.fft.rfft(emitted, self._size) * self._spectrum)
        heard = self._ringing[:HOP_SAMPLES].astype(np.float32)
        self._ringing = np.append(self._ringing[HOP_SAMPLES:], np.zeros(HOP_SAMPLES))
        return heard

    def _render_until(self, frame: int) -> Floats:
        count = frame - self._frames_done
        if count <= 0:
            return np.zeros(0, np.float32)
        self._frames_done = frame
        mono: Floats = self._synthesizer.render(count).mean(axis=1)
        return mono


def leak_level(accompaniment: Performance, soundfont: Path | None) -> float:
    """The playing level of its first minute, through a Leak whose gain is 1."""
    waiting = list(
        reversed(accompaniment.delayed(-accompaniment.key_presses()[0].seconds).messages)
    )
    seconds = min(waiting[0].seconds + 1, _LONGEST_MEASURED_SECONDS)
    frames = []
    with Leak(soundfont, gain=1.0) as leak:
        for end in np.arange(FRAME_SECONDS, seconds, FRAME_SECONDS):
            sent = []
            while waiting and waiting[-1].seconds < end:
                sent.append(waiting.pop())
            frames.append(leak.next_frame(sent))
    return playing_level(np.concatenate(frames))


def _room_response(delay_seconds: float) -> Floats:
    """The direct sound, and then noise that dies away. It is the same in every run."""
    times = np.arange(round(_REVERBERATION_SECONDS * SAMPLES_PER_SECOND)) / SAMPLES_PER_SECOND
    response = np.random.default_rng(0).standard_normal(len(times))
    response *= 1000 ** (-times / _REVERBERATION_SECONDS) * (times > 0.004)
    response *= _REVERBERANT_SHARE / np.linalg.norm(response)
    response[0] = 1
    # A high-pass filter of the first order
    fall = 2 * np.pi * _LOUDSPEAKER_HERTZ / SAMPLES_PER_SECOND
    low = np.convolve(response, fall * (1 - fall) ** np.arange(256))[: len(response)]
    return np.append(np.zeros(round(delay_seconds * SAMPLES_PER_SECOND)), response - low)
