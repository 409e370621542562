"""The inputs and the output that are in use, kept connected as devices come and go."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

from mido import Message

from accompanist.live.binding import Side
from accompanist.live.connections import Connection
from accompanist.live.keyboards import Keyboards
from accompanist.live.outputs import OpenOutput, candidate_outputs, open_first_output
from accompanist.live.port_names import AUTO, SPEAKERS, VIRTUAL_PORT, Port
from accompanist.live.ports import Deliver, MidiSystem, choose_system
from accompanist.live.remembered import RememberedOutput, remember
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

if TYPE_CHECKING:
    from accompanist.live.microphone.connection import Microphone

ChooseSound = Callable[[Sequence[Port]], OpenOutput]  # is given the keyboards


_BACK = "is back."
_GONE = "is gone. Waiting for it; your place is kept."


class ConnectionChange(NamedTuple):
    is_input: bool  # and else it is the output
    is_connected: bool
    text: str  # for the player


class PortManager:
    """With `choose_sound`, the output is chosen anew when another keyboard replaces the first."""

    def __init__(
        self,
        system: MidiSystem | None,
        keyboards: Keyboards,
        sound: OpenOutput,
        choose_sound: ChooseSound | None = None,
    ) -> None:
        self.system = system
        self.keyboards = keyboards
        self.microphone: Microphone | None = None
        self._is_microphone_connected = True
        self.output = sound
        self.choose_sound = choose_sound
        # If so, the next check closes the output, and nothing may be left sounding on it.
        self.is_choice_due = False
        self._connected: dict[Connection, bool] = {}

    @property
    def sound(self) -> Connection:
        """Where to send what should be heard."""
        return self.output.connection

    @property
    def input_names(self) -> str:
        if self.microphone:
            return f"the microphone ({self.microphone.name})"
        names = " and ".join(connection.name for connection in self.keyboards.connections)
        return names or "a keyboard that is yet to be plugged in"

    def with_thru(self, settings: Settings) -> Settings:
        """The settings, with `thru: auto` turned on if this output needs it."""
        if settings.devices.thru == "auto" and self.output.wants_thru:
            return settings.changed(thru="on")
        return settings

    def open_microphone(self, name: str | None) -> None:
        """In place of the keyboards. If it cannot be opened, nothing changes."""
        # Imported here, so that a keyboard player does not wait for it.
        from accompanist.live.microphone.connection import Microphone

        microphone = Microphone(name)
        self.close_microphone()
        self.keyboards.close()
        self.microphone = microphone

    def close_microphone(self) -> None:
        if self.microphone:
            self.microphone.close()
        self.microphone = None
        self._is_microphone_connected = True

    def send(self, message: Message) -> None:
        """The microphone is told too, so that it does not take this sound for the soloist's."""
        self.sound.send(message)
        if self.microphone:
            self.microphone.see(message)

    def listen(self, deliver: Deliver | None) -> None:
        if self.system:
            self.system.listen(deliver)

    def is_connected(self, connection: Connection) -> bool:
        """Whether it was at the last check."""
        return self._connected.get(connection, True)

    def remember_output(self, name: str, *, thru: bool) -> None:
        """Store the output for the keyboards in use, or forget it if the user named `auto`."""
        choice = RememberedOutput(self.sound.port.stable_name, thru)
        remember(self.keyboards.ports, None if name.lower() == AUTO else choice)

    def check(self) -> list[ConnectionChange]:
        """Reconnect what can be, and tell what was lost or found since the last check."""
        # JACK's library can hang if it is opened again in one process, so we do not wait for it.
        if self.system and not self.system.is_running:
            raise AccompanistError("the JACK server stopped; start it, and then Accompanist, again")
        changes = self._choose_again() if self.is_choice_due else []
        inputs = self._ports("in")
        changes += self._check_connections(inputs)
        if changes and self.choose_sound and not self.is_connected(self.sound):
            self.is_choice_due = self._has_left_with_its_keyboard()
        return changes + self._open_new_keyboards(inputs) + self._check_microphone()

    def close(self) -> None:
        self.listen(None)
        self.keyboards.close()
        self.close_microphone()
        self.sound.close()
        if self.system:
            self.system.close()

    def _ports(self, side: Side) -> list[Port]:
        return self.system.ports(side) if self.system else []

    def _check_connections(self, inputs: Sequence[Port]) -> list[ConnectionChange]:
        connected: dict[Connection, bool] = {
            connection: connection.check(inputs) for connection in self.keyboards.connections
        }
        connected[self.sound] = self.sound.check(self._ports("out"))
        changes = [
            self._describe_change(connection, is_connected)
            for connection, is_connected in connected.items()
            if is_connected != self.is_connected(connection)
        ]
        self._connected = connected
        return changes

    def _check_microphone(self) -> list[ConnectionChange]:
        microphone = self.microphone
        if not microphone:
            return []
        changes = []
        while microphone.notices:
            text = microphone.notices.popleft()
            changes.append(ConnectionChange(is_input=True, is_connected=True, text=text))
        is_connected = microphone.is_connected
        if is_connected != self._is_microphone_connected:
            self._is_microphone_connected = is_connected
            text = f"The microphone {_BACK if is_connected else _GONE}"
            changes.append(ConnectionChange(is_input=True, is_connected=is_connected, text=text))
        return changes

    def _open_new_keyboards(self, inputs: Sequence[Port]) -> list[ConnectionChange]:
        had_keyboard = any(connection.port in inputs for connection in self.keyboards.connections)
        changes = []
        for connection in self.keyboards.open_new(inputs):
            text = f"Listening to {connection.name}."
            changes.append(ConnectionChange(is_input=True, is_connected=True, text=text))
            # Choose at the next check, when the keyboard's output is surely listed too.
            self.is_choice_due = bool(self.choose_sound) and not had_keyboard
        return changes

    def _has_left_with_its_keyboard(self) -> bool:
        """Whether the output was a keyboard's own, and another keyboard is still there."""
        gone = [
            connection.port.device
            for connection in self.keyboards.connections
            if not self.is_connected(connection)
        ]
        return self.sound.port.device in gone and len(gone) < len(self.keyboards.ports)

    def _describe_change(self, connection: Connection, is_connected: bool) -> ConnectionChange:
        is_keyboard = connection is not self.sound
        role = "keyboard" if is_keyboard else "output"
        news = _BACK if is_connected else _GONE
        return ConnectionChange(is_keyboard, is_connected, f"The {role}, {connection.name}, {news}")

    def _choose_again(self) -> list[ConnectionChange]:
        self.is_choice_due = False
        if not self.choose_sound:
            return []
        self.sound.close()  # first, since Windows opens a port only once
        connected = filter(self.is_connected, self.keyboards.connections)
        ports = [connection.port for connection in connected if connection.port != VIRTUAL_PORT]
        self.output = self.choose_sound(ports)
        text = f"The accompaniment sounds on {self.sound.name}, because {self.output.reason}."
        return [ConnectionChange(is_input=False, is_connected=True, text=text)]


