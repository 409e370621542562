"""Finding and opening MIDI ports through python-rtmidi."""

import ctypes
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal

from mido import Message

from accompanist.errors import AccompanistError
from accompanist.live.jack import JackWatch
from accompanist.live.port_names import CLIENT_NAME, VIRTUAL, candidates, listed
from accompanist.native import quiet_stderr

Side = Literal["in", "out"]
_RTMIDI_APIS = {
    "alsa": "API_LINUX_ALSA",
    "jack": "API_UNIX_JACK",
    "coremidi": "API_MACOSX_CORE",
    "windows": "API_WINDOWS_MM",
}
_REMEDIES = {
    "alsa": "for ALSA, load its sequencer (sudo modprobe snd-seq) and join the audio group",
    "jack": "for JACK, start its server",
    "coremidi": "open Audio MIDI Setup and check that MIDI works there",
    "windows": "check the keyboard's driver in the Device Manager",
}
_WITHOUT_MIDI = "`accompanist demo` and `replay` need no MIDI"
_LISTING_TRIES = 3
_DRAIN_SECONDS = 0.1  # JACK sends on its next cycle, and drops what is left when the port closes


class MidiSystem:
    """One input client and one output client on a back end; each is made once, since ALSA runs out of them."""

    def __init__(self, rtmidi: Any, api: str) -> None:
        self.api = api
        self._rtmidi, self._virtual = rtmidi, set[Side]()
        self._clients: dict[Side, Any] = {"in": self._new_client("in"), "out": self._new_client("out")}
        self._port_error = rtmidi.RtMidiError
        self._deliver: Callable[[list[int], float], None] | None = None
        for client in self._clients.values():
            client.get_ports()  # JACK may fail only now
        self._server = JackWatch(rtmidi._rtmidi.__file__) if api == "jack" else None

    @property
    def is_running(self) -> bool:
        return not (self._server and self._server.has_stopped)

    def ports(self, side: Side) -> list[str]:
        for _ in range(_LISTING_TRIES):
            with suppress(self._port_error):  # one went away while they were counted
                return [name for name in self._clients[side].get_ports() if name]
        return []

    def open(self, side: Side, name: str) -> None:
        client = self._clients[side]
        if name == VIRTUAL and self.api == "windows":
            raise AccompanistError(
                f"Windows has no virtual ports; install a loopback driver such as loopMIDI and name its port. "
                f"There are: {listed(self.ports(side))}"
            )
        try:
            if name == VIRTUAL:
                client.open_virtual_port(side)
                self._virtual.add(side)
            else:
                client.open_port(client.get_ports().index(name), side)
        except (self._port_error, ValueError) as error:
            raise AccompanistError(f"cannot open {name!r} ({error}); close other programs that use it") from None
        if side == "in":
            client.set_callback(self._on_bytes)  # closing a port cancels it

    def close_port(self, side: Side) -> None:
        with quiet_stderr(), suppress(self._port_error):
            self._clients[side].close_port()
            if side in self._virtual and self.is_running:  # such a port lasts as long as its client
                self._virtual.remove(side)
                self._clients[side].delete()
                self._clients[side] = self._new_client(side)

    def listen(self, deliver: Callable[[list[int], float], None] | None) -> None:
        """From now on, pass each message's bytes with their time of arrival; whatever came earlier is dropped."""
        self._deliver = deliver

    def send(self, message: Message) -> bool:
        """False if the port failed."""
        try:
            if self.is_running:  # or JACK's buffer would fill, and block for ever
                self._clients["out"].send_message(message.bytes())
        except self._port_error:
            return False
        return True

    def close(self) -> None:
        if not self.is_running:
            # Closing a client of a dead server can hang, so they are kept alive until the process is gone.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))
            return
        if self._clients["out"].is_port_open():
            time.sleep(_DRAIN_SECONDS)
        self._virtual.clear()
        with quiet_stderr():
            for side, client in self._clients.items():
                self.close_port(side)
                client.delete()
            if self._server:
                self._server.close()

    def _new_client(self, side: Side) -> Any:
        kind = self._rtmidi.MidiIn if side == "in" else self._rtmidi.MidiOut
        name = f"{CLIENT_NAME} out" if (side, self.api) == ("out", "jack") else CLIENT_NAME
        return kind(getattr(self._rtmidi, _RTMIDI_APIS[self.api]), name=name)

    def _on_bytes(self, event: tuple[list[int], float], _: object) -> None:
        if deliver := self._deliver:
            deliver(event[0], time.perf_counter())


def find_systems(api: str | None) -> list[MidiSystem]:
    """The back ends that work here, or the one that is asked for."""
    try:
        import rtmidi
    except ImportError as error:
        missing = isinstance(error, ModuleNotFoundError)
        remedy = "pip install python-rtmidi (it has wheels up to Python 3.12)" if missing else "install libasound2"
        raise AccompanistError(f"no MIDI system: {error}; {remedy}. {_WITHOUT_MIDI}") from None
    built_in = [name for name, key in _RTMIDI_APIS.items() if getattr(rtmidi, key) in rtmidi.get_compiled_api()]
    if api and api not in built_in:
        raise AccompanistError(f"api {api!r} does not exist on this system; use {' or '.join(built_in)}")
    systems, tried = [], [api] if api else built_in
    for name in tried:
        with quiet_stderr(), suppress(rtmidi.RtMidiError):
            systems.append(MidiSystem(rtmidi, name))
    if not systems:
        raise AccompanistError(f"no MIDI system is running: {'; '.join(_REMEDIES[n] for n in tried)}. {_WITHOUT_MIDI}")
    return systems


def choose_system(api: str | None, wanted_input: str | None) -> MidiSystem:
    """The first back end that has the keyboard."""
    systems = find_systems(api)
    chosen = next((system for system in systems if candidates(system.ports("in"), wanted_input)), systems[0])
    for system in systems:
        if system is not chosen:
            system.close()
    return chosen
