"""A MIDI back end: listing, opening and reading its ports."""

import ctypes
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from accompanist.live.binding import Binding, PortError, RtMidiClient, Side, load_binding
from accompanist.live.jack import JackWatch
from accompanist.live.port_choice import keyboards_among
from accompanist.live.port_names import (
    CLIENT_NAME,
    VIRTUAL_PORT,
    Port,
    is_ours,
    matching,
    parse_port,
)
from accompanist.live.windows import fine_timer
from accompanist.support.errors import AccompanistError
from accompanist.support.native import quiet_stderr

Deliver = Callable[[list[int], float], None]  # is given a message's bytes, and its time of arrival
_REMEDIES = {
    "alsa": "for ALSA, load its sequencer (sudo modprobe snd-seq) and join the audio group",
    "jack": "for JACK, start its server",
    "coremidi": "open Audio MIDI Setup and check that MIDI works there",
    "windows": "check the keyboard's driver in the Device Manager",
}
_WITHOUT_MIDI = "`accompanist demo` and `replay` need no MIDI"
_LISTING_TRIES = 3
_POLL_SECONDS = 0.001  # about what one message takes on a MIDI cable
_MOST_IN_A_POLL = 512  # so that a flood on one port starves nothing else
_DRAIN_SECONDS = 0.1  # JACK sends on its next cycle, and drops what is left when the port closes


class MidiSystem:
    """One back end, such as ALSA, with a thread that polls its open inputs.

    Each open port has a client of its own. The two clients that list ports are made only once,
    since ALSA runs out of them.
    """

    def __init__(self, binding: Binding, api: str) -> None:
        self.api = api
        self._binding = binding
        self._listers: dict[Side, RtMidiClient] = {}
        self._opened: dict[RtMidiClient, Side] = {}
        self._deliver: Deliver | None = None
        self._lock = threading.Lock()  # no port is closed while it is read
        self._is_closed = False
        for side in ("in", "out"):
            self._listers[side] = RtMidiClient(binding, api, side, f"{CLIENT_NAME} list")
            self._listers[side].port_names()  # JACK may fail only now
        self._server = JackWatch(binding.library_path()) if api == "jack" else None
        self._reader = threading.Thread(target=self._keep_reading, daemon=True)
        self._reader.start()

    @property
    def is_running(self) -> bool:
        return not (self._server and self._server.has_stopped)

    @property
    def has_virtual_ports(self) -> bool:
        return self.api != "windows"

    def ports(self, side: Side) -> list[Port]:
        """The inputs or the outputs, except our own."""
        for _ in range(_LISTING_TRIES):
            with suppress(PortError):  # one went away while they were counted
                names = self._listers[side].port_names()
                ports = [parse_port(name, self.api) for name in names if name]
                return [port for port in ports if not is_ours(port)]
        return []

    def open(self, side: Side, port: Port) -> RtMidiClient:
        client_name = f"{CLIENT_NAME} out" if (side, self.api) == ("out", "jack") else CLIENT_NAME
        # CoreMIDI shows no client's name, so there the port's name must include ours.
        own_name = f"{CLIENT_NAME} {side}" if self.api == "coremidi" else side
        client = None
        try:
            with quiet_stderr():
                client = RtMidiClient(self._binding, self.api, side, client_name)
                if port == VIRTUAL_PORT:
                    client.open_virtual(own_name)
                else:
                    client.open(port.name, own_name)
        except PortError as error:
            if client:
                client.close()
            raise AccompanistError(
                f"cannot open {port.name!r} ({error}); close other programs that use it"
            ) from None
        with self._lock:
            self._opened[client] = side
        return client

    def close_port(self, client: RtMidiClient, *, has_vanished: bool = False) -> None:
        with self._lock:
            side = self._opened.pop(client)
        if has_vanished and (self.api, side) == ("windows", "in"):
            # python-rtmidi's RtMidi cannot close it safely, and does not try once it is dropped.
            return
        if side == "out" and not has_vanished:
            time.sleep(_DRAIN_SECONDS)
        with quiet_stderr():
            client.close()

    def listen(self, deliver: Deliver | None) -> Deliver | None:
        """Pass on what comes in from now on, and return the previous listener."""
        with self._lock:
            previous = self._deliver
            self._deliver = deliver
        return previous

    def close(self) -> None:
        self._is_closed = True
        self._reader.join()
        if not self.is_running:
            # Closing a client of a dead server can hang, so keep them until the process ends.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))
            return
        for client in list(self._opened):
            self.close_port(client)
        with quiet_stderr():
            for lister in self._listers.values():
                lister.close()
            if self._server:
                self._server.close()

    def _keep_reading(self) -> None:
        with fine_timer():
            while not self._is_closed:
                with self._lock:
                    for client, side in self._opened.items():
                        if side == "in":
                            self._read(client)
                time.sleep(_POLL_SECONDS)

    def _read(self, client: RtMidiClient) -> None:
        for _ in range(_MOST_IN_A_POLL):
            data = client.receive()
            if data is None:
                return
            if self._deliver:
                self._deliver(data, time.perf_counter())


def find_systems(api: str | None) -> list[MidiSystem]:
    """The back ends that work here, or the one that is asked for."""
    try:
        binding = load_binding()
    except AccompanistError as error:
        raise AccompanistError(f"no MIDI system: {error}. {_WITHOUT_MIDI}") from None
    built_in = binding.apis()
    if api and api not in built_in:
        raise AccompanistError(
            f"api {api!r} does not exist on this system; use {' or '.join(built_in)}"
        )
    tried = [api] if api else built_in
    systems = []
    for name in tried:
        with quiet_stderr(), suppress(PortError):
            systems.append(MidiSystem(binding, name))
    if not systems:
        remedies = "; ".join(_REMEDIES[name] for name in tried)
        raise AccompanistError(f"no MIDI system is running: {remedies}. {_WITHOUT_MIDI}")
    return systems


def preferred_system(systems: list[MidiSystem], wanted_input: str | None) -> MidiSystem:
    """The first back end that has the keyboard."""
    for system in systems:
        inputs = system.ports("in")
        if wanted_input and matching(inputs, wanted_input, system.api):
            return system
        if not wanted_input and keyboards_among(inputs):
            return system
    return systems[0]


def choose_system(api: str | None, wanted_input: str | None) -> MidiSystem:
    """Open the preferred back end, and leave the others closed."""
    systems = find_systems(api)
    chosen = preferred_system(systems, wanted_input)
    for system in systems:
        if system is not chosen:
            system.close()
    return chosen
