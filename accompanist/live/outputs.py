"""Opens the output: the one that is named, else the remembered one, else the best that works."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mido import Message

from accompanist.live.connections import Connection, PortConnection, SpeakersConnection
from accompanist.live.port_choice import (
    SPEAKERS_PORT,
    OutputCandidate,
    is_controller,
    named_ports,
    rank_outputs,
)
from accompanist.live.port_names import AUTO, SPEAKERS, VIRTUAL_PORT, Port
from accompanist.live.ports import MidiSystem
from accompanist.live.remembered import recall
from accompanist.midi.performance import SOLOIST_CHANNEL
from accompanist.settings.model import Settings
from accompanist.sound.child_process import NoSoundDevice
from accompanist.support.errors import AccompanistError

REMEMBERED = "you chose it before"
PROBE = Message("note_off", channel=SOLOIST_CHANNEL, note=0, velocity=0)  # makes no sound
_PROBES = 3  # JACK loses what is sent in the cycle in which a port is connected
_PROBE_SECONDS = 0.03


class OpenOutput(NamedTuple):
    """The output that was opened, and why."""

    connection: Connection
    reason: str = ""  # words to follow "because"; empty if the user named it
    wants_thru: bool = False  # whether the player's own notes would otherwise not be heard
    troubles: tuple[str, ...] = ()  # with the outputs that were passed over


def candidate_outputs(
    system: MidiSystem | None, settings: Settings, keyboards: Sequence[Port]
) -> list[OutputCandidate]:
    """The outputs in the order in which to try them. One that is named is the only one."""
    name = settings.devices.output or ""
    if name and name.lower() != AUTO:
        return [OutputCandidate(_named_output(system, name), "")]
    if settings.sound.soundfont:
        return [OutputCandidate(SPEAKERS_PORT, "a SoundFont is given")]
    outputs = rank_outputs(system.ports("out"), system.ports("in"), keyboards) if system else []
    if system and system.has_virtual_ports:
        reason = "no synthesiser or sound device was found; connect one to that port"
        outputs.append(OutputCandidate(VIRTUAL_PORT, reason))
    remembered = None if name else _remembered_port(system, keyboards, outputs)
    if remembered:
        outputs.insert(0, OutputCandidate(remembered, REMEMBERED))
    return outputs


def open_first_output(
    system: MidiSystem | None,
    settings: Settings,
    keyboards: Sequence[Port],
    outputs: Sequence[OutputCandidate],
) -> OpenOutput:
    """The first of `outputs` that opens, and does not lead back to an input."""
    troubles: list[str] = []
    for output in outputs:
        try:
            connection = _connect(system, settings, output.port)
        except AccompanistError as error:
            if len(outputs) == 1:
                raise
            if not isinstance(error, NoSoundDevice):
                troubles.append(str(error))
            continue
        if system and output.may_be_loopback and _is_loopback(system, connection):
            connection.close()
            continue
        return OpenOutput(
            connection, output.reason, _wants_thru(output, keyboards), tuple(troubles)
        )
    if troubles:
        raise AccompanistError(troubles[0])
    raise AccompanistError("no MIDI output and no sound device; plug one in")


def _connect(system: MidiSystem | None, settings: Settings, port: Port) -> Connection:
    if port == SPEAKERS_PORT:
        soundfont = settings.sound.soundfont
        return SpeakersConnection(Path(soundfont) if soundfont else None)
    if not system:
        raise AccompanistError("there is no MIDI system")
    return PortConnection(system, "out", port)


def _named_output(system: MidiSystem | None, name: str) -> Port:
    if name.lower() == SPEAKERS:
        return SPEAKERS_PORT
    outputs = system.ports("out") if system else []
    api = system.api if system else ""
    return named_ports(outputs, name, "out", api)[0]


def _remembered_port(
    system: MidiSystem | None, keyboards: Sequence[Port], candidates: Sequence[OutputCandidate]
) -> Port | None:
    """The output that the user last chose for these keyboards, if it is there now."""
    choice = recall(keyboards)
    if not choice:
        return None
    present = [SPEAKERS_PORT, *(candidate.port for candidate in candidates)]
    if system:
        present += system.ports("out")
    return next((port for port in present if port.stable_name == choice.output), None)


def _wants_thru(output: OutputCandidate, keyboards: Sequence[Port]) -> bool:
    choice = recall(keyboards) if output.reason == REMEMBERED else None
    if choice and choice.thru:
        return True
    # A synthesiser may be listening to the keyboard already, but our speakers are not.
    return output.port == SPEAKERS_PORT and any(map(is_controller, keyboards))


def _is_loopback(system: MidiSystem, connection: Connection) -> bool:
    """Send a silent message, and see whether it comes in again."""
    came_back = threading.Event()

    def watch(data: list[int], _: float) -> None:
        if data == PROBE.bytes():
            came_back.set()

    previous_listener = system.listen(watch)
    for _ in range(_PROBES):
        connection.send(PROBE)
        came_back.wait(_PROBE_SECONDS)
    system.listen(previous_listener)
    return came_back.is_set()
