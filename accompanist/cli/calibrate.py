"""`accompanist calibrate`"""

import signal
from contextlib import closing

import click

from accompanist.cli.common import channel_option, config_option, port_options
from accompanist.cli.terminal import remark, say
from accompanist.settings.load import load_settings
from accompanist.support.errors import AccompanistError

_CABLE_SECONDS = 0.015  # a loop that is quicker has not passed through anything that makes sound


@click.command()
@click.option(
    "--tap/--loop",
    default=None,
    help="Tap along, or use a MIDI loop. By default, a loop if there is one.",
)
@port_options
@channel_option
@config_option
def calibrate(tap: bool | None, config: str | None, **flags: str | None) -> None:
    """Measure how late your instrument sounds, for --latency.

    Example: accompanist calibrate --tap --out bluetooth
    """
    from accompanist.live.calibration import CLICK_SECONDS, CLICKS, measure_loop, measure_taps
    from accompanist.live.rig import open_rig
    from accompanist.live.windows import treat_closed_console_as_sigterm

    settings = load_settings(config, flags)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the last note is released
    treat_closed_console_as_sigterm()
    with closing(open_rig(settings, allows_loopback=True)) as rig:
        found = None
        if not tap:
            remark(
                f"Sending a scale to {rig.sound.name}, and listening for it on {rig.keyboard_names}. Do not play."
            )
            found = measure_loop(rig, settings.sound.channel - 1)
            if found is None and tap is False:
                raise AccompanistError(
                    "the notes did not come back; connect the output to the input, or use --tap"
                )
        if found is None:
            remark(
                f"High notes will sound for {CLICKS * CLICK_SECONDS:.0f} s. Tap a low key exactly with them."
            )
            found = measure_taps(rig, settings.sound.channel - 1)
        elif found.latency_seconds < _CABLE_SECONDS:
            remark(
                "That is the cable's delay alone. If the sound itself is late, measure with --tap."
            )
    latency = round(1000 * found.latency_seconds)
    say(
        f"The latency is {latency} ms, give or take {1000 * found.spread_seconds:.0f}, over {found.notes} notes."
    )
    say(f"Pass --latency {latency}, or put `latency: {latency}` in your settings file.")
