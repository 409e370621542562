"""`accompanist replay`"""

import math
import os
from collections.abc import Callable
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
    open_take,
    read_settings,
    soundfont_path,
)
from accompanist.cli.options import option, path_option
from accompanist.cli.outputs import MUSIC_SUFFIXES, write_music
from accompanist.cli.terminal import say, warn
from accompanist.cli.wording import counted
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError
from accompanist.support.files import PLOT_SUFFIXES, check_output, write_atomically

if TYPE_CHECKING:
    from accompanist.accompany.microphone_source import MicrophoneSource
    from accompanist.accompany.replay import ReplayedTake
    from accompanist.score.model import Score
    from accompanist.support.arrays import Floats

_LEAST_PLACED_SHARE = 0.5
_POOR_FIT = "little of it fits; check that it is this piece, and that --solo names what was played"

_TOPICS = {
    "Output": [
        path_option(
            "-o",
            "OUT.mid|.wav",
            "Write the accompaniment alone, at the times when its notes are sent.",
            name="out",
        ),
        path_option("--record", "OUT.mid|.wav", "Write both parts, as they would sound."),
        path_option(
            "--trace",
            "OUT.csv",
            "Write a row for each key press, or each note heard in a recording, "
            "with the position that was believed at that moment.",
        ),
        path_option(
            "--plot",
            "OUT.png",
            "Draw the bar and the tempo against time, as PNG, SVG or PDF. "
            "Wrong notes and unsure passages have colours of their own.",
        ),
    ],
    **options.ACCOMPANYING_TOPICS,
    "A simulated room": [
        option(
            "--leak",
            "DB",
            "Let the accompaniment sound into the recording, as from a loudspeaker. "
            "At 0 it is as loud as the soloist, and at -10 softer.",
            type=click.FloatRange(-60, 20),
        ),
    ],
    **options.SETTINGS_TOPIC,
}
_TRACE_COLUMNS = [
    ("time, pitch", "The key press. In a recording, the estimated onset and the written pitch."),
    ("note_id", "Its note in the score. For a wrong note, the nearest at the believed place."),
    ("bar", "The bar's position in the score, from 1. A pickup counts as a bar."),
    (
        "beat",
        "The beat, from 1. A bar of 6/8 has two. The bar and beat are the furthest that the "
        "player has reached, so a late note of one hand lies a little behind them.",
    ),
    ("tempo", "The tempo, in quarter notes a minute."),
    ("confidence", "The probability that the place is right."),
    ("printed_bar", "The bar's number as it is printed."),
    ("heard_at", "For a recording, the end of the last sample that had been heard by then."),
]
_EXAMPLES = [
    "accompanist replay sonata.musicxml take.mid --solo right -o left.mid",
    "accompanist replay sonata.musicxml take.mid --solo all --trace take.csv",
    "accompanist replay song.musicxml singing.wav --record both.wav",
]


@click.command(
    cls=TopicCommand,
    topics=_TOPICS,
    tables={"The columns of --trace": _TRACE_COLUMNS},
    examples=_EXAMPLES,
)
@click.argument("source", metavar="SCORE")
@click.argument("take", metavar="TAKE", type=Path)
def replay(
    source: str,
    take: Path,
    config: str | None,
    trace: Path | None,
    plot: Path | None,
    out: Path | None,
    record: Path | None,
    learn_from: tuple[Path, ...],
    leak: float | None,
    **flags: Any,
) -> None:
    """Accompany a recorded take, exactly as `play` would have.

    TAKE is a MIDI file, or a sound file of the soloist alone. It never looks ahead in the take, and
    it runs on until the accompaniment falls silent. All times in its files are seconds from the
    start of the take's file.
    """
    from accompanist.accompany.trace import trace_csv, trace_plot
    from accompanist.listen.takes import holds_sound, read_sound
    from accompanist.midi.performance import SOLOIST_CHANNEL
    from accompanist.midi.takes import ACCOMPANIMENT, SOLOIST

    settings = read_settings(config, flags)
    if leak is not None and math.isnan(leak):
        raise AccompanistError("--leak takes a number of decibels, from -60 to 20")
    _check_outputs(trace, plot, out, record, [source, take, config or source, *learn_from])
    score = open_score(source, settings.piece.movement)
    samples = None
    if holds_sound(take):
        samples, warnings = read_sound(take)
        warn(take, warnings)
        make_source = accompanists_by_ear(source, score, settings, learn_from)
        result = _replay_recording(make_source, samples, settings, leak)
    elif leak is None:
        result = _replay_take(source, score, settings, learn_from, take)
    else:
        raise AccompanistError(f"{take}: --leak needs a sound file, and this is MIDI")

    if trace:
        write_atomically(trace, trace_csv(result.trace, is_by_ear=samples is not None))
    if plot:
        write_atomically(plot, trace_plot(score, result.trace, plot.suffix))
    if out:
        write_music(out, {ACCOMPANIMENT: result.accompaniment}, settings)
    if record:
        both_parts = {
            SOLOIST: result.heard.on_channel(SOLOIST_CHANNEL),
            ACCOMPANIMENT: result.accompaniment.delayed(settings.devices.latency / 1000),
        }
        write_music(record, both_parts, settings, samples)
    _say_summary(take, result, is_by_ear=samples is not None)


