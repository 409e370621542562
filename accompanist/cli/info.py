"""`accompanist info`"""

import json
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.options import switch
from accompanist.cli.terminal import say, say_table, warn
from accompanist.cli.wording import bar_runs, counted, minutes_and_seconds
from accompanist.settings.load import load_settings

if TYPE_CHECKING:
    from accompanist.score.model import Score

# Raise it when a key is removed or changes its meaning. A new key needs no new version.
JSON_VERSION = 1

_MOST_ITEMS = 24
_LABEL_WIDTH = 15
_LINE_WIDTH = 100
_NO_BREAK_SPACE = "\xa0"
_TALLY_KEYS = {
    "Ornaments": "ornaments",
    "Notes": "special_notes",
    "Articulation": "articulations",
    "Dynamics": "dynamics",
    "Marks": "marks",
}

_TOPICS = {
    "The piece": [options.MOVEMENT],
    "Output": [switch("--json", "Print JSON instead of text.", name="as_json")],
    **options.SETTINGS_TOPIC,
}
_JSON_KEYS = [
    ("version", f"The version of this format, which is {JSON_VERSION}."),
    ("notes", "The number of notes. Tied notes count once."),
    ("bars", "The number of written bars."),
    ("played_bars", "The positions of the bars, from 1, in the order of play."),
    ("printed_bars", "The printed number of the bar at each position."),
    ("...", "The other keys hold what the text shows."),
]
_EXAMPLES = ["accompanist info example:minuet", "accompanist info sonata.musicxml --json"]


@click.command(
    cls=TopicCommand, topics=_TOPICS, tables={"The keys of --json": _JSON_KEYS}, examples=_EXAMPLES
)
@click.argument("source", metavar="SCORE")
def info(source: str, as_json: bool, movement: str | None, config: str | None) -> None:
    """Show what a score holds, and what --solo may name.

    It lists the parts, movements, bars and marks, gives the order of play, and says which part is
    yours by default, and why.

    SCORE is a MusicXML, MuseScore, MIDI, kern, ABC or MEI file, example:NAME or corpus:NAME.
    """
    from accompanist.score.load import read_source
    from accompanist.score.summary import summarise

    settings = load_settings(config, {"movement": movement})
    score, _, movements = read_source(source, settings.piece.movement)
    warn(source, score.warnings)
    summary = summarise(score, movements)
    if as_json:
        click.echo(json.dumps({"version": JSON_VERSION, **summary}))
        return

    say(f"{score.title} ({score.composer})" if score.composer else score.title)
    say()
    _say_size(summary)
    _say_contents(summary)
    say()
    if movements:
        say("--movement may name:")
        for entry in summary["movements"]:
            _say_movement(entry)
        say()
    say("--solo may name, alone or in a list with commas:")
    _say_solo_names(score, summary)


def _say_size(summary: dict[str, Any]) -> None:
    bars = counted(summary["bars"], "bar")
    if summary["pickup_quarters"]:
        bars += " (the first is a pickup)"
    duration = f"about {minutes_and_seconds(summary['seconds'])} as written"
    _say_row("Length", [counted(summary["notes"], "note"), bars, duration])
    for number, part in enumerate(summary["parts"], 1):
        _say_row(f"Part {number}", _describe_part(part))


def _say_contents(summary: dict[str, Any]) -> None:
    from accompanist.score.formats.parsed_score import bar_names

    printed = summary["printed_bars"]
    first_bars = [movement["first_bar"] for movement in summary["movements"]]
    movement_starts = [position - 1 for position in first_bars if position]
    names = bar_names(printed, movement_starts)

    def in_bar(text: str, entry: dict[str, Any]) -> str:
        return f"{text} in bar {names[entry['bar'] - 1]}"

    _say_row("Meter", [in_bar(meter["meter"], meter) for meter in summary["meters"]])
    _say_row("Quarters/min", [in_bar(_describe_tempo(each), each) for each in summary["tempos"]])
    _say_row("Tempo words", [in_bar(word["text"], word) for word in summary["tempo_words"]])
    _say_row("Signs", [in_bar(sign["sign"], sign) for sign in summary["signs"]])
    if len(movement_starts) > 1:
        order = [f"its {len(movement_starts)} movements in turn, each as below"]
    else:
        order = bar_runs(summary["played_bars"], printed)
    _say_row("Order of play", order, most=None)
    for label, key in _TALLY_KEYS.items():
        _say_row(label, [f"{count} {name}" for name, count in summary[key].items()])


def _say_movement(movement: dict[str, Any]) -> None:
    label = f"  {movement['number']}"
    title = [movement["title"]] if movement["title"] else []
    if "error" in movement:
        _say_row(label, [*title, f"cannot be read: {movement['error']}"])
        return
    bars = counted(movement["bars"], "bar")
    duration = f"about {minutes_and_seconds(movement['seconds'])}"
    _say_row(label, [*title, movement["meter"], bars, duration])
    first_run, *later_runs = bar_runs(movement["played_bars"], movement["printed_bars"])
    _say_row("", [f"played {first_run}", *later_runs], most=None)


def _describe_part(part: dict[str, Any]) -> list[str]:
    staves = "1 staff" if part["staves"] == 1 else f"{part['staves']} staves"
    items = [part["name"], staves, counted(part["voices"], "voice"), counted(part["notes"], "note")]
    if semitones := part["transposition"]:
        direction = "higher" if semitones > 0 else "lower"
        items.append(f"sounds {counted(abs(semitones), 'semitone')} {direction} than written")
    if part["percussion"]:
        items.append("percussion")
    return items


def _describe_tempo(tempo: dict[str, Any]) -> str:
    value = f"{tempo['quarters_per_minute']:g}"
    if tempo["estimated"]:
        return f"{value} (a guess from {tempo['text'] or 'the meter'})"
    return value


def _say_row(label: str, items: Sequence[str], most: int | None = _MOST_ITEMS) -> None:
    """Print a label and its items, or nothing if there are none. Lines break between items."""
    if most and len(items) > most:
        items = [*items[:most], f"and {len(items) - most} more (see --json)"]
    text = ", ".join(item.replace(" ", _NO_BREAK_SPACE) for item in items)
    for line in textwrap.wrap(text, _LINE_WIDTH - _LABEL_WIDTH, break_on_hyphens=False):
        say(label.ljust(_LABEL_WIDTH) + line.replace(_NO_BREAK_SPACE, " "))
        label = ""


def _say_solo_names(score: "Score", summary: dict[str, Any]) -> None:
    from accompanist.score.parts.solo import solo_names

    synonyms: dict[object, list[str]] = defaultdict(list)
    for name, staves in solo_names(score).items():
        synonyms[staves].append(name)
    rows = []
    for names in synonyms.values():
        comment = ""
        if summary["default_solo"] in names:
            comment = "the default"
        elif "all" in names:
            comment = "follow only"
        rows.append([" = ".join(names), counted(summary["solo"][names[0]], "note"), comment])
    say_table(rows, indent="  ")
    if summary["notes"]:
        say(f"The default is {summary['default_solo']}: {summary['default_solo_reason']}.")
