"""Which inputs to listen to, and which output is likely to be heard.

MIDI tells nothing of a device but its name, so devices are classified by the words in their names.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from accompanist.live.port_names import SPEAKERS, VIRTUAL, VIRTUAL_PORT, Port, listed, matching
from accompanist.support.errors import AccompanistError

SPEAKERS_PORT = Port(SPEAKERS, SPEAKERS, SPEAKERS)


def _any_of(*words: str) -> re.Pattern[str]:
    """A pattern that finds any of these at the start of a word, in any case."""
    return re.compile(rf"(?<![a-z])({'|'.join(words)})", re.I)


_LOOPBACK = _any_of(
    "through", "thru", "iac(?![a-z])", "network", r"session ?\d", "rtpmidi", "loopmidi", "loopbe",
    "loopback", "midi yoke", "virmidi", "pipewire", "service test",
)  # fmt: skip
# The notes from these are buttons, or a sequencer's playback.
_NO_KEYS = _any_of(
    r"daw\b", "mackie", r"mcu\b", r"hui\b", "incontrol", "(garageband|logic pro|mainstage) .*out"
)
# Keyboards that have no sound of their own.
_CONTROLLER = _any_of(
    "controller", "launchkey", r"lk(mini)?mk\d", "flkey", "impulse", "sl mk", "keystation",
    "oxygen", "axiom", "hammer 88", "keylab", "minilab", "keystep", "mpk", r"lpk\d", "apc key",
    "microkey", "nanokey", "keystage", "komplete kontrol", r"kontrol s\d", "impact [gl]x", "nektar",
    "panorama", r"sl ?(73|88|studio|grand)", "xkey", "irig keys", "a-(49|88|[358]00|pro)",
    r"(q|v|vi)(25|49|61|88)\b", "qmini", "vmini", "seaboard", "lumi", r"vpc1\b", "vmpk",
    "virtual keyboard", "jack-keyboard",
)  # fmt: skip
_PADS = _any_of(
    "launchpad", "launch control", r"apc ?(mini|\d)", r"[lm]pd\d", "nano(kontrol|pad)", "maschine"
)
_INTERFACE = _any_of(
    "interface", "um-?(one|1)", "midisport", "usb uno", "ch345", "u2midi", r"mio\b"
)
_INSTRUMENT = _any_of(
    r"(e|digital)?piano(?!teq)", "clavinova", "digital keyboard", "portable ?grand", "casio",
    "privia", "kawai", "nord", "kurzweil", "disklavier", "reface", "montage", "modx", "juno",
    "fantom", "kronos", "nautilus", r"(p|fp|rd|hp|lx|clp|cvp|ydp|dgx|psr|px|cdp|es|mp|cp)-?\d\d",
)  # fmt: skip
_SYNTHESISER = _any_of(
    r"\w*synth", "fluid", "timidity", "pianoteq", "sfizz", "sforzando", "linuxsampler", "yoshimi",
    "zynadd", "kontakt", "grandorgue", "hauptwerk", "aeolus", "setbfree", "garageband", "logic pro",
    "mainstage",
)  # fmt: skip
_SLOW_SYNTHESISER = _any_of("microsoft gs wavetable", "microsoft midi mapper")


class OutputCandidate(NamedTuple):
    """An output that might be chosen."""

    port: Port
    reason: str  # words to follow "because"
    may_be_loopback: bool = False  # users can give a loopback any name, so it must be probed


def keyboards_among(inputs: Sequence[Port]) -> list[Port]:
    return [port for port in inputs if _may_be_instrument(port)]


def is_controller(keyboard: Port) -> bool:
    """Whether it is of a family of keyboards that have no sound of their own."""
    return bool(_CONTROLLER.search(keyboard.name))


def named_ports(ports: Sequence[Port], wanted: str, side: str, api: str) -> list[Port]:
    """The ports that `--in` or `--out` names. They must be of one device."""
    if wanted.lower() == VIRTUAL:
        if api == "windows":
            raise AccompanistError(
                "Windows has no virtual ports; install a loopback driver such as loopMIDI "
                f"and name its port. There are: {listed(ports)}"
            )
        return [VIRTUAL_PORT]
    found = matching(ports, wanted, api)
    if not found:
        raise AccompanistError(
            f"no MIDI {side}put matching {wanted!r}; plug it in, or name one with --{side}. "
            f"There are: {listed(ports)}"
        )
    found = keyboards_among(found) or found
    if len({port.device for port in found}) > 1:
        raise AccompanistError(
            f"several MIDI {side}puts matching {wanted!r}: {listed(found)}; name one with --{side}"
        )
    return found


def wanted_inputs(inputs: Sequence[Port], wanted: str | None, api: str) -> list[Port]:
    """Every keyboard, unless one is named."""
    return named_ports(inputs, wanted, "in", api) if wanted else keyboards_among(inputs)


def rank_outputs(
    outputs: Sequence[Port], inputs: Sequence[Port], keyboards: Sequence[Port]
) -> list[OutputCandidate]:
    """The outputs that may be heard, surest first. `keyboards` are the inputs that are open."""
    usable = _sounding_ports(outputs)
    keyboard_devices = {keyboard.device for keyboard in keyboards}
    input_devices = {port.device for port in inputs}
    has_controller = any(map(is_controller, keyboards))

    slow = [port for port in usable if _SLOW_SYNTHESISER.search(port.name)]
    own = [port for port in usable if port.device in keyboard_devices]
    synthesisers = [port for port in usable if _SYNTHESISER.search(port.name) and port not in slow]
    pianos = [port for port in usable if _INSTRUMENT.search(port.name)]
    others = [port for port in usable if port.device not in input_devices and port not in slow]

    ranked = [
        OutputCandidate(port, "that is your keyboard's own sound") for port in pianos if port in own
    ]
    for port in synthesisers:
        reason = "that synthesiser is running"
        ranked.append(OutputCandidate(port, reason, may_be_loopback=port.device in input_devices))
    ranked += [OutputCandidate(port, "that instrument is plugged in") for port in pianos]
    # Beside a controller, an unknown device is most likely an audio interface's MIDI socket.
    if not has_controller:
        reason = "that is your keyboard, which may have a sound of its own"
        for port in own:
            # What comes back through an interface is the MIDI Thru of an instrument.
            ranked.append(
                OutputCandidate(port, reason, may_be_loopback=not _INTERFACE.search(port.name))
            )
    if len(others) == 1:
        reason = "that is the only instrument that takes MIDI"
        ranked.append(OutputCandidate(others[0], reason, may_be_loopback=True))
    ranked.append(OutputCandidate(SPEAKERS_PORT, _why_speakers(has_controller, others, slow)))
    for port in others + slow:
        ranked.append(OutputCandidate(port, "there is no sound device", may_be_loopback=True))
    return ranked


def _may_be_instrument(port: Port) -> bool:
    return not _LOOPBACK.search(port.name) and not _NO_KEYS.search(port.name)


def _sounding_ports(outputs: Sequence[Port]) -> list[Port]:
    """Leave out the outputs that are known to make no sound."""
    instruments = _first_of_each_device([port for port in outputs if _may_be_instrument(port)])
    return [port for port in instruments if not is_controller(port) and not _PADS.search(port.name)]


def _why_speakers(has_controller: bool, others: Sequence[Port], slow: Sequence[Port]) -> str:
    if has_controller:
        return "your keyboard has no sound of its own"
    if len(others) > 1:
        return "several MIDI outputs could be meant"
    return "Windows' own synthesiser sounds late" if slow else "no MIDI instrument was found"


def _first_of_each_device(ports: Sequence[Port]) -> list[Port]:
    """A device with several ports has its sound on the first."""
    first: dict[str, Port] = {}
    for port in ports:
        first.setdefault(port.device, port)
    return list(first.values())
