"""`accompanist ports`"""

from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from typing import TYPE_CHECKING

import click

from accompanist.cli.common import api_option, config_option
from accompanist.cli.terminal import remark, say
from accompanist.settings.load import load_settings
from accompanist.support.errors import AccompanistError

if TYPE_CHECKING:
    from accompanist.live.port_names import Port


@click.command()
@api_option
@config_option
def ports(config: str | None, api: str | None) -> None:
    """List the MIDI inputs and outputs.

    A star marks those that `play` would take.

    Example: accompanist ports --api jack
    """
    from accompanist.live.outputs import candidate_outputs
    from accompanist.live.port_choice import wanted_inputs
    from accompanist.live.ports import find_systems, preferred_system

    settings = load_settings(config, {"api": api})
    with ExitStack() as stack:
        systems = [
            stack.enter_context(closing(system)) for system in find_systems(settings.devices.api)
        ]
        preferred = preferred_system(systems, settings.devices.input)
        keyboards = []
        output = None
        with suppress(AccompanistError):  # the settings name a port that is not there
            keyboards = wanted_inputs(preferred.ports("in"), settings.devices.input, preferred.api)
            output = candidate_outputs(preferred, settings, keyboards)[0]
        for system in systems:
            is_used = system is preferred
            _say_ports(f"{system.api} inputs:", system.ports("in"), keyboards if is_used else [])
            _say_ports(
                f"{system.api} outputs:",
                system.ports("out"),
                [output.port] if is_used and output else [],
            )
    if output and output.reason:
        remark(f"`play` would try {output.port.name} first, because {output.reason}.")


def _say_ports(heading: str, ports: Sequence["Port"], chosen: Sequence["Port"]) -> None:
    say(heading)
    for port in ports:
        say(f"  {'*' if port in chosen else ' '} {port.name}")
    if not ports:
        say("    (none)")
