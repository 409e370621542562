"""`accompanist play`"""

import gc
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from accompanist.cli.common import (
    engine_options,
    open_accompanist,
    open_score,
    port_options,
    read_settings,
    thru_option,
)
from accompanist.cli.status import Status
from accompanist.cli.terminal import remark, say
from accompanist.support.errors import naming
from accompanist.support.files import MIDI_SUFFIXES, check_output


@click.command()
@click.argument("source", metavar="SCORE")
@engine_options
@port_options
@thru_option
@click.option("--clock", flag_value="on", default=None, help="Send MIDI clock.")
@click.option("--record", type=Path, metavar="OUT.mid", help="Keep both parts in a file.")
@click.option("--headless", is_flag=True, help="Show no live status.")
def play(
    source: str,
    config: str | None,
    learn_from: tuple[Path, ...],
    record: Path | None,
    headless: bool,
    **flags: Any,
) -> None:
    """Accompany a player on a MIDI keyboard, until Ctrl-C.

    Example: accompanist play sonata.musicxml --solo right
    """
    from accompanist.cli.chosen_ports import explain_ports, remember_output
    from accompanist.live.loop import Loop
    from accompanist.live.recorder import Recorder
    from accompanist.live.rig import open_rig
    from accompanist.score.solo import default_solo, split_notes

    settings = read_settings(config, flags)
    if record:
        check_output(record, MIDI_SUFFIXES, [])  # it never replaces a file
    gc.disable()  # until the loop starts: nearly all that is built now is kept
    score = open_score(source, settings.piece.movement)
    with naming(source):
        split_notes(
            score, settings.piece.solo
        )  # a mistyped --solo is told before any trouble with ports
    with closing(open_rig(settings)) as rig:
        explanation = explain_ports(rig, settings) + remember_output(rig, settings, flags["output"])
        keyboard = open_accompanist(source, score, settings, learn_from)
        engine = keyboard.engine
        status = Status(engine, shows_position=not headless)
        recorder = (
            Recorder(record, settings.devices.latency / 1000, status.tell) if record else None
        )
        input_filter = keyboard.make_input_filter()
        loop = Loop(engine, keyboard.receive, rig, settings, status.tell, recorder, input_filter)

        def on_ready() -> None:
            for line in explanation:
                remark(line)
            solo = settings.piece.solo or default_solo(score)
            say(
                f"Ready: {score.title}. You play {solo} on {rig.keyboard_names}; the rest sounds on {rig.sound.name}."
            )
            if engine.takes_cue and settings.accompanying.start == "cue":
                opening = "count-in" if settings.accompanying.count_in else "introduction"
                remark(f"Press Enter or the soft pedal for the {opening}, or come straight in.")
            status.start()
            if engine.takes_cue:
                loop.cue_on_enter()

        try:
            with closing(status):
                loop.perform(on_ready)
        finally:
            remember_output(
                rig, settings, flags["output"]
            )  # also for a keyboard that was plugged in meanwhile
            if recorder:
                is_saved = recorder.close_under_any_name()
                remark(
                    f"Both parts are in {recorder.path}."
                    if is_saved
                    else "Nothing was played to record."
                )
