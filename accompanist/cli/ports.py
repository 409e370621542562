"""`accompanist ports`"""

from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.terminal import remark, say
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError

if TYPE_CHECKING:
    from accompanist.live.port_names import Port

_TOPICS = {"Devices": [options.API, options.MIC_DEVICE], **options.SETTINGS_TOPIC}
_EXAMPLES = ["accompanist ports", "accompanist ports --api jack"]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
def ports(config: str | None, api: str | None, mic_device: str | None) -> None:
    """List the MIDI inputs and outputs, and the microphones.

    A star marks those that `play` would take. The microphone is heard for a moment, to show its
    level.
    """
    settings = load_settings(config, {"api": api, "mic_device": mic_device})
    try:
        _list_midi_ports(settings)
    finally:
        # A singer needs no MIDI.
        _list_microphones(settings.devices.mic_device)


def _list_microphones(wanted: str | None) -> None:
    from accompanist.cli.microphones import check_microphone

    say("microphones:")
    try:
        check = check_microphone(wanted)
    except AccompanistError as error:
        say(f"    ({error})")
        return
    say(f"  * {check.name}  {check.level}")
    for name in check.all_names:
        if name != check.name:
            say(f"    {name}")
    if check.trouble:
        say(f"    ({check.trouble})")


def _list_midi_ports(settings: Settings) -> None:
    from accompanist.live.outputs import candidate_outputs
    from accompanist.live.port_choice import wanted_inputs
    from accompanist.live.ports import find_systems, preferred_system

    devices = settings.devices
    with ExitStack() as stack:
        systems = [stack.enter_context(closing(system)) for system in find_systems(devices.api)]
        preferred = preferred_system(systems, devices.input)
        keyboards = []
        output = None
        # The list is shown even if the settings name a port that is not there.
        with suppress(AccompanistError):
            keyboards = wanted_inputs(preferred.ports("in"), devices.input, preferred.api)
            output = candidate_outputs(preferred, settings, keyboards)[0]
        for system in systems:
            starred_inputs = keyboards if system is preferred else []
            starred_outputs = [output.port] if system is preferred and output else []
            _say_ports(f"{system.api} inputs:", system.ports("in"), starred_inputs)
            _say_ports(f"{system.api} outputs:", system.ports("out"), starred_outputs)
    if output and output.reason:
        remark(f"`play` would try {output.port.name} first, because {output.reason}.")


def _say_ports(heading: str, ports: Sequence["Port"], starred: Sequence["Port"]) -> None:
    say(heading)
    for port in ports:
        star = "*" if port in starred else " "
        say(f"  {star} {port.name}")
    if not ports:
        say("    (none)")
