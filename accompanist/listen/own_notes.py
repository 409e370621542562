"""The accompaniment's own notes, as an input from which the network tells them from the soloist's.

Only the messages are used, because the sound of a MIDI instrument is not known. Nor is its delay,
so the envelopes are slow enough to cover any usual one.
"""

import numpy as np
from mido import Message

from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.listen.spectrogram import LOWEST_PITCH, SPECTRUM_SEMITONES
from accompanist.midi.performance import (
    DRUM_CHANNEL,
    PEDAL_DOWN,
    SUSTAIN_PEDAL,
    is_key_press,
    is_key_release,
)
from accompanist.support.arrays import Floats

OWN_BANDS = 4
_STRIKE_SECONDS = 0.25  # in which an envelope falls to 1/e
_HELD_SECONDS = 4.0
_RELEASED_SECONDS = 0.5
_PARTIALS = 12


def _combs() -> tuple[Floats, Floats]:
    """[key, semitone]: where each key's fundamental lies, and where all its partials do."""
    intervals = LOWEST_PITCH + np.arange(SPECTRUM_SEMITONES) - np.arange(128)[:, None]
    numbers = np.arange(1, _PARTIALS + 1)
    is_partial = intervals[..., None] == np.round(12 * np.log2(numbers))
    return (intervals == 0).astype("f4"), (is_partial / np.sqrt(numbers)).sum(axis=2).astype("f4")


_FUNDAMENTALS, _ALL_PARTIALS = _combs()


class OwnNotes:
    """Is told each message as it is sent, and is asked once for each frame."""

    def __init__(self) -> None:
        self._envelopes = np.zeros((2, 128), np.float32)  # of the strike, and of the ringing
        self._is_down = np.zeros(128, bool)
        self._is_held = np.zeros(128, bool)  # by its key or by the pedal
        self._is_pedal_down = False

    def see(self, message: Message) -> None:
        if getattr(message, "channel", DRUM_CHANNEL) == DRUM_CHANNEL:
            return
        if is_key_press(message):
            self._envelopes[:, message.note] = 1
            self._is_down[message.note] = True
        elif is_key_release(message):
            self._is_down[message.note] = False
        elif message.is_cc(SUSTAIN_PEDAL):
            self._is_pedal_down = message.value >= PEDAL_DOWN
        self._is_held = self._is_down | (self._is_held & self._is_pedal_down)

    def next_frame(self) -> Floats:
        """[semitone, band]: both envelopes at the fundamentals, and at all the partials."""
        bands = np.concatenate([self._envelopes @ _FUNDAMENTALS, self._envelopes @ _ALL_PARTIALS])
        ringing_seconds = np.where(self._is_held, _HELD_SECONDS, _RELEASED_SECONDS)
        self._envelopes[0] *= 1 - FRAME_SECONDS / _STRIKE_SECONDS
        self._envelopes[1] *= 1 - FRAME_SECONDS / ringing_seconds
        self._envelopes[self._envelopes < 1e-3] = 0  # arithmetic on tiny numbers is slow
        compressed: Floats = np.sqrt(bands.T)
        return compressed
