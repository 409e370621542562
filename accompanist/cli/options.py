"""The options that several commands share, and the means to declare more.

The value of a setting stays text here. `settings/checks.py` checks flags and files alike.
"""

from pathlib import Path
from typing import Any

import click

from accompanist.settings.checks import CHOICES


def option(flag: str, metavar: str | None, explanation: str, **attributes: Any) -> click.Option:
    """`name` is the command's parameter, where that is not spelled as the flag is."""
    declarations = [flag]
    if "name" in attributes:
        declarations.append(attributes.pop("name"))
    return click.Option(declarations, metavar=metavar, help=explanation, **attributes)


def path_option(flag: str, metavar: str, explanation: str, **attributes: Any) -> click.Option:
    return option(flag, metavar, explanation, type=Path, **attributes)


def choice_option(flag: str, explanation: str) -> click.Option:
    """For a setting whose value is one of a few words."""
    return option(flag, "|".join(CHOICES[flag.removeprefix("--")]), explanation)


def switch(flag: str, explanation: str, **attributes: Any) -> click.Option:
    return option(flag, None, explanation, is_flag=True, **attributes)


def setting_switch(flag: str, explanation: str) -> click.Option:
    """Turns a setting on. Without the flag, the settings file decides."""
    return option(flag, None, explanation, flag_value="on", default=None)


def list_option(flag: str, explanation: str) -> click.Option:
    """For names with commas between them. If the flag is given twice, both lists count."""
    return option(flag, "WHAT", f"{explanation} Repeatable.", multiple=True, callback=_join_lists)


def _join_lists(_: click.Context, __: click.Parameter, lists: tuple[str, ...]) -> str | None:
    if not lists:
        return None
    return ",".join(dict.fromkeys(names for names in lists if names.strip()))


CONFIG = option(
    "--config",
    "FILE|PRESET",
    "Read settings from a YAML file, or take a preset: default, paper, patient or steady. "
    "A flag overrides them.",
)
MOVEMENT = option(
    "--movement",
    "N",
    "Take one movement or tune of the file, by its number or a piece of its title.",
)
TRANSPOSE = option(
    "--transpose", "SEMITONES", "Play the piece this much higher, or with a minus sign lower."
)
MUTE = list_option(
    "--mute", "Leave out these parts or staves: right, left, staff:1, part:1 or a part's name."
)
SOUNDFONT = option(
    "--soundfont",
    "FILE",
    "Use this SoundFont on the speakers and in WAV files, instead of the built-in piano.",
)
CHANNEL = option("--channel", "1..16", "Play on this MIDI channel. The default is 1.")
API = choice_option("--api", "Use this MIDI system. The default is the first that has a keyboard.")
THRU = setting_switch("--thru", "Sound your own notes too, for a keyboard that has no sound.")

MIC = setting_switch("--mic", "Listen through a microphone, and not to a MIDI keyboard.")
MIC_DEVICE = option(
    "--mic-device", "NAME", "Listen through this microphone. Give a piece of its name."
)
SETTINGS_TOPIC = {"Settings": [CONFIG]}

PORT_OPTIONS = [
    option(
        "--in",
        "NAME",
        "Listen only to this port. Give a piece of its name, or `virtual` to make a port.",
        name="input",
    ),
    option(
        "--out",
        "NAME",
        "Play on this port. Give a piece of its name, `speakers`, `virtual` or `auto`.",
        name="output",
    ),
    API,
]

# For every command that accompanies: play, rehearse, replay and demo.
ACCOMPANYING_TOPICS = {
    "The piece and your part": [
        list_option(
            "--solo",
            "Say what you play: right, left, staff:1, part:1, a part's name, or several with "
            "commas. With `all`, you are only followed.",
        ),
        MOVEMENT,
        TRANSPOSE,
        choice_option(
            "--keys",
            "With --transpose, say which pitches your keyboard sends. The default is transposed.",
        ),
        setting_switch(
            "--take-key", "By ear, move the accompaniment to the key in which you begin."
        ),
    ],
    "Starting": [
        option(
            "--tempo",
            "QUARTERS",
            "Start at this many quarter notes a minute, instead of the written tempo.",
        ),
        option("--count-in", "BARS", "Click this many bars before the start."),
        choice_option(
            "--start",
            "Begin an introduction or a count-in on your cue (the default), or at once.",
        ),
    ],
    "Playing together": [
        option(
            "--lead",
            "0..1",
            "Choose who sets the time. At 0 it waits for your every note, and at 1 it holds the "
            "tempo like a teacher. The default is 0.5.",
        ),
        path_option(
            "--learn-from",
            "TAKE",
            "Expect you to play as you did in this MIDI take or recording. Repeatable.",
            multiple=True,
        ),
        choice_option(
            "--phrasing",
            "With `on` (the default), it phrases its own part as `render` does. With `full`, it "
            "also expects that rubato of you.",
        ),
        option(
            "--latency",
            "MS",
            "Send notes this many milliseconds early, for an instrument that sounds late.",
        ),
        choice_option("--model", "Choose the score follower's model. The default is hybrid."),
    ],
    "The accompaniment's sound": [
        option(
            "--balance",
            "SHARE",
            "Set its loudness, from 0.1 to 2. At the default of 1 it is a little below yours.",
        ),
        choice_option(
            "--pedal", "Pedal as the score says (the default), as you do, or not at all."
        ),
        MUTE,
        option(
            "--mix",
            "WHAT SETTINGS",
            "Set the channel, program or volume of one part, as in "
            "`--mix cello channel=2,program=43,volume=0.8`. Repeatable.",
            nargs=2,
            multiple=True,
        ),
        CHANNEL,
        choice_option(
            "--programs",
            "Choose the score's instruments on the synthesiser. With `auto` (the default), that "
            "is done only in a SoundFont.",
        ),
        SOUNDFONT,
    ],
}

# For the commands that write notation: transcribe and correct.
NOTATION_OUTPUT = path_option(
    "-o",
    "OUT.musicxml|.mid|.svg",
    "Write the result to this file. Repeatable.",
    name="outs",
    multiple=True,
    required=True,
)
NOTATION_HINTS = [
    option(
        "--meter",
        "3/4",
        "Give the meter: 2/4, 3/4, 4/4, 2/2, 3/8, 6/8, 9/8 or 12/8. A sequenced file may have any.",
    ),
    option("--tempo", "QUARTERS", "Say about how many quarter notes there were in a minute."),
    option(
        "--upbeat",
        "QUARTERS",
        "Say how long before a barline the first note comes, such as 0, 0.5 or 1.",
    ),
    option("--key", "KEY", "Give the key, such as G, Eb or F#m."),
]
