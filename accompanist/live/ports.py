"""Finding and opening MIDI ports through python-rtmidi."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from mido import Message

from accompanist.errors import AccompanistError

CLIENT_NAME = "Accompanist"
VIRTUAL = "virtual"  # as a port's name: make one that other programs connect to
_RTMIDI_APIS = {
    "alsa": "API_LINUX_ALSA",
    "jack": "API_UNIX_JACK",
    "coremidi": "API_MACOSX_CORE",
    "windows": "API_WINDOWS_MM",
}
_REMEDIES = {
    "alsa": "for ALSA, load its sequencer (sudo modprobe snd-seq) and join the audio group",
    "jack": "for JACK, start its server",
    "coremidi": "open Audio MIDI Setup and check that MIDI works there",
    "windows": "check the keyboard's driver in the Device Manager",
}
_WITHOUT_MIDI = "`accompanist demo` and `replay` need no MIDI"
_NOT_AN_INSTRUMENT = re.compile(r"through|thru|\biac\b|network|loopmidi|loopbe|virmidi|pipewire", re.I)
_DRAIN_SECONDS = 0.1  # JACK sends on its next cycle, and drops what is left when the port closes


class MidiSystem:
    """One input client and one output client on a back end; each is made once, since ALSA runs out of them."""

    def __init__(self, rtmidi: Any, api: str) -> None:
        self.api = api
        constant = getattr(rtmidi, _RTMIDI_APIS[api])
        self._in = rtmidi.MidiIn(constant, name=CLIENT_NAME)
        self._out = rtmidi.MidiOut(constant, name=f"{CLIENT_NAME} out" if api == "jack" else CLIENT_NAME)
        self._port_error = rtmidi.RtMidiError
        self._in.get_ports(), self._out.get_ports()  # JACK may fail only now

    def inputs(self) -> list[str]:
        return list(self._in.get_ports())

    def outputs(self) -> list[str]:
        return list(self._out.get_ports())

    def open_input(self, name: str) -> None:
        self._open(self._in, name, "in")

    def open_output(self, name: str) -> None:
        self._open(self._out, name, "out")

    def listen(self, deliver: Callable[[Message, float], None]) -> None:
        """From now on, pass each message with its time of arrival; whatever came earlier is dropped."""

        def on_bytes(event: tuple[list[int], float], _: object) -> None:
            now = time.perf_counter()
            with suppress(ValueError, TypeError):  # a cable pulled in the middle of a message
                deliver(Message.from_bytes(event[0]), now)

        self._in.set_callback(on_bytes)

    def stop_listening(self) -> None:
        self._in.cancel_callback()

    def send(self, message: Message) -> None:
        try:
            self._out.send_message(message.bytes())
        except self._port_error as error:
            raise AccompanistError(f"the MIDI output failed ({error}); check its cable and start again") from None

    def close(self) -> None:
        if self._out.is_port_open():
            time.sleep(_DRAIN_SECONDS)
        with _quiet_stderr():
            for client in (self._in, self._out):
                client.close_port()
                client.delete()

    def _open(self, client: Any, name: str, own_name: str) -> None:
        if name == VIRTUAL and self.api == "windows":
            raise AccompanistError(
                f"Windows has no virtual ports; install a loopback driver such as loopMIDI and name its port. "
                f"There are: {_listed(client.get_ports())}"
            )
        try:
            if name == VIRTUAL:
                client.open_virtual_port(own_name)
            else:
                client.open_port(client.get_ports().index(name), own_name)
        except (self._port_error, ValueError) as error:
            raise AccompanistError(f"cannot open {name!r} ({error}); close other programs that use it") from None


def find_systems(api: str | None) -> list[MidiSystem]:
    """The back ends that work here, or the one that is asked for."""
    try:
        import rtmidi
    except ImportError as error:
        missing = isinstance(error, ModuleNotFoundError)
        remedy = "pip install python-rtmidi (it has wheels up to Python 3.12)" if missing else "install libasound2"
        raise AccompanistError(f"no MIDI system: {error}; {remedy}. {_WITHOUT_MIDI}") from None
    built_in = [name for name, key in _RTMIDI_APIS.items() if getattr(rtmidi, key) in rtmidi.get_compiled_api()]
    if api and api not in built_in:
        raise AccompanistError(f"api {api!r} does not exist on this system; use {' or '.join(built_in)}")
    systems, tried = [], [api] if api else built_in
    for name in tried:
        with _quiet_stderr(), suppress(rtmidi.RtMidiError):
            systems.append(MidiSystem(rtmidi, name))
    if not systems:
        raise AccompanistError(f"no MIDI system is running: {'; '.join(_REMEDIES[n] for n in tried)}. {_WITHOUT_MIDI}")
    return systems


def choose_system(api: str | None, wanted_input: str | None) -> MidiSystem:
    """The first back end that has the keyboard."""
    systems = find_systems(api)
    chosen = next((system for system in systems if _candidates(system.inputs(), wanted_input)), systems[0])
    for system in systems:
        if system is not chosen:
            system.close()
    return chosen


def choose_input(ports: Sequence[str], wanted: str | None, *, has_virtual: bool = True) -> str:
    """By part of its name; else the one obvious keyboard; else, with no keyboard at all, a virtual port."""
    return _choose(ports, wanted, "input", "--in", has_virtual)


def choose_output(ports: Sequence[str], wanted: str | None, keyboard: str, *, has_virtual: bool = True) -> str:
    """Like an input, but the keyboard's own sound comes first."""
    own = [port for port in ports if _device(port) == _device(keyboard)]
    return own[0] if own and wanted is None else _choose(ports, wanted, "output", "--out", has_virtual)


def _choose(ports: Sequence[str], wanted: str | None, kind: str, flag: str, has_virtual: bool) -> str:
    found = _candidates(ports, wanted)
    if (wanted or "").lower() == VIRTUAL or (wanted is None and not found and has_virtual):
        return VIRTUAL
    if wanted is None and len({_device(port) for port in found}) == 1 and len(set(map(_plain, found))) == len(found):
        return found[0]  # one device with several ports has its keys on the first
    if len(found) == 1:
        return found[0]
    matching = f" matching {wanted!r}" if wanted else ""
    if found:
        raise AccompanistError(f"several MIDI {kind}s{matching}: {_listed(found)}; name one with {flag}")
    raise AccompanistError(
        f"no MIDI {kind}{matching}; plug it in, or name one with {flag}. There are: {_listed(ports)}"
    )


def _candidates(ports: Sequence[str], wanted: str | None) -> list[str]:
    foreign = [port for port in ports if not port.startswith(CLIENT_NAME)]
    if wanted is None:
        return [port for port in foreign if not _NOT_AN_INSTRUMENT.search(port)]
    # ALSA's numbers change from run to run, so they count only to tell twins apart.
    return (
        [port for port in foreign if wanted.casefold() in (port.casefold(), _plain(port))]
        or [port for port in foreign if wanted.casefold() in port.casefold()]
        or [port for port in foreign if _plain(wanted) in _plain(port)]
    )


def _plain(port: str) -> str:
    return re.sub(r" \d+:\d+$", "", port).casefold()


def _device(port: str) -> str:
    """ALSA and JACK write `device:port`; Windows puts a number after the device."""
    return port.split(":")[0] if ":" in port else re.sub(r" \d+$", "", port)


def _listed(ports: Sequence[str]) -> str:
    return ", ".join(map(repr, ports)) or "none"


@contextmanager
def _quiet_stderr() -> Iterator[None]:
    """ALSA and JACK print their own complaints from C, several lines each."""
    sys.stderr.flush()
    saved, null = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(null)
