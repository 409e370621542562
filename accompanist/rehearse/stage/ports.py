"""The stage's keyboard and sound. Unlike `play`, it needs neither: the page can be both."""

import time
from contextlib import suppress
from typing import Any

from mido import Message

from accompanist.config import Settings
from accompanist.errors import AccompanistError
from accompanist.live.links import Link, PortLink
from accompanist.live.port_names import CLIENT_NAME, SPEAKERS, VIRTUAL, choose_input, choose_output
from accompanist.live.ports import MidiSystem, Side, choose_system
from accompanist.live.rig import Rig, open_speakers, wants_speakers
from accompanist.rehearse.practice.course import Tell

PAGE = "page"  # as a port's name


class PageLink:
    name = PAGE

    def __init__(self, tell: Tell) -> None:
        self._tell = tell

    def check(self) -> bool:
        return True

    def send(self, message: Message) -> None:
        if hasattr(message, "channel"):
            self._tell({"type": "sound", "bytes": message.bytes(), "seconds": time.perf_counter()})

    def close(self) -> None:
        """It holds nothing."""


class Ports:
    """A port that the settings name must exist. Where they name none, the obvious one is taken when it appears."""

    def __init__(self, settings: Settings, tell: Tell) -> None:
        self._settings, self._tell, self._trouble = settings, tell, ""
        self._wanted: dict[Side, str | None] = {"in": settings.input, "out": settings.output}
        if wants_speakers(settings):
            self._wanted["out"] = SPEAKERS
        system: MidiSystem | None = None
        try:
            system = choose_system(settings.api, settings.input)
        except AccompanistError as error:
            if settings.api or any(name and name.lower() not in (PAGE, SPEAKERS) for name in self._wanted.values()):
                raise
            self._trouble = str(error).partition(". `")[0]
        self.rig = Rig(system, PageLink(tell), PageLink(tell))
        try:
            for side, name in self._wanted.items():
                self.choose(side, name)
        except BaseException:
            self.rig.close()
            raise

    def choose(self, side: Side, name: str | None) -> None:
        """After a failure the page stands in."""
        rig, port = self.rig, self._find(side, name)
        old = rig.keyboard if side == "in" else rig.sound
        old.disconnect() if isinstance(old, PortLink) else old.close()
        self._wanted[side], link = name, self._use(side, PageLink(self._tell))
        if port == SPEAKERS:
            link = open_speakers(self._settings)
        elif port != PAGE and rig.system:
            link = PortLink(rig.system, side, port)
        self._use(side, link)

    def finds_keyboard(self) -> bool:
        """Whether one was plugged in where there was none."""
        is_sought = self._wanted["in"] is None and isinstance(self.rig.keyboard, PageLink)
        return is_sought and self._find("in", None) != PAGE

    def take_keyboard(self) -> None:
        for side in [side for side, name in self._wanted.items() if name is None]:
            try:
                self.choose(side, None)
            except AccompanistError:
                self._wanted[side] = PAGE
                raise

    def describe(self) -> dict[str, Any]:
        rig = self.rig
        sound = rig.sound.port if isinstance(rig.sound, PortLink) else PAGE if rig.sound.name == PAGE else SPEAKERS
        return {
            "inputs": self._names("in"),
            "outputs": self._names("out"),
            "input": rig.keyboard.port if isinstance(rig.keyboard, PortLink) else PAGE,
            "output": sound,
            "has_keyboard": rig.is_connected(rig.keyboard),
            "has_sound": rig.is_connected(rig.sound),
            "trouble": self._trouble,
        }

    def _use(self, side: Side, link: Link) -> Link:
        setattr(self.rig, "keyboard" if side == "in" else "sound", link)
        return link

    def _names(self, side: Side) -> list[str]:
        if not (system := self.rig.system):
            return []
        names = [name for name in system.ports(side) if not name.startswith(CLIENT_NAME)]
        return names + [VIRTUAL] * (system.api != "windows")

    def _find(self, side: Side, name: str | None) -> str:
        if name and (name.lower() == PAGE or (name.lower(), side) == (SPEAKERS, "out")):
            return name.lower()
        ports = self.rig.system.ports(side) if self.rig.system else []
        with suppress(*[AccompanistError] * (name is None)):
            if side == "in":
                return choose_input(ports, name, has_virtual=False)
            if name or isinstance(self.rig.keyboard, PortLink):  # with no keyboard, a lone port may well be silent
                return choose_output(ports, name, self.rig.keyboard.name, has_virtual=False)
        return PAGE