def open_ports(settings: Settings, *, allows_loopback: bool = False) -> PortManager:
    """Open the keyboards and the output that the settings name, or else the likeliest."""
    if settings.devices.uses_microphone:
        return _open_for_microphone(settings)
    system = choose_system(settings.devices.api, settings.devices.input)

    def choose_sound(ports: Sequence[Port]) -> OpenOutput:
        outputs = candidate_outputs(system, settings, ports)
        if allows_loopback:
            outputs = [output._replace(may_be_loopback=False) for output in outputs]
        return open_first_output(system, settings, ports, outputs)

    with ExitStack() as on_failure:
        on_failure.callback(system.close)
        keyboards = Keyboards(system)
        keyboards.listen_to(settings.devices.input)
        if not keyboards.connections and system.has_virtual_ports:
            keyboards.open_virtual()
        sound = choose_sound(keyboards.ports)
        on_failure.pop_all()
    was_named = not sound.reason
    return PortManager(system, keyboards, sound, None if was_named else choose_sound)


def _open_for_microphone(settings: Settings) -> PortManager:
    """With a microphone and the speakers, no MIDI system is needed."""
    devices = settings.devices
    try:
        system = choose_system(devices.api, None)
    except AccompanistError:
        if devices.api or (devices.output or AUTO).lower() not in (AUTO, SPEAKERS):
            raise
        system = None
    with ExitStack() as on_failure:
        if system:
            on_failure.callback(system.close)
        # Imported here, so that a keyboard player does not wait for it.
        from accompanist.live.microphone.connection import Microphone

        microphone = Microphone(devices.mic_device)
        on_failure.callback(microphone.close)
        sound = open_first_output(system, settings, [], candidate_outputs(system, settings, []))
        on_failure.pop_all()
    port_manager = PortManager(system, Keyboards(system), sound)
    port_manager.microphone = microphone
    return port_manager
