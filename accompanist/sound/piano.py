"""The built-in piano's action: it allocates a voice to each note, and works the dampers."""

import math

import numpy as np
from mido import Message
from numpy.typing import NDArray

from accompanist.midi.held_keys import HeldKeys, pedal_key
from accompanist.midi.performance import (
    ALL_NOTES_OFF,
    ALL_SOUND_OFF,
    DRUM_CHANNEL,
    RESET_CONTROLLERS,
    SUSTAIN_PEDAL,
    is_key_press,
    is_key_release,
)
from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.modal_synthesis import add_voices, new_bank
from accompanist.sound.reverb import add_reverb, new_reverb
from accompanist.sound.timbre import all_timbres, click_index, struck_amplitudes
from accompanist.support.arrays import Flags

POLYPHONY = 96
_SPARE_SLOTS = 64  # in which stolen voices fade out


def _damping(decay_seconds: float) -> float:
    """The factor for each frame that makes a sound fall to 1/e in this time."""
    return math.exp(-1 / (decay_seconds * FRAMES_PER_SECOND))


_RESTRIKE_DAMPING = _damping(0.02)
_CUT_DAMPING = _damping(0.004)  # as quick as can be without a click


class Piano:
    delay_frames = 0

    def __init__(self) -> None:
        slots = POLYPHONY + _SPARE_SLOTS
        self._timbres = all_timbres()
        self._bank = new_bank(self._timbres, slots)
        self._reverb = new_reverb()
        self._pedals = HeldKeys()
        # The rest have an entry for each slot.
        self._voices = self._bank.voices
        self._channels = np.full(slots, -1)
        self._pitches = np.full(slots, -1)
        self._is_gate_open = np.zeros(slots, np.bool_)  # from note-on to note-off
        self._dampers = np.ones(slots)  # the damping once the damper has fallen

    def receive(self, message: Message) -> None:
        if is_key_press(message):
            self._strike(message.channel, message.note, message.velocity)
        elif is_key_release(message):
            self._is_gate_open[self._slots_of(message.channel, message.note)] = False
            self._drop_dampers(message.channel)
        elif message.type == "control_change":
            self._control(message.channel, message.control, message.value)

    def render(self, block: Stereo) -> None:
        add_voices(self._bank, block)
        add_reverb(self._reverb, block)

    def close(self) -> None:
        """There is nothing to free."""

    def _slots_of(self, channel: int, pitch: int) -> Flags:
        slots: Flags = (self._channels == channel) & (self._pitches == pitch)
        return slots

    def _control(self, channel: int, control: int, value: int) -> None:
        if control == SUSTAIN_PEDAL:
            self._pedals.move(pedal_key(channel), value)
        elif control == RESET_CONTROLLERS:
            self._pedals.move(pedal_key(channel), 0)
        elif control == ALL_SOUND_OFF:
            self._damp(self._channels == channel, _CUT_DAMPING)
        elif control >= ALL_NOTES_OFF:  # the channel mode messages above it imply it
            self._is_gate_open[self._channels == channel] = False
        self._drop_dampers(channel)

    def _strike(self, channel: int, pitch: int, velocity: int) -> None:
        free_slots = np.flatnonzero(~self._voices["sounding"])
        if not len(free_slots):
            return  # in such a flood, a missing note is heard less than one that is cut off
        self._damp(self._slots_of(channel, pitch), _RESTRIKE_DAMPING)
        self._steal_voice_if_full()
        slot = free_slots[0]
        timbre_index = click_index(pitch) if channel == DRUM_CHANNEL else pitch
        self._start_voice(slot, timbre_index, velocity)
        self._channels[slot] = channel
        self._pitches[slot] = pitch
        self._is_gate_open[slot] = True

    def _start_voice(self, slot: int, timbre_index: int, velocity: int) -> None:
        timbre = self._timbres[timbre_index]
        amplitudes = struck_amplitudes(timbre, velocity)
        self._bank.phasors[slot] = 0
        self._bank.phasors[slot, : len(amplitudes)] = amplitudes
        self._dampers[slot] = _damping(timbre.damper_seconds)
        pan_angle = (1 + timbre.pan) * math.pi / 4  # for constant power
        voice = self._voices[slot]
        voice["sounding"] = True
        voice["timbre"] = timbre_index
        voice["age_frames"] = 0
        voice["left"] = math.cos(pan_angle)
        voice["right"] = math.sin(pan_angle)
        voice["gain"] = 1
        voice["damping"] = 1
        voice["loudness"] = np.linalg.norm(amplitudes)

    def _steal_voice_if_full(self) -> None:
        voices = self._voices
        staying = np.flatnonzero(voices["sounding"] & (voices["damping"] > _CUT_DAMPING))
        if len(staying) >= POLYPHONY:
            quietest = staying[voices["loudness"][staying].argmin()]
            voices["damping"][quietest] = _CUT_DAMPING

    def _drop_dampers(self, channel: int) -> None:
        if pedal_key(channel) not in self._pedals:
            released = (self._channels == channel) & ~self._is_gate_open
            self._damp(released, self._dampers)

    def _damp(self, slots: Flags, damping: float | NDArray[np.float64]) -> None:
        """A voice that already dies faster goes on doing so."""
        dampings = self._voices["damping"]
        np.minimum(dampings, damping, out=dampings, where=slots)
