"""The stage's keyboard and sound. Unlike `play`, it needs neither: the page can be both."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from mido import Message

from accompanist.live.binding import Side
from accompanist.live.keyboards import Keyboards
from accompanist.live.outputs import REMEMBERED, Sound, candidate_outputs, open_sound
from accompanist.live.port_choice import SPEAKERS_PORT, Output, is_controller
from accompanist.live.port_names import AUTO, SPEAKERS, VIRTUAL, Port
from accompanist.live.ports import MidiSystem, choose_system
from accompanist.live.remembered import recall
from accompanist.live.rig import Rig
from accompanist.rehearse.practice.course import Tell
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

PAGE = "page"  # as a port's name


class PageLink:
    name = PAGE
    port = Port(PAGE, PAGE, PAGE)

    def __init__(self, tell: Tell) -> None:
        self._tell = tell

    def check(self, ports: Sequence[Port]) -> bool:
        return True

    def send(self, message: Message) -> None:
        if hasattr(message, "channel"):
            self._tell({"type": "sound", "bytes": message.bytes(), "seconds": time.perf_counter()})

    def close(self) -> None:
        """It holds nothing."""


class Ports:
    """A port that the settings name must exist. Where they name none it chooses as `play` does, but the page takes
    the place of the speakers."""

    def __init__(self, settings: Settings, tell: Tell) -> None:
        self._settings = settings
        self._page = PageLink(tell)
        self._trouble = ""
        system: MidiSystem | None = None
        try:
            system = choose_system(settings.devices.api, settings.devices.input)
        except AccompanistError as error:
            names = [
                name.lower() for name in (settings.devices.input, settings.devices.output) if name
            ]
            if settings.devices.api or set(names) - {PAGE, SPEAKERS, AUTO}:
                raise
            self._trouble = str(error).partition(". `")[0]
        self.rig = Rig(system, Keyboards(system), Sound(self._page))
        try:
            self._choose_input(settings.devices.input)
            self._choose_output(settings.devices.output)
        except BaseException:
            self.rig.close()
            raise

    def choose(self, side: Side, name: str | None) -> None:
        """The user's choice on the page."""
        if side == "in":
            self._choose_input(name)
            return
        self._choose_output(name)
        if name and name.lower() != PAGE and (keyboards := self.rig.keyboards.ports):
            before = recall(keyboards)  # its `thru` is for `play`; here each piece has its own
            self.rig.remember_output(name, thru=bool(before and before.thru))

    def describe(self) -> dict[str, Any]:
        rig = self.rig
        links = rig.keyboards.links
        connected = [link for link in links if rig.is_connected(link)]
        is_every_keyboard = rig.keyboards.takes_all and len(connected) > 1
        return {
            "inputs": self._names("in"),
            "outputs": self._names("out"),
            "input": AUTO
            if is_every_keyboard
            else (connected or links)[0].port.name
            if links
            else PAGE,
            "output": rig.sound.port.name,
            "has_keyboard": bool(connected) or not links,
            "has_sound": rig.is_connected(rig.sound),
            "trouble": self._trouble,
        }

    def _choose_input(self, name: str | None) -> None:
        if name and name.lower() == PAGE:
            self.rig.keyboards.close()
        else:
            self.rig.keyboards.listen_to(None if name == AUTO else name)

    def _choose_output(self, name: str | None) -> None:
        """After a failure to open it, the page stands in."""
        rig = self.rig
        keyboards = rig.keyboards.ports
        settings = self._settings.changed(output=name)
        is_page = bool(name and name.lower() == PAGE)
        outputs = [] if is_page else candidate_outputs(rig.system, settings, keyboards)
        rig.sound.close()
        rig.output = Sound(self._page)
        rig.choose_sound = None
        if (name or AUTO).lower() == AUTO and not settings.sound.soundfont:
            rig.choose_sound = lambda ports: self._best_sound(settings, ports)
            rig.output = rig.choose_sound(keyboards)
        elif outputs:
            rig.output = open_sound(rig.system, settings, keyboards, outputs)

    def _best_sound(self, settings: Settings, keyboards: Sequence[Port]) -> Sound:
        outputs: list[Output] = []
        # With no keyboard, a lone port may well be silent.
        for output in candidate_outputs(self.rig.system, settings, keyboards) if keyboards else ():
            if output.port == SPEAKERS_PORT and output.reason != REMEMBERED:
                break
            outputs.append(output)
        with suppress(AccompanistError):
            return open_sound(self.rig.system, settings, keyboards, outputs)
        return Sound(
            self._page,
            "no MIDI instrument was found",
            wants_thru=any(map(is_controller, keyboards)),
        )

    def _names(self, side: Side) -> list[str]:
        if not (system := self.rig.system):
            return []
        names = [port.name for port in system.ports(side)]
        if side == "in" and len(names) > 1:
            names.append(AUTO)
        return names + [VIRTUAL] * system.has_virtual_ports
