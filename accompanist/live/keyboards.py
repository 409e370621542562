"""The open inputs: the one that is named, or every keyboard, also one that is plugged in later."""

import time
from collections.abc import Sequence

from accompanist.live.connections import PortConnection
from accompanist.live.port_choice import keyboards_among, named_ports
from accompanist.live.port_names import VIRTUAL_PORT, Port
from accompanist.live.ports import MidiSystem
from accompanist.support.errors import AccompanistError

_RETRY_SECONDS = 2.0  # for a port that another program holds


class Keyboards:
    """No input is open until `listen_to` is called."""

    def __init__(self, system: MidiSystem | None) -> None:
        self.connections: list[PortConnection] = []
        self.takes_all = False
        self.refusals: dict[Port, str] = {}  # why a keyboard could not be opened
        self._system = system
        self._next_retry = 0.0

    @property
    def ports(self) -> list[Port]:
        """The open ports, without our virtual one."""
        ports = [connection.port for connection in self.connections]
        return [port for port in ports if port != VIRTUAL_PORT]

    def listen_to(self, name: str | None) -> None:
        """None means every keyboard. A name that fits no port raises, and changes nothing."""
        inputs = self._system.ports("in") if self._system else []
        api = self._system.api if self._system else ""
        named = named_ports(inputs, name, "in", api) if name else []
        self.close()
        self.takes_all = name is None
        self.open_new(inputs)
        for port in named:
            self._open(port)
        if named and not self.connections:
            raise AccompanistError(self.refusals[named[0]])

    def open_virtual(self) -> None:
        self._open(VIRTUAL_PORT)

    def open_new(self, inputs: Sequence[Port]) -> list[PortConnection]:
        """Open the keyboards that have appeared, and return the new connections."""
        if not self.takes_all:
            return []
        is_retry = time.monotonic() >= self._next_retry
        known_count = len(self.connections)
        for port in keyboards_among(inputs):
            if port not in self.ports and (is_retry or port not in self.refusals):
                self._open(port)
        return self.connections[known_count:]

    def close(self) -> None:
        for connection in self.connections:
            connection.close()
        self.connections = []
        self.takes_all = False
        self.refusals.clear()

    def _open(self, port: Port) -> None:
        if not self._system:
            raise AccompanistError("there is no MIDI system")
        try:
            self.connections.append(PortConnection(self._system, "in", port))
            self.refusals.pop(port, None)
        except AccompanistError as error:
            self.refusals[port] = str(error)
            self._next_retry = time.monotonic() + _RETRY_SECONDS
