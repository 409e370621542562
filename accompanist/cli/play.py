"""`accompanist play`"""

import gc
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli.common import engine_options, make_engine, open_score, port_options, read_settings, thru_option
from accompanist.cli.status import Status
from accompanist.cli.terminal import remark, say
from accompanist.config import Settings
from accompanist.errors import AccompanistError, naming
from accompanist.files import MIDI_SUFFIXES, check_output

if TYPE_CHECKING:
    from accompanist.live.rig import Rig


@click.command()
@click.argument("source", metavar="SCORE")
@engine_options
@port_options
@thru_option
@click.option("--clock", flag_value="on", default=None, help="Send MIDI clock.")
@click.option("--record", type=Path, metavar="OUT.mid", help="Keep both parts in a file.")
@click.option("--headless", is_flag=True, help="Show no live status.")
def play(
    source: str, config: str | None, learn_from: tuple[Path, ...], record: Path | None, headless: bool, **flags: Any
) -> None:
    """Accompany a player on a MIDI keyboard, until Ctrl-C.

    Example: accompanist play sonata.musicxml --solo right
    """
    from accompanist.live.loop import Loop
    from accompanist.live.recorder import Recorder
    from accompanist.live.rig import open_rig
    from accompanist.score.solo import default_solo, split_notes

    settings = read_settings(config, flags)
    if record:
        check_output(record, MIDI_SUFFIXES, [])  # it never replaces a file
    gc.disable()  # until the loop starts: nearly all that is built now is kept
    score = open_score(source, settings.movement)
    with naming(source):
        split_notes(score, settings.solo)  # a mistyped --solo is told before any trouble with ports
    with closing(open_rig(settings)) as rig:
        explanation = _explain(rig, settings) + _remember(rig, settings, flags["output"])
        engine = make_engine(source, score, settings, learn_from)
        status = Status(engine, shows_position=not headless)
        recorder = Recorder(record, settings.latency / 1000, status.tell) if record else None
        loop = Loop(engine, rig, settings, status.tell, recorder, engine.make_input_filter())

        def on_ready() -> None:
            for line in explanation:
                remark(line)
            solo = settings.solo or default_solo(score)
            say(f"Ready: {score.title}. You play {solo} on {rig.keyboard_names}; the rest sounds on {rig.sound.name}.")
            if engine.takes_cue and settings.start == "cue":
                opening = "count-in" if settings.count_in else "introduction"
                remark(f"Press Enter or the soft pedal for the {opening}, or come straight in.")
            status.start()
            if engine.takes_cue:
                loop.cue_on_enter()

        try:
            with closing(status):
                loop.perform(on_ready)
        finally:
            _remember(rig, settings, flags["output"])  # also for a keyboard that was plugged in meanwhile
            if recorder:
                is_saved = recorder.close_under_any_name()
                remark(f"Both parts are in {recorder.path}." if is_saved else "Nothing was played to record.")


def _explain(rig: "Rig", settings: Settings) -> list[str]:
    """Why these ports were chosen, and how to choose others."""
    from accompanist.live.outputs import REMEMBERED
    from accompanist.live.port_choice import SPEAKERS_PORT, is_controller
    from accompanist.live.remembered import recall

    lines = [f"Warning: {trouble}" for trouble in (*rig.keyboards.refusals.values(), *rig.output.troubles)]
    if rig.keyboards.takes_all and not rig.keyboards.ports:
        lines.append("No keyboard was found. Plug one in, and it will be heard.")
    choice = None if settings.output or settings.soundfont else recall(rig.keyboards.ports)
    if choice and rig.output.reason != REMEMBERED:
        lines.append(f"The output that you chose before, {choice.output}, is not there.")
    if rig.output.reason:
        lines.append(f"The output is {rig.sound.name}, because {rig.output.reason}.")
        other = "NAME" if rig.sound.port == SPEAKERS_PORT else "speakers or --out NAME"
        lines.append(f"For another, add --out {other}; `accompanist ports` lists the names. Your choice is remembered.")
    if rig.with_thru(settings).thru == "on":
        lines.append("Your own notes sound there too.")
    elif any(map(is_controller, rig.keyboards.ports)) or rig.sound.port == SPEAKERS_PORT:
        lines.append("If you do not hear your own notes, add --thru.")
    return lines


def _remember(rig: "Rig", settings: Settings, named_output: str | None) -> list[str]:
    from accompanist.live.port_names import AUTO

    if not named_output:
        return []
    try:
        rig.remember_output(named_output, thru=settings.thru == "on")
    except AccompanistError as error:
        return [f"Warning: this output is not remembered: {error}"]
    if named_output.lower() == AUTO:
        return ["Any output that you chose before is forgotten."]
    return ["This output is remembered for your keyboard; --out auto forgets it."]
