"""Opens the output: the one that is named, else the remembered one, else the best that works."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mido import Message

from accompanist.live.links import Link, PortLink, SpeakersLink
from accompanist.live.port_choice import (
    SPEAKERS_PORT,
    Output,
    is_controller,
    named_ports,
    rank_outputs,
)
from accompanist.live.port_names import AUTO, SPEAKERS, VIRTUAL_PORT, Port
from accompanist.live.ports import MidiSystem
from accompanist.live.remembered import recall
from accompanist.midi.performance import SOLOIST_CHANNEL
from accompanist.settings.model import Settings
from accompanist.sound.speakers import NoSoundDevice
from accompanist.support.errors import AccompanistError

REMEMBERED = "you chose it before"
PROBE = Message("note_off", channel=SOLOIST_CHANNEL, note=0, velocity=0)  # makes no sound
_PROBES = 3  # JACK loses what is sent in the cycle in which a port is connected
_PROBE_SECONDS = 0.03


class Sound(NamedTuple):
    link: Link
    reason: str = ""  # to follow "because"; none if it was named
    wants_thru: bool = False  # the player's own notes would otherwise not be heard
    troubles: tuple[str, ...] = ()  # with the outputs that were passed over


def candidate_outputs(
    system: MidiSystem | None, settings: Settings, keyboards: Sequence[Port]
) -> list[Output]:
    """In the order in which they are tried. A port that is named is the only one."""
    name = (settings.devices.output or "").lower()
    if name not in ("", AUTO):
        return [Output(_named_output(system, settings.devices.output or ""), "")]
    if settings.sound.soundfont:
        return [Output(SPEAKERS_PORT, "a SoundFont is given")]
    outputs = rank_outputs(system.ports("out"), system.ports("in"), keyboards) if system else []
    if system and system.has_virtual_ports:
        outputs.append(
            Output(
                VIRTUAL_PORT, "no synthesiser or sound device was found; connect one to that port"
            )
        )
    if name != AUTO and (choice := recall(keyboards)):
        present = [
            SPEAKERS_PORT,
            *(output.port for output in outputs),
            *(system.ports("out") if system else []),
        ]
        if port := next((port for port in present if port.stable_name == choice.output), None):
            outputs.insert(0, Output(port, REMEMBERED))
    return outputs


def open_sound(
    system: MidiSystem | None,
    settings: Settings,
    keyboards: Sequence[Port],
    outputs: Sequence[Output],
) -> Sound:
    """The first of `outputs` that opens, and does not lead back to an input."""
    troubles: list[str] = []
    for output in outputs:
        try:
            link = open_output(system, settings, output.port)
        except AccompanistError as error:
            if len(outputs) == 1:
                raise
            troubles += [] if isinstance(error, NoSoundDevice) else [str(error)]
            continue
        if system and output.may_be_loopback and _comes_back(system, link):
            link.close()
            continue
        return Sound(link, output.reason, _wants_thru(output, keyboards), tuple(troubles))
    raise AccompanistError(
        troubles[0] if troubles else "no MIDI output and no sound device; plug one in"
    )


def open_output(system: MidiSystem | None, settings: Settings, port: Port) -> Link:
    if port == SPEAKERS_PORT:
        return SpeakersLink(Path(settings.sound.soundfont) if settings.sound.soundfont else None)
    if not system:
        raise AccompanistError("there is no MIDI system")
    return PortLink(system, "out", port)


def _named_output(system: MidiSystem | None, name: str) -> Port:
    if name.lower() == SPEAKERS:
        return SPEAKERS_PORT
    return named_ports(
        system.ports("out") if system else [], name, "out", system.api if system else ""
    )[0]


def _wants_thru(output: Output, keyboards: Sequence[Port]) -> bool:
    choice = recall(keyboards) if output.reason == REMEMBERED else None
    if choice and choice.thru:
        return True
    # A synthesiser may be listening to the keyboard already, but our speakers are not.
    return output.port == SPEAKERS_PORT and any(map(is_controller, keyboards))


def _comes_back(system: MidiSystem, link: Link) -> bool:
    """Whether it is a loopback."""
    came_back = threading.Event()

    def watch(data: list[int], _: float) -> None:
        if data == PROBE.bytes():
            came_back.set()

    before = system.listen(watch)
    for _ in range(_PROBES):
        link.send(PROBE)
        came_back.wait(_PROBE_SECONDS)
    system.listen(before)
    return came_back.is_set()
