"""`accompanist ports`"""

from contextlib import closing, suppress

import click

from accompanist.cli.common import api_option, config_option
from accompanist.cli.terminal import say
from accompanist.config import load_settings
from accompanist.errors import AccompanistError


@click.command()
@api_option
@config_option
def ports(config: str | None, api: str | None) -> None:
    """List the MIDI inputs and outputs.

    A star marks those that `play` would take.

    Example: accompanist ports --api jack
    """
    from accompanist.live.port_names import choose_input, choose_output
    from accompanist.live.ports import find_systems

    settings = load_settings(config, {"api": api})
    for system in find_systems(settings.api):
        with closing(system):
            inputs, outputs = system.ports("in"), system.ports("out")
        keyboard = sound = ""
        with suppress(AccompanistError):
            keyboard = choose_input(inputs, settings.input)
            sound = choose_output(outputs, settings.output, keyboard)
        for kind, names, chosen in (("inputs", inputs, keyboard), ("outputs", outputs, sound)):
            say(f"{system.api} {kind}:")
            for name in names or ["(none)"]:
                say(f"  {'*' if name == chosen else ' '} {name}")
