"""One connection to the keyboard or to a sound, kept up through unplugging."""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mido import Message

from accompanist.errors import AccompanistError
from accompanist.live.port_names import VIRTUAL, find_again
from accompanist.live.ports import MidiSystem, Side
from accompanist.sound.speakers import Speakers

_SPEAKERS_RETRY_SECONDS = 2.0


class PortLink:
    """A port that is unplugged raises nothing, so the list of ports is watched."""

    def __init__(self, system: Callable[[], MidiSystem | None], side: Side, port: str) -> None:
        self._system, self._side, self._port = system, side, port
        self._open_on = system()
        assert self._open_on
        self._open_on.open(side, port)
        self._others = self._open_on.ports(side)

    @property
    def name(self) -> str:
        return "a virtual port" if self._port == VIRTUAL else self._port

    def check(self) -> bool:
        """Whether it is connected. It reports a loss once before it connects again."""
        system = self._system()
        ports = system.ports(self._side) if system else []
        if self._open_on:
            if self._open_on is system and (self._port == VIRTUAL or self._port in ports):
                self._others = ports
                return True
            self._disconnect()
        elif system and (port := VIRTUAL if self._port == VIRTUAL else find_again(ports, self._port, self._others)):
            with suppress(AccompanistError):  # it may still be starting up
                system.open(self._side, port)
                self._open_on, self._port = system, port
        return self._open_on is not None

    def send(self, message: Message) -> None:
        if self._open_on and self._open_on is self._system() and not self._open_on.send(message):
            self._disconnect()

    def close(self) -> None:
        """The port closes with its MidiSystem."""

    def _disconnect(self) -> None:
        if self._open_on and self._open_on is self._system():
            self._open_on.close_port(self._side)
        self._open_on = None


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
