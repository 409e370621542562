"""Choosing MIDI ports by their names."""

import re
from collections.abc import Collection, Sequence

from accompanist.errors import AccompanistError

CLIENT_NAME = "Accompanist"
VIRTUAL = "virtual"  # as a port's name: make one that other programs connect to
SPEAKERS = "speakers"  # as an output's name: our own sound
_NOT_AN_INSTRUMENT = re.compile(r"through|thru|\biac\b|network|loopmidi|loopbe|virmidi|pipewire", re.I)
_CHANGING_NUMBERS = re.compile(r" \d+(:\d+)?$| \[\d+\]|^\d+- ")  # ALSA's and Windows', also as JACK passes them on


def choose_input(ports: Sequence[str], wanted: str | None, *, has_virtual: bool = True) -> str:
    """By part of its name; else the one obvious keyboard; else, with no keyboard at all, a virtual port."""
    return _choose(ports, wanted, "input", "--in", has_virtual)


def choose_output(ports: Sequence[str], wanted: str | None, keyboard: str, *, has_virtual: bool = True) -> str:
    """Like an input, but the keyboard's own sound comes first."""
    own = [port for port in ports if _device(port) == _device(keyboard)]
    return own[0] if own and wanted is None else _choose(ports, wanted, "output", "--out", has_virtual)


def find_again(ports: Sequence[str], lost: str, others: Collection[str]) -> str | None:
    """A port that was unplugged may come back under other numbers. `others` were there beside it, as a twin may be."""
    alike = (p for p in ports if p not in others and _CHANGING_NUMBERS.sub("", p) == _CHANGING_NUMBERS.sub("", lost))
    return lost if lost in ports else next(alike, None)


def _choose(ports: Sequence[str], wanted: str | None, kind: str, flag: str, has_virtual: bool) -> str:
    found = candidates(ports, wanted)
    if (wanted or "").lower() == VIRTUAL or (wanted is None and not found and has_virtual):
        return VIRTUAL
    if wanted is None and len({_device(port) for port in found}) == 1 and len(set(map(_plain, found))) == len(found):
        return found[0]  # one device with several ports has its keys on the first
    if len(found) == 1:
        return found[0]
    matching = f" matching {wanted!r}" if wanted else ""
    if found:
        raise AccompanistError(f"several MIDI {kind}s{matching}: {listed(found)}; name one with {flag}")
    raise AccompanistError(f"no MIDI {kind}{matching}; plug it in, or name one with {flag}. There are: {listed(ports)}")


def candidates(ports: Sequence[str], wanted: str | None) -> list[str]:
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


def listed(ports: Sequence[str]) -> str:
    return ", ".join(map(repr, ports)) or "none"
