"""`accompanist demo`"""

import shlex
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import open_accompanist, open_score, read_settings, soundfont_path
from accompanist.cli.options import path_option
from accompanist.cli.outputs import MUSIC_SUFFIXES, write_music
from accompanist.cli.terminal import remark, say
from accompanist.settings.model import Settings
from accompanist.support.errors import naming
from accompanist.support.files import check_output

if TYPE_CHECKING:
    from accompanist.midi.performance import Performance
    from accompanist.sound.speakers import Speakers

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
    **options.ACCOMPANYING_TOPICS,
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = ["accompanist demo", "accompanist demo example:silent-night -o carol.wav"]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="[SCORE]", default="example:minuet")
def demo(
    source: str, config: str | None, out: Path | None, learn_from: tuple[Path, ...], **flags: Any
) -> None:
    """Accompany a simulated soloist, with nothing plugged in.

    It tells what happened, and plays both parts aloud. If there is no sound device, it writes them
    to accompanist-demo.wav. With no SCORE, it takes example:minuet.
    """
    from accompanist.accompany.replay import replay
    from accompanist.accompany.simulation import simulate_soloist
    from accompanist.cli.demo_story import tell_story
    from accompanist.midi.takes import ACCOMPANIMENT

    # A simulated soloist gives no cue, and plays in the transposed key.
    settings = read_settings(config, flags).changed(start="now", keys="transposed")
    if out:
        check_output(out, MUSIC_SUFFIXES, [source, *learn_from])
    score = open_score(source, settings.piece.movement)
    with naming(source):
        soloist = simulate_soloist(score, settings)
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
            _play(speakers, tracks.values())
    else:
        write_music(out or _FALLBACK_FILE, tracks, settings)
        tell_story(score, soloist, result, latency_seconds)
        if out:
            say(f"Both parts are in {out}.")
        else:
            say(f"There is no sound device, so both parts are in {_FALLBACK_FILE}.")

    next_command = f"accompanist play {source}"
    if settings.piece.movement:
        next_command += f" --movement {shlex.quote(settings.piece.movement)}"
    say(f"With a keyboard plugged in, try: {next_command}")


def _open_speakers(settings: Settings) -> "Speakers | None":
    from accompanist.sound.speakers import NoSoundDevice, Speakers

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
