"""`accompanist demo`"""

import shlex
import statistics
from collections.abc import Iterable
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli.common import (
    MUSIC_SUFFIXES,
    engine_options,
    open_accompanist,
    open_score,
    read_settings,
    write_music,
)
from accompanist.cli.terminal import counted, remark, say, say_table
from accompanist.settings.model import Settings
from accompanist.support.errors import naming
from accompanist.support.files import check_output

if TYPE_CHECKING:
    from accompanist.accompany.replay import Replay
    from accompanist.accompany.simulation import Incident, Simulation
    from accompanist.midi.performance import Performance
    from accompanist.score.model import Score
    from accompanist.sound.speakers import Speakers

_FILE = Path("accompanist-demo.wav")
_TOGETHER_SECONDS = 0.05
_DOINGS = {
    "start": "begins",
    "wrong note": "plays a wrong note",
    "stop": "breaks off",
    "restart": "starts again",
    "end": "plays the last note",
}


@click.command()
@click.argument("source", metavar="[SCORE]", default="example:minuet")
@engine_options
@click.option(
    "-o",
    "out",
    type=Path,
    metavar="OUT.wav|.mid",
    help="Write both parts instead of playing them aloud.",
)
def demo(
    source: str, config: str | None, out: Path | None, learn_from: tuple[Path, ...], **flags: Any
) -> None:
    """Accompany a simulated soloist, with nothing plugged in.

    It plays aloud, or writes accompanist-demo.wav if there is no sound device.

    Example: accompanist demo example:silent-night
    """
    from accompanist.accompany.replay import replay
    from accompanist.accompany.simulation import simulate_soloist
    from accompanist.midi.takes import ACCOMPANIMENT

    settings = read_settings(config, flags).changed(start="now", keys="transposed")
    if out:
        check_output(out, MUSIC_SUFFIXES, [source, *learn_from])
    score = open_score(source, settings.piece.movement)
    with naming(source):
        soloist = simulate_soloist(score, settings)
    result = replay(open_accompanist(source, score, settings, learn_from), soloist.take)
    tracks = {
        "Simulated soloist": soloist.take,
        ACCOMPANIMENT: result.accompaniment.delayed(settings.devices.latency / 1000),
    }
    speakers = None if out else _open_speakers(settings)
    if speakers is None:
        write_music(out or _FILE, tracks, settings)

    with closing(speakers) if speakers else nullcontext():
        say(
            f"{score.title}: a simulated soloist plays with rubato, and the accompanist hears only the notes."
        )
        say()
        rows = [_tell(incident, score, soloist, result) for incident in soloist.incidents]
        say_table([("time", "bar", "the soloist", "the accompanist"), *rows], indent="  ")
        say()
        _say_figures(soloist, result, settings.devices.latency / 1000)
        if speakers:
            _play(speakers, tracks.values())
        else:
            say(
                f"{'Both' if out else 'There is no sound device, so both'} parts are in {out or _FILE}."
            )
    movement = (
        f" --movement {shlex.quote(settings.piece.movement)}" if settings.piece.movement else ""
    )
    say(f"With a keyboard plugged in, try: accompanist play {source}{movement}")


def _open_speakers(settings: Settings) -> "Speakers | None":
    from accompanist.sound.speakers import NoSoundDevice, Speakers

    with suppress(NoSoundDevice):
        return Speakers(Path(settings.sound.soundfont) if settings.sound.soundfont else None)
    return None


def _play(speakers: "Speakers", parts: Iterable["Performance"]) -> None:
    from accompanist.midi.performance import merge
    from accompanist.sound.speakers import play_aloud

    music = merge(parts)
    remark(
        f"Playing it on the {speakers.name} for {music.messages[-1].seconds:.0f} s. Ctrl-C stops."
    )
    play_aloud(speakers, music)


def _tell(
    incident: "Incident", score: "Score", soloist: "Simulation", result: "Replay"
) -> tuple[str, ...]:
    """What the accompanist really did about it."""
    now = incident.seconds
    strikes = [seconds for seconds, _ in result.accompaniment.key_presses()]
    believed = next(
        heard.position
        for heard in result.trace
        if heard.seconds >= now - 1e-9 or heard is result.trace[-1]
    )
    if incident.kind == "stop":
        until = min(
            (other.seconds for other in soloist.incidents if other.seconds > now), default=now
        )
        last = max((seconds for seconds in strikes if now <= seconds < until - 1), default=now)
        answer = (
            f"plays on for {last - now:.1f} s, then waits"
            if last - now > _TOGETHER_SECONDS
            else "stops and waits"
        )
    elif incident.kind == "restart":
        back = next((seconds for seconds in strikes if seconds >= now - _TOGETHER_SECONDS), None)
        if back is None:
            answer = "has nothing more to play"
        else:
            answer = (
                f"comes in {back - now:.1f} s later"
                if back - now > _TOGETHER_SECONDS
                else "comes in at once"
            )
    else:
        answer = f"believes bar {believed.printed_bar}, beat {believed.beat:.3g}, tempo {believed.tempo:.0f}"
    return (
        f"{now // 60:.0f}:{now % 60:04.1f}",
        score.bars[incident.bar].number,
        _DOINGS[incident.kind],
        answer,
    )


def _say_figures(soloist: "Simulation", result: "Replay", latency_seconds: float) -> None:
    strikes: dict[int, list[float]] = {}
    for seconds, message in result.accompaniment.key_presses():
        strikes.setdefault(message.note, []).append(seconds + latency_seconds)
    errors = [
        min(
            (abs(seconds - onset.seconds) for seconds in strikes.get(pitch, ())),
            default=float("inf"),
        )
        for onset in soloist.onsets
        for pitch in onset.due_pitches
    ]
    slowest, *_, fastest = statistics.quantiles(
        [heard.position.tempo for heard in result.trace * 2], n=20
    )
    played = counted(sum(map(len, strikes.values())), "note")
    heard_count = counted(len(result.trace), "note")
    say(
        f"It heard {heard_count} at tempos from {slowest:.0f} to {fastest:.0f}, and played {played}."
    )
    if errors:
        together = sum(error <= _TOGETHER_SECONDS for error in errors)
        say(
            f"Of the {len(errors)} that belong with a note of the soloist's, {together} came within 50 ms of it."
        )
