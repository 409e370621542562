"""The keyboard and the sound that are in use, and what becomes of them."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from accompanist.config import Settings
from accompanist.errors import AccompanistError
from accompanist.live.links import PortLink, SpeakersLink
from accompanist.live.port_names import SPEAKERS, VIRTUAL, choose_input, choose_output
from accompanist.live.ports import MidiSystem, choose_system
from accompanist.sound.speakers import NoSoundDevice


class Change(NamedTuple):
    is_keyboard: bool
    is_connected: bool
    name: str


class Rig:
    def __init__(self, settings: Settings) -> None:
        self._system = system = choose_system(settings.api, settings.input)
        self.hints: list[str] = []
        with ExitStack() as on_failure:
            on_failure.callback(system.close)
            has_virtual = system.api != "windows"
            port = choose_input(system.ports("in"), settings.input, has_virtual=has_virtual)
            self.keyboard = PortLink(system, "in", port)
            if port == VIRTUAL and settings.input is None:
                self.hints.append(
                    "No keyboard was found. Connect one to the virtual port, or plug one in and start again."
                )
            self.sound = self._open_sound(system, settings, port)
            on_failure.pop_all()
        self._connected = {self.keyboard: True, self.sound: True}

    def listen(self, deliver: Callable[[list[int], float], None] | None) -> None:
        self._system.listen(deliver)

    def check(self) -> list[Change]:
        """Reconnect what can be, and tell what was lost or found since the last check."""
        if not self._system.is_running:  # JACK's library can hang if it is opened again in one process
            raise AccompanistError("the JACK server stopped; start it, and then Accompanist, again")
        before, self._connected = self._connected, {link: link.check() for link in self._connected}
        return [
            Change(link is self.keyboard, now, link.name)
            for link, now in self._connected.items()
            if now != before[link]
        ]

    def close(self) -> None:
        self.sound.close()
        self._system.close()

    def _open_sound(self, system: MidiSystem, settings: Settings, keyboard: str) -> PortLink | SpeakersLink:
        soundfont = Path(settings.soundfont) if settings.soundfont else None
        if (settings.output or "").lower() == SPEAKERS or (soundfont and settings.output is None):
            return SpeakersLink(soundfont)
        port = choose_output(system.ports("out"), settings.output, keyboard, has_virtual=system.api != "windows")
        if port == VIRTUAL and settings.output is None:
            with suppress(NoSoundDevice):
                speakers = SpeakersLink(soundfont)
                self.hints += ["If your keyboard has no sound of its own, add --thru."] * (settings.thru == "off")
                return speakers
            self.hints.append("No synthesiser or sound device was found. Connect one to the virtual port.")
        return PortLink(system, "out", port)
