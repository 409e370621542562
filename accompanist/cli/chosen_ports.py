"""What `play` says about the ports that it took."""

from accompanist.live.outputs import REMEMBERED
from accompanist.live.port_choice import SPEAKERS_PORT, is_controller
from accompanist.live.port_manager import PortManager
from accompanist.live.port_names import AUTO
from accompanist.live.remembered import recall
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError


def explain_ports(port_manager: PortManager, settings: Settings) -> list[str]:
    """Why these ports were chosen, and how to choose others."""
    troubles = (*port_manager.keyboards.refusals.values(), *port_manager.output.troubles)
    lines = [f"Warning: {trouble}" for trouble in troubles]
    if port_manager.keyboards.takes_all and not port_manager.keyboards.ports:
        lines.append("No keyboard was found. Plug one in, and it will be heard.")

    is_output_named = settings.devices.output or settings.sound.soundfont
    remembered = None if is_output_named else recall(port_manager.keyboards.ports)
    if remembered and port_manager.output.reason != REMEMBERED:
        lines.append(f"The output that you chose before, {remembered.output}, is not there.")

    is_on_speakers = port_manager.sound.port == SPEAKERS_PORT
    if port_manager.output.reason:
        lines.append(
            f"The output is {port_manager.sound.name}, because {port_manager.output.reason}."
        )
        other = "NAME" if is_on_speakers else "speakers or --out NAME"
        lines.append(
            f"For another, add --out {other}; `accompanist ports` lists the names. "
            "Your choice is remembered."
        )

    if port_manager.microphone:
        return lines
    if port_manager.with_thru(settings).devices.thru == "on":
        lines.append("Your own notes sound there too.")
    elif any(map(is_controller, port_manager.keyboards.ports)) or is_on_speakers:
        lines.append("If you do not hear your own notes, add --thru.")
    return lines


def remember_output(
    port_manager: PortManager, settings: Settings, named_output: str | None
) -> list[str]:
    """Store the output if `--out` named one, and return what to say of that."""
    if not named_output:
        return []
    try:
        port_manager.remember_output(named_output, thru=settings.devices.thru == "on")
    except AccompanistError as error:
        return [f"Warning: this output is not remembered: {error}"]
    if named_output.lower() == AUTO:
        return ["Any output that you chose before is forgotten."]
    whose = "" if port_manager.microphone else " for your keyboard"
    return [f"This output is remembered{whose}; --out auto forgets it."]
