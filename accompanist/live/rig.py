"""The keyboard and the sound that are in use, and what becomes of them."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from accompanist.config import Settings
from accompanist.errors import AccompanistError
from accompanist.live.links import Link, PortLink, SpeakersLink
from accompanist.live.port_names import SPEAKERS, VIRTUAL, choose_input, choose_output
from accompanist.live.ports import MidiSystem, choose_system
from accompanist.sound.speakers import NoSoundDevice


class Change(NamedTuple):
    is_keyboard: bool
    is_connected: bool
    name: str


class Rig:
    """`keyboard` and `sound` may be replaced by other links while it runs."""

    def __init__(self, system: MidiSystem | None, keyboard: Link, sound: Link) -> None:
        self.system, self.keyboard, self.sound = system, keyboard, sound
        self.hints: list[str] = []
        self._connected: dict[Link, bool] = {}

    def listen(self, deliver: Callable[[list[int], float], None] | None) -> None:
        if self.system:
            self.system.listen(deliver)

    def is_connected(self, link: Link) -> bool:
        """As of the last check."""
        return self._connected.get(link, True)

    def check(self) -> list[Change]:
        """Reconnect what can be, and tell what was lost or found since the last check."""
        if self.system and not self.system.is_running:  # JACK's library can hang if it is opened again in one process
            raise AccompanistError("the JACK server stopped; start it, and then Accompanist, again")
        found = {link: link.check() for link in (self.keyboard, self.sound)}
        changes = [
            Change(link is self.keyboard, now, link.name)
            for link, now in found.items()
            if now != self.is_connected(link)
        ]
        self._connected = found
        return changes

    def close(self) -> None:
        self.sound.close()
        if self.system:
            self.system.close()


def open_rig(settings: Settings) -> Rig:
    system, hints = choose_system(settings.api, settings.input), []
    with ExitStack() as on_failure:
        on_failure.callback(system.close)
        port = choose_input(system.ports("in"), settings.input, has_virtual=system.api != "windows")
        keyboard = PortLink(system, "in", port)
        if port == VIRTUAL and settings.input is None:
            hints.append("No keyboard was found. Connect one to the virtual port, or plug one in and start again.")
        rig = Rig(system, keyboard, _open_sound(system, settings, port, hints))
        on_failure.pop_all()
    rig.hints = hints
    return rig


def open_speakers(settings: Settings) -> SpeakersLink:
    return SpeakersLink(Path(settings.soundfont) if settings.soundfont else None)


def wants_speakers(settings: Settings) -> bool:
    return (settings.output or "").lower() == SPEAKERS or bool(settings.soundfont and settings.output is None)


def _open_sound(system: MidiSystem, settings: Settings, keyboard: str, hints: list[str]) -> Link:
    if wants_speakers(settings):
        return open_speakers(settings)
    port = choose_output(system.ports("out"), settings.output, keyboard, has_virtual=system.api != "windows")
    if port == VIRTUAL and settings.output is None:
        with suppress(NoSoundDevice):
            speakers = open_speakers(settings)
            hints += ["If your keyboard has no sound of its own, add --thru."] * (settings.thru == "off")
            return speakers
        hints.append("No synthesiser or sound device was found. Connect one to the virtual port.")
    return PortLink(system, "out", port)
