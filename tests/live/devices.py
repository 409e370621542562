"""Instruments on real JACK ports."""

import time

import pytest
from mido import Message

from accompanist.midi.performance import is_key_press


class Piano:
    """Keys and a sound, each a JACK port that can be unplugged."""

    def __init__(self, keys_to=None, sound_from=None):
        self._rtmidi = pytest.importorskip("rtmidi", exc_type=ImportError)
        self.heard, self.on_heard = [], lambda message: None
        self.keys = self.sound = None
        self.plug_in("keys", keys_to)
        self.plug_in("sound", sound_from)

    def plug_in(self, which, peer=None):
        kind = self._rtmidi.MidiOut if which == "keys" else self._rtmidi.MidiIn
        port = kind(self._rtmidi.API_UNIX_JACK, name=f"test{which}")
        if which == "sound":
            port.ignore_types(timing=False)
            port.set_callback(self._hear)
        port.open_port(port.get_ports().index(peer)) if peer else port.open_virtual_port("port")
        setattr(self, which, port)

    def unplug(self, which):
        if port := getattr(self, which):
            setattr(self, which, None)
            port.close_port()
            port.delete()

    def close(self):
        self.on_heard = lambda message: None
        self.unplug("sound")
        self.unplug("keys")

    def play(self, performance):
        zero = time.perf_counter()
        for seconds, message in performance.messages:
            time.sleep(max(0, zero + seconds - time.perf_counter()))
            self.keys.send_message(message.bytes())
            self.keys.send_message([0xFE])  # active sensing
        return zero

    def messages(self):
        return [message for _, message in self.heard]

    def struck(self):
        return [(when, message.note) for when, message in self.heard if is_key_press(message)]

    def _hear(self, event, _):
        self.heard.append((time.perf_counter(), message := Message.from_bytes(event[0])))
        self.on_heard(message)
