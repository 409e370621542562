"""Plays a SoundFont through FluidSynth."""

import os
from ctypes import c_int, c_void_p
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from mido import Message

from accompanist.midi.performance import DRUM_CHANNEL, is_key_press, is_key_release
from accompanist.sound.audio import FRAMES_PER_SECOND, Stereo
from accompanist.sound.fluid import bind, load_fluidsynth
from accompanist.sound.piano import Piano
from accompanist.support.errors import AccompanistError
from accompanist.support.native import quiet_stderr

_GAIN = 1.5  # FluidSynth's own 0.2 is far quieter than the built-in piano
_BANKS = range(129)  # the last has the drums
_PROGRAMS = range(128)


class SoundFont:
    delay_frames = 32  # FluidSynth starts a note at its next block of 64 frames

    def __init__(self, path: Path) -> None:
        fluidsynth = load_fluidsynth()
        buffer_types = (c_void_p, c_int, c_int)  # an address, an offset and a stride
        write_types = (c_void_p, c_int, *buffer_types, *buffer_types)
        bind_function = partial(bind, fluidsynth)
        self._write = bind_function("fluid_synth_write_float", c_int, *write_types)
        self._preset_of = bind_function("fluid_synth_get_channel_preset", c_void_p, c_void_p, c_int)
        self._pressure = bind_function(
            "fluid_synth_channel_pressure", c_int, c_void_p, c_int, c_int
        )
        with quiet_stderr():
            self._synth = fluidsynth.Synth(gain=_GAIN, samplerate=FRAMES_PER_SECOND, channels=16)
            # Synth.sfload would fail on a name that is not UTF-8.
            self._font = fluidsynth.fluid_synth_sfload(self._synth.synth, os.fsencode(path), 1)
        is_loaded = self._font != fluidsynth.FLUID_FAILED
        first_preset = self._select_first_preset() if is_loaded else None
        if first_preset is None:
            self.close()
            raise AccompanistError(
                "FluidSynth finds no instrument in it, so it may be damaged; get a new copy"
            )
        self._first_preset = first_preset
        # A SoundFont of one instrument has no drums, and the count-in must still be heard.
        self._clicks = None if self._has_preset(DRUM_CHANNEL) else Piano()

    def receive(self, message: Message) -> None:
        synth = self._synth
        if self._clicks and getattr(message, "channel", None) == DRUM_CHANNEL:
            self._clicks.receive(message)
        elif is_key_press(message):
            if not self._has_preset(message.channel):
                synth.program_select(message.channel, self._font, *self._first_preset)
            synth.noteon(message.channel, message.note, message.velocity)
        elif is_key_release(message):
            synth.noteoff(message.channel, message.note)
        elif message.type == "control_change":
            synth.cc(message.channel, message.control, message.value)
        elif message.type == "program_change":
            synth.program_change(message.channel, message.program)
        elif message.type == "pitchwheel":
            synth.pitch_bend(message.channel, message.pitch)
        elif message.type == "aftertouch":
            self._pressure(synth.synth, message.channel, message.value)

    def render(self, block: Stereo) -> None:
        # As floats, since pyfluidsynth's 16-bit samples would clip before the limiter.
        address = block.ctypes.data
        self._write(self._synth.synth, len(block), address, 0, 2, address, 1, 2)
        if self._clicks:
            clicks = np.zeros_like(block)
            self._clicks.render(clicks)
            block += clicks

    def close(self) -> None:
        self._synth.delete()

    def _select_first_preset(self) -> tuple[int, int] | None:
        """Put the SoundFont's first instrument on channel 0, and return its bank and program."""
        for bank, program in product(_BANKS, _PROGRAMS):
            if self._synth.program_select(0, self._font, bank, program) == 0:
                return bank, program
        return None

    def _has_preset(self, channel: int) -> bool:
        return bool(self._preset_of(self._synth.synth, channel))
