"""Which inputs to listen to, and which output will be heard. MIDI tells nothing of a device but its name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from accompanist.live.port_names import SPEAKERS, VIRTUAL, VIRTUAL_PORT, Port, listed, matching
from accompanist.support.errors import AccompanistError

SPEAKERS_PORT = Port(SPEAKERS, SPEAKERS, SPEAKERS)


def _any_of(*words: str) -> re.Pattern[str]:
    """Each at the start of a word, in any case."""
    return re.compile(rf"(?<![a-z])({'|'.join(words)})", re.I)


_LOOPBACK = _any_of(
    "through", "thru", "iac(?![a-z])", "network", r"session ?\d", "rtpmidi", "loopmidi", "loopbe", "loopback",
    "midi yoke", "virmidi", "pipewire", "service test",
)  # fmt: skip
# Their notes are buttons, or a sequencer's playback.
_NO_KEYS = _any_of(
    r"daw\b", "mackie", r"mcu\b", r"hui\b", "incontrol", "(garageband|logic pro|mainstage) .*out"
)
_CONTROLLER = _any_of(
    "controller", "launchkey", r"lk(mini)?mk\d", "flkey", "impulse", "sl mk", "keystation", "oxygen",
    "axiom", "hammer 88", "keylab", "minilab", "keystep", "mpk", r"lpk\d", "apc key", "microkey", "nanokey", "keystage",
    "komplete kontrol", r"kontrol s\d", "impact [gl]x", "nektar", "panorama", r"sl ?(73|88|studio|grand)", "xkey",
    "irig keys", "a-(49|88|[358]00|pro)", r"(q|v|vi)(25|49|61|88)\b", "qmini", "vmini", "seaboard", "lumi", r"vpc1\b",
    "vmpk", "virtual keyboard", "jack-keyboard",
)  # fmt: skip
_PADS = _any_of(
    "launchpad", "launch control", r"apc ?(mini|\d)", r"[lm]pd\d", "nano(kontrol|pad)", "maschine"
)
_INTERFACE = _any_of(
    "interface", "um-?(one|1)", "midisport", "usb uno", "ch345", "u2midi", r"mio\b"
)
_INSTRUMENT = _any_of(
    r"(e|digital)?piano(?!teq)", "clavinova", "digital keyboard", "portable ?grand", "casio", "privia", "kawai", "nord",
    "kurzweil", "disklavier", "reface", "montage", "modx", "juno", "fantom", "kronos", "nautilus",
    r"(p|fp|rd|hp|lx|clp|cvp|ydp|dgx|psr|px|cdp|es|mp|cp)-?\d\d",
)  # fmt: skip
_SYNTHESISER = _any_of(
    r"\w*synth", "fluid", "timidity", "pianoteq", "sfizz", "sforzando", "linuxsampler", "yoshimi", "zynadd", "kontakt",
    "grandorgue", "hauptwerk", "aeolus", "setbfree", "garageband", "logic pro", "mainstage",
)  # fmt: skip
_SLOW_SYNTHESISER = _any_of("microsoft gs wavetable", "microsoft midi mapper")


class Output(NamedTuple):
    port: Port
    reason: str  # to follow "because"
    may_be_loopback: bool = False  # users name those ports themselves


def keyboards_among(inputs: Sequence[Port]) -> list[Port]:
    return [
        port
        for port in inputs
        if not _LOOPBACK.search(port.name) and not _NO_KEYS.search(port.name)
    ]


def is_controller(keyboard: Port) -> bool:
    """Whether it is of a family of keyboards that have no sound of their own."""
    return bool(_CONTROLLER.search(keyboard.name))


def named_ports(ports: Sequence[Port], wanted: str, side: str, api: str) -> list[Port]:
    """The ports that `--in` or `--out` names. They must be of one device."""
    if wanted.lower() == VIRTUAL:
        if api == "windows":
            raise AccompanistError(
                "Windows has no virtual ports; install a loopback driver such as loopMIDI and name its port. "
                f"There are: {listed(ports)}"
            )
        return [VIRTUAL_PORT]
    found = matching(ports, wanted, api)
    if not found:
        raise AccompanistError(
            f"no MIDI {side}put matching {wanted!r}; plug it in, or name one with --{side}. There are: {listed(ports)}"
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
) -> list[Output]:
    """The outputs that may be heard, with the surest first. `keyboards` are the inputs that are listened to."""
    usable = [
        port for port in _first_of_each_device(keyboards_among(outputs)) if not is_controller(port)
    ]
    usable = [port for port in usable if not _PADS.search(port.name)]
    slow = [port for port in usable if _SLOW_SYNTHESISER.search(port.name)]
    own = [port for port in usable if port.device in {keyboard.device for keyboard in keyboards}]
    synthesisers = [port for port in usable if _SYNTHESISER.search(port.name) and port not in slow]
    pianos = [port for port in usable if _INSTRUMENT.search(port.name)]
    senders = {port.device for port in inputs}
    others = [port for port in usable if port.device not in senders and port not in slow]
    has_controller = any(map(is_controller, keyboards))

    ranked = [Output(port, "that is your keyboard's own sound") for port in pianos if port in own]
    ranked += [
        Output(port, "that synthesiser is running", port.device in senders) for port in synthesisers
    ]
    ranked += [Output(port, "that instrument is plugged in") for port in pianos]
    if (
        not has_controller
    ):  # beside a controller, an unknown device is most likely an audio interface's MIDI socket
        reason = "that is your keyboard, which may have a sound of its own"
        # What comes back through an interface is the MIDI Thru of an instrument.
        ranked += [Output(port, reason, not _INTERFACE.search(port.name)) for port in own]
    if len(others) == 1:
        ranked.append(Output(others[0], "that is the only instrument that takes MIDI", True))
    ranked.append(Output(SPEAKERS_PORT, _why_speakers(has_controller, others, slow)))
    ranked += [Output(port, "there is no sound device", True) for port in others + slow]
    return ranked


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
