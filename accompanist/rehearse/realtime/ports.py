"""The keyboard and the sound. Unlike `play`, `rehearse` needs neither: the page can be both."""

import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

from mido import Message

from accompanist.live.binding import Side
from accompanist.live.keyboards import Keyboards
from accompanist.live.outputs import REMEMBERED, OpenOutput, candidate_outputs, open_first_output
from accompanist.live.port_choice import SPEAKERS_PORT, OutputCandidate, is_controller
from accompanist.live.port_manager import PortManager
from accompanist.live.port_names import AUTO, SPEAKERS, VIRTUAL, Port
from accompanist.live.ports import MidiSystem, choose_system
from accompanist.live.remembered import recall
from accompanist.rehearse.protocol import Publish
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

PAGE = "page"  # as a port's name


class PageOutput:
    """Stands in for an output port, and sends its messages to the page."""

    name = PAGE
    port = Port(PAGE, PAGE, PAGE)

    def __init__(self, publish: Publish) -> None:
        self._publish = publish

    def check(self, ports: Sequence[Port]) -> bool:
        return True

    def send(self, message: Message) -> None:
        if hasattr(message, "channel"):
            self._publish(
                {"type": "sound", "bytes": message.bytes(), "seconds": time.perf_counter()}
            )

    def close(self) -> None:
        """It holds nothing."""


class PortSelection:
    """The ports in use. One that the settings name must exist.

    Where they name none, it chooses as `play` does, but with the page in place of the speakers.
    """

    def __init__(self, settings: Settings, publish: Publish) -> None:
        self._settings = settings
        self._page = PageOutput(publish)
        self._trouble = ""
        system: MidiSystem | None = None
        try:
            system = choose_system(settings.devices.api, settings.devices.input)
        except AccompanistError as error:
            if _needs_midi_system(settings):
                raise
            # Only the cause is shown on the page, without the advice for the terminal.
            self._trouble = str(error).partition(". `")[0]
        self.port_manager = PortManager(system, Keyboards(system), OpenOutput(self._page))
        try:
            if settings.devices.uses_microphone:
                self.port_manager.open_microphone(settings.devices.mic_device)
            else:
                self._choose_input(settings.devices.input)
            self._choose_output(settings.devices.output)
        except BaseException:
            self.port_manager.close()
            raise

    def choose(self, side: Side | Literal["mic"], name: str | None) -> None:
        """The user's choice on the page. An empty name means the default microphone."""
        if side == "mic":
            self.port_manager.open_microphone(name)
            return
        if side == "in":
            self._choose_input(name)
            self.port_manager.close_microphone()
            return
        self._choose_output(name)
        keyboards = self.port_manager.keyboards.ports
        if name and keyboards and not _is_page(name):
            # The remembered `thru` is left as it was: it is for `play`, and a piece has its own.
            before = recall(keyboards)
            self.port_manager.remember_output(name, thru=bool(before and before.thru))

    def describe(self) -> dict[str, Any]:
        """The fields of a `ports` update."""
        port_manager = self.port_manager
        connections = port_manager.keyboards.connections
        connected = [
            connection for connection in connections if port_manager.is_connected(connection)
        ]
        if port_manager.keyboards.takes_all and len(connected) > 1:
            input_name = AUTO
        elif connections:
            input_name = (connected or connections)[0].port.name
        else:
            input_name = PAGE
        microphone = port_manager.microphone
        return {
            "inputs": self._names("in"),
            "outputs": self._names("out"),
            "input": input_name,
            "output": port_manager.sound.port.name,
            "has_keyboard": bool(connected) or not connections,
            "has_sound": port_manager.is_connected(port_manager.sound),
            "microphone": microphone.name if microphone else None,
            "microphones": microphone.all_names if microphone else [],
            "has_microphone": microphone.is_connected if microphone else True,
            "trouble": self._trouble,
        }

    def _choose_input(self, name: str | None) -> None:
        if _is_page(name):
            self.port_manager.keyboards.close()
        else:
            self.port_manager.keyboards.listen_to(None if name == AUTO else name)

    def _choose_output(self, name: str | None) -> None:
        """If the output cannot be opened, the page stands in for it."""
        port_manager = self.port_manager
        keyboards = port_manager.keyboards.ports
        settings = self._settings.changed(output=name)
        outputs = (
            [] if _is_page(name) else candidate_outputs(port_manager.system, settings, keyboards)
        )
        port_manager.sound.close()
        port_manager.output = OpenOutput(self._page)
        port_manager.choose_sound = None
        if (name or AUTO).lower() == AUTO and not settings.sound.soundfont:
            port_manager.choose_sound = lambda ports: self._best_sound(settings, ports)
            port_manager.output = port_manager.choose_sound(keyboards)
        elif outputs:
            port_manager.output = open_first_output(
                port_manager.system, settings, keyboards, outputs
            )

    def _best_sound(self, settings: Settings, keyboards: Sequence[Port]) -> OpenOutput:
        """The first output that `play` would try before the speakers, or else the page."""
        # With no keyboard, a lone port may well be silent.
        candidates = (
            candidate_outputs(self.port_manager.system, settings, keyboards) if keyboards else []
        )
        outputs: list[OutputCandidate] = []
        for output in candidates:
            if output.port == SPEAKERS_PORT and output.reason != REMEMBERED:
                break
            outputs.append(output)
        with suppress(AccompanistError):
            return open_first_output(self.port_manager.system, settings, keyboards, outputs)
        wants_thru = any(map(is_controller, keyboards))
        return OpenOutput(self._page, "no MIDI instrument was found", wants_thru=wants_thru)

    def _names(self, side: Side) -> list[str]:
        system = self.port_manager.system
        if not system:
            return []
        names = [port.name for port in system.ports(side)]
        if side == "in" and len(names) > 1:
            names.append(AUTO)
        if system.has_virtual_ports:
            names.append(VIRTUAL)
        return names


def _is_page(name: str | None) -> bool:
    return name is not None and name.lower() == PAGE


def _needs_midi_system(settings: Settings) -> bool:
    devices = settings.devices
    names = {name.lower() for name in (devices.input, devices.output) if name}
    return bool(devices.api or names - {PAGE, SPEAKERS, AUTO})
