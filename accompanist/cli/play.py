"""`accompanist play`"""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import accompanists_by_ear, open_accompanist, open_score, read_settings
from accompanist.cli.options import path_option, setting_switch, switch
from accompanist.cli.outputs import MUSIC_SUFFIXES
from accompanist.cli.status import StatusLine
from accompanist.cli.terminal import remark, say
from accompanist.settings.model import Settings
from accompanist.support.errors import naming
from accompanist.support.files import MIDI_SUFFIXES, check_output

if TYPE_CHECKING:
    from accompanist.accompany.microphone_source import MicrophoneSource
    from accompanist.live.microphone.recorder import SoundRecorder
    from accompanist.live.port_manager import PortManager
    from accompanist.live.recorder import Recorder
    from accompanist.score.model import Score

_TOPICS = {
    **options.ACCOMPANYING_TOPICS,
    "Devices": [
        *options.PORT_OPTIONS,
        options.MIC,
        options.MIC_DEVICE,
        options.THRU,
        setting_switch("--clock", "Send MIDI clock, so that a drum machine follows you too."),
    ],
    "Output": [
        path_option(
            "--record",
            "OUT.mid|.wav",
            "Record both parts as MIDI, or with --mic what the microphone hears as WAV. "
            "No file is ever replaced.",
        ),
        switch("--headless", "Do not show the bar, beat and tempo while you play."),
    ],
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = [
    "accompanist play example:minuet --solo right",
    "accompanist play sonata.musicxml --solo violin --record take.mid",
    "accompanist play example:silent-night --mic --take-key",
]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="SCORE")
def play(
    source: str,
    config: str | None,
    learn_from: tuple[Path, ...],
    record: Path | None,
    headless: bool,
    **flags: Any,
) -> None:
    """Accompany you on a MIDI keyboard, or through a microphone.

    Begin when it prints "Ready", from the top or anywhere else. Ctrl-C stops it.
    """
    from accompanist.accompany.midi_source import MidiSource
    from accompanist.cli.chosen_ports import explain_ports, remember_output
    from accompanist.live.loop import Loop
    from accompanist.live.microphone.listener import LiveListener
    from accompanist.live.port_manager import open_ports
    from accompanist.live.recorder import Recorder
    from accompanist.score.parts.solo import split_notes

    settings = read_settings(config, flags)
    if record:
        # No inputs need guarding, since the recorder never replaces a file.
        suffixes = MUSIC_SUFFIXES if settings.devices.uses_microphone else MIDI_SUFFIXES
        check_output(record, suffixes, [])
    # Nearly all that is built from here on is kept. The loop turns the collector on again.
    gc.disable()
    score = open_score(source, settings.piece.movement)
    with naming(source):
        # A mistyped --solo is reported before any trouble with the ports.
        split_notes(score, settings.piece.solo)

    with closing(open_ports(settings)) as port_manager, ExitStack() as on_exit:
        about_ports = explain_ports(port_manager, settings) + remember_output(
            port_manager, settings, flags["output"]
        )
        microphone = port_manager.microphone
        soloist: MidiSource | MicrophoneSource
        if microphone:
            soloist = accompanists_by_ear(source, score, settings, learn_from)()
        else:
            soloist = open_accompanist(source, score, settings, learn_from)
        engine = soloist.engine
        status = StatusLine(engine, microphone, shows_position=not headless)
        latency_seconds = settings.devices.latency / 1000
        is_midi = record and record.suffix.lower() in MIDI_SUFFIXES
        recorder = Recorder(record, latency_seconds, status.tell) if record and is_midi else None
        listener = None
        if isinstance(soloist, MidiSource):
            heard = (soloist.receive, port_manager, settings, status.tell, recorder)
            loop = Loop(engine, *heard, soloist.make_input_filter())
        else:
            loop = Loop(engine, lambda *_: None, port_manager, settings, status.tell, recorder)
            sound = None
            if record and not is_midi:
                sound = on_exit.enter_context(_recording_sound(record, status.tell))
            listener = LiveListener(soloist, status.tell, recorder, sound)
            loop.listen_by_ear(listener.hear)

        def on_ready() -> None:
            for line in about_ports:
                remark(line)
            _say_ready(score, settings, port_manager, takes_cue=engine.takes_cue)
            status.start()
            if engine.takes_cue:
                loop.cue_on_enter()

        try:
            with closing(status):
                loop.perform(on_ready)
        finally:
            # Once more, for a keyboard that was plugged in meanwhile.
            remember_output(port_manager, settings, flags["output"])
            if listener:
                listener.close()
            if recorder:
                _close_recording(recorder)


def _say_ready(
    score: "Score", settings: Settings, port_manager: "PortManager", *, takes_cue: bool
) -> None:
    from accompanist.score.parts.solo import default_solo

    solo = settings.piece.solo or default_solo(score)
    you = f"You play {solo} on {port_manager.input_names}"
    if port_manager.microphone:
        you = f"Your part is {solo}, heard through {port_manager.input_names}"
    say(f"Ready: {score.title}. {you}; the rest sounds on {port_manager.sound.name}.")
    if takes_cue and settings.accompanying.start == "cue":
        opening = "count-in" if settings.accompanying.count_in else "introduction"
        cue = "Enter" if port_manager.microphone else "Enter or the soft pedal"
        remark(f"Press {cue} for the {opening}, or come straight in.")


@contextmanager
def _recording_sound(path: Path, tell: Callable[[str], None]) -> Iterator["SoundRecorder"]:
    from accompanist.live.microphone.recorder import SoundRecorder

    recorder = SoundRecorder(path, tell)
    try:
        yield recorder
    finally:
        recorder.close()
        remark(f"What the microphone heard is in {recorder.path}.")


def _close_recording(recorder: "Recorder") -> None:
    is_saved = recorder.close_under_any_name()
    remark(f"Both parts are in {recorder.path}." if is_saved else "Nothing was played to record.")
