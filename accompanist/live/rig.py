"""The keyboards and the sound that are in use, and what becomes of them."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from accompanist.live.keyboards import Keyboards
from accompanist.live.links import Link
from accompanist.live.outputs import Sound, candidate_outputs, open_sound
from accompanist.live.port_names import AUTO, VIRTUAL_PORT, Port
from accompanist.live.ports import Deliver, MidiSystem, choose_system
from accompanist.live.remembered import Remembered, remember
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

ChooseSound = Callable[[Sequence[Port]], Sound]  # is given the keyboards


class Change(NamedTuple):
    is_keyboard: bool
    is_connected: bool
    text: str  # for the player


class Rig:
    """With `choose_sound`, the output is chosen anew when another keyboard takes the place of the first."""

    def __init__(
        self,
        system: MidiSystem | None,
        keyboards: Keyboards,
        sound: Sound,
        choose_sound: ChooseSound | None = None,
    ) -> None:
        self.system = system
        self.keyboards = keyboards
        self.output = sound
        self.choose_sound = choose_sound
        self._connected: dict[Link, bool] = {}
        self.is_choice_due = (
            False  # the next check closes the output, so nothing may be left sounding on it
        )

    @property
    def sound(self) -> Link:
        return self.output.link

    @property
    def keyboard_names(self) -> str:
        return (
            " and ".join(link.name for link in self.keyboards.links)
            or "a keyboard that is yet to be plugged in"
        )

    def with_thru(self, settings: Settings) -> Settings:
        """The settings, with `thru: auto` decided."""
        return (
            settings.changed(thru="on")
            if settings.devices.thru == "auto" and self.output.wants_thru
            else settings
        )

    def listen(self, deliver: Deliver | None) -> None:
        if self.system:
            self.system.listen(deliver)

    def is_connected(self, link: Link) -> bool:
        """As of the last check."""
        return self._connected.get(link, True)

    def remember_output(self, name: str, *, thru: bool) -> None:
        """For the keyboards that are in use. `name` is the one that the user gave."""
        choice = Remembered(self.sound.port.stable_name, thru)
        remember(self.keyboards.ports, None if name.lower() == AUTO else choice)

    def check(self) -> list[Change]:
        """Reconnect what can be, and tell what was lost or found since the last check."""
        system = self.system
        if (
            system and not system.is_running
        ):  # JACK's library can hang if it is opened again in one process
            raise AccompanistError("the JACK server stopped; start it, and then Accompanist, again")
        changes = self._choose_again() if self.is_choice_due else []
        inputs = system.ports("in") if system else []
        found: dict[Link, bool] = {link: link.check(inputs) for link in self.keyboards.links}
        had_keyboard = any(link.port in inputs for link in found)
        found[self.sound] = self.sound.check(system.ports("out") if system else [])
        changes += [
            self._change(link, now) for link, now in found.items() if now != self.is_connected(link)
        ]
        self._connected = found
        if changes and self.choose_sound and not found[self.sound]:
            self.is_choice_due = self._has_left_with_its_keyboard()
        for link in self.keyboards.open_new(inputs):
            changes.append(Change(True, True, f"Listening to {link.name}."))
            # Not before the next check, when its output is surely listed too.
            self.is_choice_due = bool(self.choose_sound) and not had_keyboard
        return changes

    def close(self) -> None:
        self.listen(None)
        self.keyboards.close()
        self.sound.close()
        if self.system:
            self.system.close()

    def _has_left_with_its_keyboard(self) -> bool:
        """Whether the output was a keyboard's own, and another keyboard is still there."""
        gone = [link.port.device for link in self.keyboards.links if not self.is_connected(link)]
        return self.sound.port.device in gone and len(gone) < len(self.keyboards.ports)

    def _change(self, link: Link, is_connected: bool) -> Change:
        is_keyboard = link is not self.sound
        what = f"The {'keyboard' if is_keyboard else 'output'}, {link.name},"
        text = (
            f"{what} is back."
            if is_connected
            else f"{what} is gone. Waiting for it; your place is kept."
        )
        return Change(is_keyboard, is_connected, text)

    def _choose_again(self) -> list[Change]:
        self.is_choice_due = False
        if not self.choose_sound:
            return []
        self.sound.close()  # first, since Windows opens a port only once
        connected = [link.port for link in self.keyboards.links if self.is_connected(link)]
        self.output = self.choose_sound([port for port in connected if port != VIRTUAL_PORT])
        return [
            Change(
                False,
                True,
                f"The accompaniment sounds on {self.sound.name}, because {self.output.reason}.",
            )
        ]


def open_rig(settings: Settings, *, allows_loopback: bool = False) -> Rig:
    system = choose_system(settings.devices.api, settings.devices.input)

    def choose_sound(ports: Sequence[Port]) -> Sound:
        outputs = candidate_outputs(system, settings, ports)
        if allows_loopback:
            outputs = [output._replace(may_be_loopback=False) for output in outputs]
        return open_sound(system, settings, ports, outputs)

    with ExitStack() as on_failure:
        on_failure.callback(system.close)
        keyboards = Keyboards(system)
        keyboards.listen_to(settings.devices.input)
        if not keyboards.links and system.has_virtual_ports:
            keyboards.open_virtual()
        sound = choose_sound(keyboards.ports)
        on_failure.pop_all()
    return Rig(system, keyboards, sound, choose_sound if sound.reason else None)
