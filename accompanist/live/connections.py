"""A connection to one port or to the speakers, which reconnects after unplugging."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from mido import Message

from accompanist.live.binding import PortError, RtMidiClient, Side
from accompanist.live.port_choice import SPEAKERS_PORT
from accompanist.live.port_names import VIRTUAL_PORT, Port, find_again, find_open
from accompanist.live.ports import MidiSystem
from accompanist.sound.speakers import Speakers
from accompanist.support.errors import AccompanistError

_SPEAKERS_RETRY_SECONDS = 2.0


class Connection(Protocol):
    port: Port

    @property
    def name(self) -> str: ...

    def check(self, ports: Sequence[Port]) -> bool:
        """Reconnect if need be, and say if it is connected. `ports` are those listed now."""

    def send(self, message: Message) -> None: ...

    def close(self) -> None: ...


class PortConnection:
    """A port that is unplugged raises nothing, so the list of ports is watched."""

    def __init__(self, system: MidiSystem, side: Side, port: Port) -> None:
        self.port = port
        self._system = system
        self._side = side
        self._client: RtMidiClient | None = system.open(side, port)
        self._others: Sequence[Port] = system.ports(side)

    @property
    def name(self) -> str:
        return "a virtual port" if self.port == VIRTUAL_PORT else self.port.name

    def check(self, ports: Sequence[Port]) -> bool:
        ports = [*ports, VIRTUAL_PORT]
        if not self._client:
            self._reconnect(ports)
            # JACK loses what is sent in the cycle in which a port is connected, so success is
            # reported only by the next check.
            return False
        port = find_open(ports, self.port, self._system.api)
        if port:
            self.port = port
            self._others = ports
        else:
            self._disconnect(has_vanished=True)
        return port is not None

    def send(self, message: Message) -> None:
        # Once the JACK server has stopped, its buffer would fill, and block for ever.
        if self._client and self._system.is_running:
            try:
                self._client.send(message.bytes())
            except PortError:
                self._disconnect(has_vanished=True)

    def close(self) -> None:
        self._disconnect(has_vanished=False)

    def _reconnect(self, ports: Sequence[Port]) -> None:
        if port := find_again(ports, self.port, self._others, self._system.api):
            with suppress(AccompanistError):  # it may still be starting up
                self._client = self._system.open(self._side, port)
                self.port = port

    def _disconnect(self, *, has_vanished: bool) -> None:
        if self._client and self._system.is_running:
            self._system.close_port(self._client, has_vanished=has_vanished)
        self._client = None


class SpeakersConnection:
    """Restarts the audio process whenever that has stopped."""

    port = SPEAKERS_PORT

    def __init__(self, soundfont: Path | None) -> None:
        self._soundfont = soundfont
        self._speakers = Speakers(soundfont)
        self.name = self._speakers.name
        self._closed = threading.Event()
        self._restarting: threading.Thread | None = None

    def check(self, ports: Sequence[Port]) -> bool:
        is_alive = self._speakers.is_alive
        is_restarting = self._restarting is not None and self._restarting.is_alive()
        if not is_alive and not is_restarting:
            # A start takes a second, for which the event loop must not wait.
            self._restarting = threading.Thread(target=self._restart, daemon=True)
            self._restarting.start()
        return is_alive

    def send(self, message: Message) -> None:
        self._speakers.send(message)

    def close(self) -> None:
        self._closed.set()
        self._speakers.close()

    def _restart(self) -> None:
        self._speakers.close()
        try:
            self._speakers = Speakers(self._soundfont)
        except AccompanistError:
            self._closed.wait(_SPEAKERS_RETRY_SECONDS)
