"""The built-in voice's action: which notes sound, and when their dampers fall."""

import math

import numpy as np
from mido import Message
from numpy.typing import NDArray

from accompanist.midi.performance import (
    DRUM_CHANNEL,
    PEDAL_DOWN,
    SUSTAIN_PEDAL,
    is_key_press,
    is_key_release,
)
from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.modes import add_notes, new_bank
from accompanist.sound.room import add_room, new_room
from accompanist.sound.silence import ALL_NOTES_OFF, ALL_SOUND_OFF, RESET_CONTROLLERS
from accompanist.sound.timbre import all_timbres, click_index, struck_amplitudes

POLYPHONY = 96
_SPARE_SLOTS = 64  # for stolen notes to fade in
_RESTRIKE_SECONDS = 0.02
_CUT_SECONDS = 0.004


def _damping(decay_seconds: float) -> float:
    return math.exp(-1 / (decay_seconds * FRAMES_PER_SECOND))


class Piano:
    delay_frames = 0

    def __init__(self) -> None:
        slots = POLYPHONY + _SPARE_SLOTS
        self._timbres = all_timbres()
        self._bank = new_bank(self._timbres, slots)
        self._room = new_room()
        self._notes = self._bank.notes
        self._channels = np.full(slots, -1)
        self._keys = np.full(slots, -1)
        self._held = np.zeros(slots, np.bool_)
        self._dampers = np.ones(slots)
        self._pedals = [False] * 16

    def receive(self, message: Message) -> None:
        if is_key_press(message):
            self._strike(message.channel, message.note, message.velocity)
        elif is_key_release(message):
            self._held[(self._channels == message.channel) & (self._keys == message.note)] = False
            self._drop_dampers(message.channel)
        elif message.type == "control_change":
            self._control(message.channel, message.control, message.value)

    def render(self, block: Stereo) -> None:
        add_notes(self._bank, block)
        add_room(self._room, block)

    def close(self) -> None:
        """It holds nothing but arrays."""

    def _control(self, channel: int, control: int, value: int) -> None:
        if control == SUSTAIN_PEDAL:
            self._pedals[channel] = value >= PEDAL_DOWN
        elif control == RESET_CONTROLLERS:
            self._pedals[channel] = False
        elif control == ALL_SOUND_OFF:
            self._damp(self._channels == channel, _damping(_CUT_SECONDS))
        elif control >= ALL_NOTES_OFF:  # the changes of mode above it imply it
            self._held[self._channels == channel] = False
        self._drop_dampers(channel)

    def _strike(self, channel: int, key: int, velocity: int) -> None:
        free = np.flatnonzero(~self._notes["sounding"])
        if not len(free):  # a flood, in which a missing note is heard less than one cut off
            return
        self._damp((self._channels == channel) & (self._keys == key), _damping(_RESTRIKE_SECONDS))
        self._make_room()
        slot = free[0]
        index = click_index(key) if channel == DRUM_CHANNEL else key
        timbre = self._timbres[index]
        amplitudes = struck_amplitudes(timbre, velocity)
        self._bank.phasors[slot] = 0
        self._bank.phasors[slot, : len(amplitudes)] = amplitudes
        note = self._notes[slot]
        angle = (1 + timbre.pan) * math.pi / 4
        note["sounding"] = True
        note["timbre"] = index
        note["age_frames"] = 0
        note["left"] = math.cos(angle)
        note["right"] = math.sin(angle)
        note["gain"] = 1
        note["damping"] = 1
        note["loudness"] = np.linalg.norm(amplitudes)
        self._channels[slot] = channel
        self._keys[slot] = key
        self._held[slot] = True
        self._dampers[slot] = _damping(timbre.damper_seconds)

    def _make_room(self) -> None:
        staying = np.flatnonzero(
            self._notes["sounding"] & (self._notes["damping"] > _damping(_CUT_SECONDS))
        )
        if len(staying) >= POLYPHONY:
            self._notes["damping"][staying[self._notes["loudness"][staying].argmin()]] = _damping(
                _CUT_SECONDS
            )

    def _drop_dampers(self, channel: int) -> None:
        if not self._pedals[channel]:
            self._damp((self._channels == channel) & ~self._held, self._dampers)

    def _damp(self, which: NDArray[np.bool_], damping: float | NDArray[np.float64]) -> None:
        """A note that already dies faster goes on doing so."""
        np.minimum(self._notes["damping"], damping, out=self._notes["damping"], where=which)
