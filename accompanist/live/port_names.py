"""What a MIDI port's name says, as each system writes it, and finding ports by name."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

CLIENT_NAME = "Accompanist"
VIRTUAL = "virtual"  # as a port's name: make one that other programs connect to
SPEAKERS = "speakers"  # as an output's name: our own sound
AUTO = "auto"  # as a port's name: as if none were given or remembered

_ALSA_ADDRESS = re.compile(r" (\d+):\d+$")
_WINDOWS_INDEX = re.compile(r" \d+$")
_WINDOWS_FURTHER_PORT = re.compile(
    r"MIDI(?:IN|OUT)\d+ \((.*?)\)?$"
)  # the name may be cut off at 31 letters
_WINDOWS_TWIN = re.compile(r"(?:^|(?<=\())\d+- ?")
_PROCESS_OR_CLIENT_NUMBER = re.compile(r" \(\d+(:\d+)?\)| \[\d+\]|(?<=^Client)-\d+")
_JACK_NAMESAKE = re.compile(
    r"^([^:]+)-0\d(?=:)"
)  # a program's input and output are often two clients
_BRIDGES = ("a2j:", "Midi-Bridge:")  # a2jmidid's and PipeWire's one JACK client for all of ALSA's
_DIRECTION = re.compile(r" ?\((capture|playback)(_\d+)?\)")
_JACK_DRIVERS_PORT = re.compile(r"system(?:_midi)?:(?:midi_)?(?:capture|playback)_(\d+)")
_PORT_OF_DEVICE = re.compile(
    r"( (MIDI|DAW|USB|In|Out|Input|Output|Keyboard|CTRL|Sound|(MIDI|Port)[ -]?\d+))+$", re.I
)


class Port(NamedTuple):
    name: str  # as the system lists it
    stable_name: str  # without the numbers that change when it is plugged in again
    device: str  # the same for all inputs and outputs of one instrument or program


VIRTUAL_PORT = Port(VIRTUAL, VIRTUAL, VIRTUAL)


def parse_port(name: str, api: str) -> Port:
    if api == "windows":
        unnumbered = _WINDOWS_INDEX.sub("", name)
        further = _WINDOWS_FURTHER_PORT.match(unnumbered)
        return Port(name, _WINDOWS_TWIN.sub("", unnumbered), further[1] if further else unnumbered)
    plain = _JACK_NAMESAKE.sub(r"\1", name) if api == "jack" else name
    stable_name = _PROCESS_OR_CLIENT_NUMBER.sub("", _ALSA_ADDRESS.sub("", plain))
    if api == "coremidi":
        return Port(name, stable_name, _PORT_OF_DEVICE.sub("", name))
    if address := _ALSA_ADDRESS.search(name):
        return Port(name, stable_name, f"{name.partition(':')[0]} [{address[1]}]")
    if driver := _JACK_DRIVERS_PORT.fullmatch(name):
        return Port(name, stable_name, f"system {driver[1]}")
    if plain.startswith(_BRIDGES):
        device, colon, _ = _DIRECTION.sub("", name.partition(":")[2]).partition(":")
        return Port(name, stable_name, device if colon else _PORT_OF_DEVICE.sub("", device))
    return Port(name, stable_name, plain.partition(":")[0])


def model_name(port: Port) -> str:
    """Its device, without the numbers that tell twins apart."""
    return _WINDOWS_TWIN.sub("", _PROCESS_OR_CLIENT_NUMBER.sub("", port.device))


def is_ours(port: Port) -> bool:
    return port.device.startswith(CLIENT_NAME)


def matching(ports: Sequence[Port], wanted: str, api: str) -> list[Port]:
    """By the whole name, else by a part of it. Its numbers count only to tell twins apart."""
    text = _folded(wanted)
    stable_text = _folded(parse_port(wanted, api).stable_name)
    return (
        [port for port in ports if text == _folded(port.name)]
        or [port for port in ports if text == _folded(port.stable_name)]
        or [port for port in ports if text in _folded(port.name)]
        or [port for port in ports if stable_text and stable_text in _folded(port.stable_name)]
    )


def find_open(ports: Sequence[Port], opened: Port, api: str) -> Port | None:
    """A port that is open, if it is still there. Windows renumbers all its ports when one of them goes."""
    if opened in ports:
        return opened
    if api != "windows":
        return None
    return next(
        (
            port
            for port in ports
            if (port.device, port.stable_name) == (opened.device, opened.stable_name)
        ),
        None,
    )


def find_again(
    ports: Sequence[Port], lost: Port, others: Collection[Port], api: str
) -> Port | None:
    """A port that was unplugged may come back under other numbers. `others` were there beside it, as a twin may be."""
    stayed = {find_open(ports, other, api) for other in others if other != lost}
    return next(
        (port for port in ports if port.stable_name == lost.stable_name and port not in stayed),
        None,
    )


def listed(ports: Iterable[Port]) -> str:
    return ", ".join(repr(port.name) for port in ports) or "none"


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()
