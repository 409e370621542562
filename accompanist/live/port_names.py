"""What a MIDI port's name says, as each system writes it, and finding ports by name."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

CLIENT_NAME = "Accompanist"

# Words that the user can give in place of a port's name
VIRTUAL = "virtual"  # make a port that other programs connect to
SPEAKERS = "speakers"  # use our own sound
AUTO = "auto"  # choose as if no port were given or remembered

_ALSA_ADDRESS = re.compile(r" (\d+):\d+$")
_WINDOWS_INDEX = re.compile(r" \d+$")
# As in "MIDIIN2 (Device)". The name may be cut off at 31 letters.
_WINDOWS_FURTHER_PORT = re.compile(r"MIDI(?:IN|OUT)\d+ \((.*?)\)?$")
_WINDOWS_TWIN = re.compile(r"(?:^|(?<=\())\d+- ?")
_PROCESS_OR_CLIENT_NUMBER = re.compile(r" \(\d+(:\d+)?\)| \[\d+\]|(?<=^Client)-\d+")
# As in "Program-01:in". A program's input and output are often two clients.
_JACK_NAMESAKE = re.compile(r"^([^:]+)-0\d(?=:)")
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
        return _parse_windows_port(name)
    plain = _JACK_NAMESAKE.sub(r"\1", name) if api == "jack" else name
    stable_name = _PROCESS_OR_CLIENT_NUMBER.sub("", _ALSA_ADDRESS.sub("", plain))
    device = _PORT_OF_DEVICE.sub("", name) if api == "coremidi" else _linux_device(name, plain)
    return Port(name, stable_name, device)


def _parse_windows_port(name: str) -> Port:
    unnumbered = _WINDOWS_INDEX.sub("", name)
    further_port = _WINDOWS_FURTHER_PORT.match(unnumbered)
    device = further_port[1] if further_port else unnumbered
    return Port(name, _WINDOWS_TWIN.sub("", unnumbered), device)


def _linux_device(name: str, plain: str) -> str:
    """ALSA and JACK both name a port "client:port". `plain` lacks JACK's number for a namesake."""
    client, _, port = plain.partition(":")
    if address := _ALSA_ADDRESS.search(name):
        return f"{client} [{address[1]}]"
    if driver := _JACK_DRIVERS_PORT.fullmatch(name):
        return f"system {driver[1]}"
    if name.startswith(_BRIDGES):
        device, colon, _ = _DIRECTION.sub("", port).partition(":")
        return device if colon else _PORT_OF_DEVICE.sub("", device)
    return client


def model_name(port: Port) -> str:
    """Its device, without the numbers that tell twins apart."""
    return _WINDOWS_TWIN.sub("", _PROCESS_OR_CLIENT_NUMBER.sub("", port.device))


def is_ours(port: Port) -> bool:
    return port.device.startswith(CLIENT_NAME)


def matching(ports: Sequence[Port], wanted: str, api: str) -> list[Port]:
    """Match the whole name, else a part of it. Numbers count only to tell twins apart."""
    text = _folded(wanted)
    stable_text = _folded(parse_port(wanted, api).stable_name)
    return (
        [port for port in ports if text == _folded(port.name)]
        or [port for port in ports if text == _folded(port.stable_name)]
        or [port for port in ports if text in _folded(port.name)]
        or [port for port in ports if stable_text and stable_text in _folded(port.stable_name)]
    )


def find_open(ports: Sequence[Port], opened: Port, api: str) -> Port | None:
    """A port that is open, as it is listed now, or None if it has gone."""
    if opened in ports:
        return opened
    if api != "windows":
        return None
    # Windows renumbers all its ports when one of them goes.
    for port in ports:
        if port.device == opened.device and port.stable_name == opened.stable_name:
            return port
    return None


def find_again(
    ports: Sequence[Port], lost: Port, others: Collection[Port], api: str
) -> Port | None:
    """A port that was unplugged, which may have come back under other numbers.

    `others` were listed beside it, so none of them is it, even if one is of the same model.
    """
    stayed = {find_open(ports, other, api) for other in others if other != lost}
    namesakes = (port for port in ports if port.stable_name == lost.stable_name)
    return next((port for port in namesakes if port not in stayed), None)


def listed(ports: Iterable[Port]) -> str:
    return ", ".join(repr(port.name) for port in ports) or "none"


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold()
