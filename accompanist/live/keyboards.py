"""The inputs that are listened to: the one that is named, or every keyboard, also one that is plugged in later."""

import time
from collections.abc import Sequence

from accompanist.live.links import PortLink
from accompanist.live.port_choice import keyboards_among, named_ports
from accompanist.live.port_names import VIRTUAL_PORT, Port
from accompanist.live.ports import MidiSystem
from accompanist.support.errors import AccompanistError

_RETRY_SECONDS = 2.0  # for a port that another program holds


class Keyboards:
    """It begins with none."""

    def __init__(self, system: MidiSystem | None) -> None:
        self.links: list[PortLink] = []
        self.takes_all = False
        self.refusals: dict[Port, str] = {}  # why a keyboard could not be opened
        self._system = system
        self._next_retry = 0.0

    @property
    def ports(self) -> list[Port]:
        """The real ones."""
        return [link.port for link in self.links if link.port != VIRTUAL_PORT]

    def listen_to(self, name: str | None) -> None:
        """None is every keyboard. A name that fits nothing leaves things as they were."""
        system = self._system
        inputs = system.ports("in") if system else []
        named = named_ports(inputs, name, "in", system.api if system else "") if name else []
        self.close()
        self.takes_all = name is None
        self.open_new(inputs)
        for port in named:
            self._open(port)
        if named and not self.links:
            raise AccompanistError(self.refusals[named[0]])

    def open_virtual(self) -> None:
        self._open(VIRTUAL_PORT)

    def open_new(self, inputs: Sequence[Port]) -> list[PortLink]:
        """Returns the links to the keyboards that have appeared."""
        if not self.takes_all:
            return []
        is_retry = time.monotonic() >= self._next_retry
        known = len(self.links)
        for port in keyboards_among(inputs):
            if port not in self.ports and (is_retry or port not in self.refusals):
                self._open(port)
        return self.links[known:]

    def close(self) -> None:
        for link in self.links:
            link.close()
        self.links = []
        self.takes_all = False
        self.refusals.clear()

    def _open(self, port: Port) -> None:
        if not self._system:
            raise AccompanistError("there is no MIDI system")
        try:
            self.links.append(PortLink(self._system, "in", port))
            self.refusals.pop(port, None)
        except AccompanistError as error:
            self.refusals[port] = str(error)
            self._next_retry = time.monotonic() + _RETRY_SECONDS