def _replay_take(
    source: str, score: "Score", settings: Settings, learn_from: tuple[Path, ...], take: Path
) -> "ReplayedTake":
    from accompanist.accompany.replay import replay as replay_take

    performance = open_take(take)
    if not performance.key_presses() and settings.accompanying.start == "cue":
        raise AccompanistError(f"{take}: the take has no notes; record it again")
    return replay_take(open_accompanist(source, score, settings, learn_from), performance)


def _replay_recording(
    make_source: Callable[[], "MicrophoneSource"],
    samples: "Floats",
    settings: Settings,
    leak: float | None,
) -> "ReplayedTake":
    from accompanist.accompany.replay_sound import replay_sound, replay_with_leak

    if leak is None:
        return replay_sound(make_source(), samples)
    latency_seconds = settings.devices.latency / 1000
    with loading_kernels("piano"):
        return replay_with_leak(
            make_source, samples, leak, soundfont_path(settings), latency_seconds
        )


def _check_outputs(
    trace: Path | None,
    plot: Path | None,
    out: Path | None,
    record: Path | None,
    inputs: list[str | Path],
) -> None:
    if trace:
        check_output(trace, (".csv",), inputs)
    if plot:
        check_output(plot, PLOT_SUFFIXES, inputs)
    if out:
        check_output(out, MUSIC_SUFFIXES, inputs)
    if record:
        check_output(record, MUSIC_SUFFIXES, inputs)
    if out and record and os.path.realpath(out) == os.path.realpath(record):
        raise AccompanistError(f"{out}: this is named for both -o and --record; choose two names")


def _say_summary(take: Path, result: "ReplayedTake", *, is_by_ear: bool) -> None:
    from accompanist.accompany.passages import is_placed

    if is_by_ear:
        _say_summary_by_ear(take, result)
        return
    placed = sum(is_placed(heard.position) for heard in result.trace)
    heard = counted(len(result.trace), "note")
    played = counted(len(result.accompaniment.key_presses()), "note")
    say(f"Heard {heard}, {placed} of them placed in the score; played {played}.")
    if placed < _LEAST_PLACED_SHARE * len(result.trace):
        warn(take, [_POOR_FIT])


def _say_summary_by_ear(take: Path, result: "ReplayedTake") -> None:
    from accompanist.accompany.microphone_source import describe_key

    played = counted(len(result.accompaniment.key_presses()), "note")
    if not result.trace:
        say(f"Followed no notes; played {played}.")
        warn(take, [_POOR_FIT])
        return
    first, last = (result.trace[index].position.printed_bar for index in (0, -1))
    followed = counted(len(result.trace), "note")
    say(f"Followed {followed}, from bar {first} to bar {last}; played {played}.")
    for semitones in result.taken_keys:
        say(describe_key(semitones))
    if result.placed_share < _LEAST_PLACED_SHARE:
        warn(take, [_POOR_FIT])
