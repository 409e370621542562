"""`accompanist calibrate`"""

import signal
from contextlib import closing

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.options import option
from accompanist.cli.terminal import remark, say
from accompanist.settings.load import load_settings
from accompanist.support.errors import AccompanistError

# A loop that is quicker than this has not passed through anything that makes sound.
_CABLE_SECONDS = 0.015

_TOPICS = {
    "How to measure": [
        option(
            "--tap/--loop",
            None,
            "Tap along with its notes, or let it time them through a MIDI loop. "
            "By default it tries the loop first.",
            default=None,
        ),
    ],
    "Devices": [*options.PORT_OPTIONS, options.MIC, options.MIC_DEVICE, options.CHANNEL],
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = ["accompanist calibrate --tap --out bluetooth", "accompanist calibrate --mic"]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
def calibrate(tap: bool | None, config: str | None, **flags: str | None) -> None:
    """Measure how late your instrument sounds, for --latency.

    With --mic, it times the whole way from the loudspeaker to the microphone.
    """
    from accompanist.live.calibration import CLICK_SECONDS, CLICKS, measure_loop, measure_taps
    from accompanist.live.port_manager import open_ports
    from accompanist.live.windows import treat_closed_console_as_sigterm

    settings = load_settings(config, flags)
    if tap is not None:
        if flags["mic"] or flags["mic_device"]:
            raise AccompanistError("--tap and --loop are for a keyboard; leave them out with --mic")
        settings = settings.changed(mic="off", mic_device=None)
    channel = settings.sound.channel - 1
    # SIGTERM is treated as Ctrl-C, so that the last note is released.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    treat_closed_console_as_sigterm()
    with closing(open_ports(settings, allows_loopback=True)) as port_manager:
        measured = None
        if port_manager.microphone:
            from accompanist.live.microphone.calibration import measure_by_ear

            remark(
                f"Sounding notes on {port_manager.sound.name}, "
                f"and listening through {port_manager.input_names}. Please keep quiet."
            )
            measured = measure_by_ear(port_manager, channel)
        elif not tap:
            remark(
                f"Sending a scale to {port_manager.sound.name}, "
                f"and listening for it on {port_manager.input_names}. Do not play."
            )
            measured = measure_loop(port_manager, channel)
            if measured is None and tap is False:
                raise AccompanistError(
                    "the notes did not come back; connect the output to the input, or use --tap"
                )
        if measured is None:
            seconds = CLICKS * CLICK_SECONDS
            remark(f"High notes will sound for {seconds:.0f} s. Tap a low key exactly with them.")
            measured = measure_taps(port_manager, channel)
        elif not port_manager.microphone and measured.latency_seconds < _CABLE_SECONDS:
            remark(
                "That is the cable's delay alone. If the sound itself is late, measure with --tap."
            )
    latency = round(1000 * measured.latency_seconds)
    spread = 1000 * measured.spread_seconds
    say(f"The latency is {latency} ms, give or take {spread:.0f}, over {measured.notes} notes.")
    say(f"Pass --latency {latency}, or put `latency: {latency}` in your settings file.")
