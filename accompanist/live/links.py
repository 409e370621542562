"""One connection to the keyboard or to a sound, kept up through unplugging."""

import threading
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from mido import Message

from accompanist.errors import AccompanistError
from accompanist.live.port_names import VIRTUAL, find_again
from accompanist.live.ports import MidiSystem, Side
from accompanist.sound.speakers import Speakers

_SPEAKERS_RETRY_SECONDS = 2.0


class Link(Protocol):
    @property
    def name(self) -> str: ...

    def check(self) -> bool:
        """Whether it is connected."""

    def send(self, message: Message) -> None: ...

    def close(self) -> None: ...


class PortLink:
    """A port that is unplugged raises nothing, so the list of ports is watched."""

    def __init__(self, system: MidiSystem, side: Side, port: str) -> None:
        self._system, self._side, self.port = system, side, port
        system.open(side, port)
        self._is_open, self._others = True, system.ports(side)

    @property
    def name(self) -> str:
        return "a virtual port" if self.port == VIRTUAL else self.port

    def check(self) -> bool:
        ports = self._system.ports(self._side)
        if self._is_open:
            if self.port == VIRTUAL or self.port in ports:
                self._others = ports
            else:
                self.disconnect()
        elif port := VIRTUAL if self.port == VIRTUAL else find_again(ports, self.port, self._others):
            with suppress(AccompanistError):  # it may still be starting up
                self._system.open(self._side, port)
                self._is_open, self.port = True, port
            return False  # until the next check: JACK loses what is sent in the cycle in which a port is connected
        return self._is_open

    def send(self, message: Message) -> None:
        if self._is_open and not self._system.send(message):
            self.disconnect()

    def close(self) -> None:
        """The port closes with its MidiSystem."""

    def disconnect(self) -> None:
        self._system.close_port(self._side)
        self._is_open = False


class SpeakersLink:
    def __init__(self, soundfont: Path | None) -> None:
        self._soundfont, self._speakers = soundfont, Speakers(soundfont)
        self.name = self._speakers.name
        self._closed = threading.Event()
        self._restarting: threading.Thread | None = None

    def check(self) -> bool:
        is_alive = self._speakers.is_alive
        if not is_alive and not (self._restarting and self._restarting.is_alive()):
            self._restarting = threading.Thread(target=self._restart, daemon=True)  # it takes a second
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
