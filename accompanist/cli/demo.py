"""`accompanist demo`"""

import shlex
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import (
    accompanists_by_ear,
    loading_kernels,
    open_accompanist,
    open_score,
    read_settings,
    soundfont_path,
)
from accompanist.cli.options import path_option, setting_switch
from accompanist.cli.outputs import MUSIC_SUFFIXES, write_music
from accompanist.cli.terminal import remark, say
from accompanist.settings.model import Settings
from accompanist.support.errors import naming
from accompanist.support.files import check_output

if TYPE_CHECKING:
    from accompanist.midi.performance import Performance
    from accompanist.sound.speakers import Speakers
    from accompanist.support.arrays import Floats

_FALLBACK_FILE = Path("accompanist-demo.wav")

_TOPICS = {
    "Output": [
        path_option(
            "-o",
            "OUT.wav|.mid",
            "Write both parts to this file, instead of playing them aloud.",
            name="out",
        ),
    ],
    "The soloist": [
        setting_switch("--mic", "Simulate the soloist's sound too, and follow it by ear."),
    ],
    **options.ACCOMPANYING_TOPICS,
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = [
    "accompanist demo",
    "accompanist demo --mic",
    "accompanist demo example:silent-night -o carol.wav",
]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="[SCORE]", required=False)
def demo(
    source: str | None,
    config: str | None,
    out: Path | None,
    learn_from: tuple[Path, ...],
    **flags: Any,
) -> None:
    """Accompany a simulated soloist, with nothing plugged in.

    It tells what happened, and plays both parts aloud. If there is no sound device, it writes them
    to accompanist-demo.wav. With no SCORE, it takes example:minuet, or with --mic
    example:silent-night.
    """
    from accompanist.accompany.replay import replay
    from accompanist.accompany.simulation import simulate_soloist
    from accompanist.cli.demo_story import tell_story
    from accompanist.midi.takes import ACCOMPANIMENT

    # A simulated soloist gives no cue, and plays in the transposed key.
    settings = read_settings(config, flags).changed(start="now", keys="transposed")
    is_by_ear = settings.devices.mic == "on"
    source = source or ("example:silent-night" if is_by_ear else "example:minuet")
    if out:
        check_output(out, MUSIC_SUFFIXES, [source, *learn_from])
    score = open_score(source, settings.piece.movement)
    with naming(source):
        soloist = simulate_soloist(score, settings)
    sound = None
    if is_by_ear:
        from accompanist.accompany.replay_sound import replay_sound
        from accompanist.sound.soloist import soloist_sound

        listening = accompanists_by_ear(source, score, settings, learn_from)()
        with naming(source), loading_kernels("piano"):
            sound = soloist_sound(soloist.take)
        result = replay_sound(listening, sound)
    else:
        result = replay(open_accompanist(source, score, settings, learn_from), soloist.take)
    latency_seconds = settings.devices.latency / 1000
    tracks = {
        "Simulated soloist": soloist.take,
        ACCOMPANIMENT: result.accompaniment.delayed(latency_seconds),
    }

    speakers = None if out else _open_speakers(settings)
    if speakers:
        with closing(speakers):
            tell_story(score, soloist, result, latency_seconds)
            if sound is None:
                _play(speakers, tracks.values())
        if sound is not None:
            _play_beside(sound, tracks[ACCOMPANIMENT], settings)
    else:
        write_music(out or _FALLBACK_FILE, tracks, settings, sound)
        tell_story(score, soloist, result, latency_seconds)
        if out:
            say(f"Both parts are in {out}.")
        else:
            say(f"There is no sound device, so both parts are in {_FALLBACK_FILE}.")

    next_command = f"accompanist play {source}"
    if settings.piece.movement:
        next_command += f" --movement {shlex.quote(settings.piece.movement)}"
    if is_by_ear:
        say(f"With a microphone, try: {next_command} --mic")
    else:
        say(f"With a keyboard plugged in, try: {next_command}")


def _open_speakers(settings: Settings) -> "Speakers | None":
    from accompanist.sound.child_process import NoSoundDevice
    from accompanist.sound.speakers import Speakers

    try:
        return Speakers(soundfont_path(settings))
    except NoSoundDevice:
        return None


def _play(speakers: "Speakers", parts: Iterable["Performance"]) -> None:
    from accompanist.midi.performance import merge
    from accompanist.sound.speakers import play_aloud

    music = merge(parts)
    seconds = music.messages[-1].seconds
    remark(f"Playing it on the {speakers.name} for {seconds:.0f} s. Ctrl-C stops.")
    play_aloud(speakers, music)


def _play_beside(sound: "Floats", accompaniment: "Performance", settings: Settings) -> None:
    from accompanist.sound.device import play_blocks
    from accompanist.sound.wav import sound_blocks

    blocks = list(sound_blocks(accompaniment, soundfont_path(settings), sound))
    remark("Playing it on the speakers. Ctrl-C stops.")
    play_blocks(blocks)
