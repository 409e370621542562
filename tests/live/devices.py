"""Instruments on real ports, through whichever binding is installed."""

import threading
import time

from mido import Message

from accompanist.live.binding import load_binding
from accompanist.live.outputs import PROBE
from accompanist.midi.performance import is_key_press


class Piano:
    """Keys and a sound, each a port that can be unplugged. `names` are the two clients'."""

    def __init__(
        self,
        api="jack",
        keys_to=None,
        sound_from=None,
        names=("testkeys", "testsound"),
        port="port",
    ):
        self.api = api
        self._binding = load_binding()
        self._names = dict(zip(("keys", "sound"), names, strict=True))
        self._port = port
        self.heard = []
        self.on_heard = lambda message: None
        self.keys = None
        self.sound = None
        self._lock = threading.Lock()
        self.plug_in("keys", keys_to)
        self.plug_in("sound", sound_from)

    def plug_in(self, which, peer=None):
        name = self._names[which]
        if not name:
            return
        module = self._binding.module
        api = self._binding.api_number(self.api)
        if which == "keys":
            port = module.MidiOut(api, name)
        else:
            port = module.MidiIn(api, name, 100_000)
            port.ignore_types(timing=False)
        if peer:
            is_peer = [listed.startswith(peer) for listed in port.get_ports()]
            port.open_port(is_peer.index(True))
        else:
            port.open_virtual_port(self._port)
        setattr(self, which, port)
        if which == "sound":
            threading.Thread(target=self._listen, args=(port,), daemon=True).start()

    def unplug(self, which):
        if port := getattr(self, which):
            with self._lock:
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

    def _listen(self, port):
        while True:
            with self._lock:
                if self.sound is not port:
                    return
                received = port.get_message()
            if not received:
                time.sleep(0.001)
                continue
            message = Message.from_bytes(received[0])
            if message != PROBE:
                self.heard.append((time.perf_counter(), message))
                self.on_heard(message)
