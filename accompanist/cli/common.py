"""Options and first steps that the commands share."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from accompanist.cli.terminal import remark, warn
from accompanist.settings.checks import CHOICES
from accompanist.settings.load import load_settings
from accompanist.settings.model import Settings
from accompanist.support.errors import naming
from accompanist.support.files import MIDI_SUFFIXES, write_atomically

if TYPE_CHECKING:
    from accompanist.accompany.midi_source import MidiSource
    from accompanist.midi.performance import Performance
    from accompanist.score.model import Score
    from accompanist.transcribe.transcription import Transcription

Command = TypeVar("Command", bound=Callable[..., Any])
MUSIC_SUFFIXES = (*MIDI_SUFFIXES, ".wav")
NOTATION_SUFFIXES = (".musicxml", ".xml", *MIDI_SUFFIXES, ".svg")


def _setting(name: str, metavar: str | None, explanation: str) -> Callable[[Command], Command]:
    """Values stay text here: config.py checks flags and files alike."""
    return click.option(
        f"--{name.replace('_', '-')}", metavar=metavar or "|".join(CHOICES[name]), help=explanation
    )


def _joined(
    _context: click.Context, _option: click.Parameter, values: tuple[str, ...]
) -> str | None:
    return ",".join(dict.fromkeys(value for value in values if value.strip())) if values else None


def list_option(name: str, explanation: str) -> Callable[[Command], Command]:
    """For a list of names with commas. Given twice, it names both."""
    return click.option(
        f"--{name}",
        metavar="WHAT",
        multiple=True,
        callback=_joined,
        help=f"{explanation} Repeatable.",
    )


def _options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


config_option = click.option(
    "--config", metavar="FILE|PRESET", help="Settings from a YAML file or a preset."
)
movement_option = _setting(
    "movement", "N", "One movement or tune of the file, by its number or a piece of its title."
)
api_option = click.option("--api", metavar="|".join(CHOICES["api"]), help="The MIDI back end.")
channel_option = _setting("channel", "1..16", "The accompaniment's MIDI channel.")
thru_option = click.option(
    "--thru",
    flag_value="on",
    default=None,
    help="Sound your own notes too, for a keyboard that has no sound.",
)
port_options = _options(
    click.option(
        "--in",
        "input",
        metavar="NAME",
        help="Listen only to this port (part of its name), or `virtual`.",
    ),
    click.option(
        "--out",
        "output",
        metavar="NAME",
        help="Part of a port's name, `speakers`, `virtual`, or `auto`.",
    ),
    api_option,
)
align_options = _options(
    config_option,
    movement_option,
    list_option(
        "solo",
        "What was played, if not all: right, left, staff:1, part:1, a part's name, or a list.",
    ),
    _setting(
        "tuning",
        "comb|gmm|none|CENTS",
        "How a recording's tuning is found, or its cents above A = 440 Hz, or as in 415Hz.",
    ),
    _setting("features", None, "What is heard in a recording. The default is onsets."),
    _setting("method", None, "How a recording's chords are timed. The default is hsmm."),
)
soundfont_option = _setting(
    "soundfont",
    "FILE",
    "Sound on the speakers and in WAV files with this, not with the built-in piano.",
)
mute_option = list_option(
    "mute", "Parts or staves to leave out: right, left, staff:1, part:1, or a part's name."
)
transpose_option = _setting(
    "transpose", "SEMITONES", "Play the piece higher, or with a minus lower."
)
notation_options = _options(
    click.option(
        "-o",
        "outs",
        type=Path,
        multiple=True,
        required=True,
        metavar="OUT.musicxml|.mid|.svg",
        help="Repeatable.",
    ),
    click.option(
        "--meter",
        metavar="3/4",
        help="2/4, 3/4, 4/4, 2/2, 3/8, 6/8, 9/8 or 12/8. Any, for a sequenced file.",
    ),
    click.option(
        "--tempo", metavar="QUARTERS", help="About how many quarter notes there were in a minute."
    ),
    click.option(
        "--upbeat",
        metavar="QUARTERS",
        help="How long before a barline the first note is: 0, 0.5, 1...",
    ),
    click.option("--key", metavar="KEY", help="The key that it is in, such as G, Eb or F#m."),
)
render_options = _options(
    movement_option,
    _setting("amount", "0..3", "How much expression: 0 is none, and the default is 1."),
    _setting(
        "tempo",
        "QUARTERS",
        "The pace, in quarter notes per minute, instead of the first written tempo.",
    ),
    _setting(
        "basis",
        None,
        "What the cases refine: the shipped prototypes (the default), the marks, or nothing.",
    ),
    _setting("splitting", None, "How bars are split into fragments. The default is beatlist."),
    _setting(
        "pedal",
        "written|off",
        "Pedal as the score and the cases have it (the default), or not at all.",
    ),
    transpose_option,
    mute_option,
    soundfont_option,
    config_option,
)
engine_options = _options(
    config_option,
    movement_option,
    list_option(
        "solo",
        "What you play: right, left, staff:1, part:1, a part's name, a list of these, or all.",
    ),
    _setting(
        "start", None, "Begin an introduction or count-in on a cue (the default), or at once."
    ),
    _setting("count_in", "BARS", "Click this many bars before the start."),
    _setting(
        "tempo",
        "QUARTERS",
        "The tempo to start at, in quarter notes per minute, instead of the written one.",
    ),
    _setting(
        "lead",
        "0..1",
        "0 waits for your every note, 1 holds the tempo like a teacher. The default is 0.5.",
    ),
    _setting("latency", "MS", "How late the instrument sounds; notes are sent that much earlier."),
    click.option(
        "--learn-from",
        type=Path,
        multiple=True,
        metavar="TAKE.mid",
        help="Expect you to play as in this take. Repeatable.",
    ),
    _setting(
        "phrasing",
        None,
        "Phrase its own part as `render` does; full expects that rubato of you too.",
    ),
    _setting("balance", "SHARE", "The accompaniment's loudness; 1 is the usual, below yours."),
    _setting("pedal", None, "Pedal as the score has it (the default), as you do, or not at all."),
    transpose_option,
    _setting(
        "keys",
        None,
        "With --transpose: whether your keyboard sends the new key (the default) or the written one.",
    ),
    channel_option,
    _setting(
        "programs",
        None,
        "Choose the score's instruments on the synthesiser. By default only in a SoundFont.",
    ),
    click.option(
        "--mix",
        nargs=2,
        multiple=True,
        metavar="WHAT SETTINGS",
        help="For one part: --mix cello channel=2,program=43,volume=0.8. Repeatable.",
    ),
    mute_option,
    soundfont_option,
    _setting("model", None, "The follower's model."),
)


def read_settings(config: str | None, flags: Mapping[str, object]) -> Settings:
    settings = load_settings(config, flags)
    if settings.sound.soundfont:
        from accompanist.sound.voices import check_soundfont

        check_soundfont(Path(settings.sound.soundfont))
    return settings


def open_score(source: str, movement: str | None = None) -> "Score":
    from accompanist.score.load import load_score

    score = load_score(source, movement=movement)
    warn(source, score.warnings)
    return score


def open_take(path: Path) -> "Performance":
    from accompanist.midi.takes import read_take

    take = read_take(path)
    warn(path, take.warnings)
    return take


def loading_kernels(name: str) -> AbstractContextManager[None]:
    from accompanist.support import kernels

    return kernels.loading_kernels(
        lambda: remark(f"First start: compiling the {name}; later starts are quick.")
    )


def open_accompanist(
    source: str, score: "Score", settings: Settings, learn_from: Sequence[Path] = ()
) -> "MidiSource":
    from accompanist.accompany.assembly import UNFIT_TAKE, assemble_for_midi, prepare

    takes = [open_take(path) for path in learn_from]
    with naming(source), loading_kernels("follower"):
        prepared = prepare(score, settings, takes)
        keyboard = assemble_for_midi(score, settings, prepared.expected, prepared.phrasing)
    for index in prepared.unfit_takes:
        warn(learn_from[index], [UNFIT_TAKE])
    warn(source, prepared.warnings)
    return keyboard


def write_music(path: Path, tracks: Mapping[str, "Performance"], settings: Settings) -> None:
    """As MIDI tracks, or sounded together as a WAV."""
    from accompanist.midi.performance import merge
    from accompanist.midi.takes import write_take

    if path.suffix.lower() in MIDI_SUFFIXES:
        write_take(path, tracks)
        return
    from accompanist.sound.wav import write_wav

    write_wav(
        path,
        merge(tracks.values()),
        soundfont=Path(settings.sound.soundfont) if settings.sound.soundfont else None,
    )


def write_notation(path: Path, found: "Transcription") -> None:
    suffix = path.suffix.lower()
    write_atomically(
        path,
        found.midi()
        if suffix in MIDI_SUFFIXES
        else found.svg()
        if suffix == ".svg"
        else found.musicxml(),
    )
