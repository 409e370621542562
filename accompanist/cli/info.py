"""`accompanist info`"""

import json
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli.common import config_option, movement_option
from accompanist.cli.terminal import bar_runs, counted, say, say_table, warn
from accompanist.settings.load import load_settings

if TYPE_CHECKING:
    from accompanist.score.model import Score

_MOST_ITEMS = 24
_LABEL_WIDTH = 15
_LINE_WIDTH = 100
_TALLIES = {
    "Ornaments": "ornaments",
    "Notes": "special_notes",
    "Articulation": "articulations",
    "Dynamics": "dynamics",
    "Marks": "marks",
}


@click.command()
@click.argument("source", metavar="SCORE")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead.")
@movement_option
@config_option
def info(source: str, as_json: bool, movement: str | None, config: str | None) -> None:
    """Show what a score holds, its movements and order of play, and what --solo may name.

    SCORE is a MusicXML, MuseScore, MIDI, kern, ABC or MEI file, example:NAME or corpus:NAME.

    Example: accompanist info example:minuet
    """
    from accompanist.score.load import read_source
    from accompanist.score.summary import summarise

    settings = load_settings(config, {"movement": movement})
    score, _, movements = read_source(source, settings.piece.movement)
    warn(source, score.warnings)
    summary = summarise(score, movements)
    if as_json:
        click.echo(json.dumps(summary))
        return
    say(f"{score.title} ({score.composer})" if score.composer else score.title)
    say()
    _say_overview(summary)
    say()
    if movements:
        say("--movement may name:")
        _say_movements(summary["movements"])
        say()
    say("--solo may name, alone or in a list with commas:")
    _say_solo_names(score, summary)


def _say_overview(summary: dict[str, Any]) -> None:
    from accompanist.score.reading import bar_names

    printed = summary["printed_bars"]
    starts = [
        movement["first_bar"] - 1 for movement in summary["movements"] if movement["first_bar"]
    ]
    names = bar_names(printed, starts)

    def with_bars(items: Iterable[tuple[str, int]]) -> list[str]:
        return [f"{text} in bar {names[bar - 1]}" for text, bar in items]

    bars = counted(summary["bars"], "bar") + (
        " (the first is a pickup)" if summary["pickup_quarters"] else ""
    )
    _say_row(
        "Length",
        [
            counted(summary["notes"], "note"),
            bars,
            f"about {_duration(summary['seconds'])} as written",
        ],
    )
    for i, part in enumerate(summary["parts"]):
        _say_row(f"Part {i + 1}", _describe_part(part))
    _say_row("Meter", with_bars((meter["meter"], meter["bar"]) for meter in summary["meters"]))
    _say_row(
        "Quarters/min",
        with_bars((_describe_tempo(tempo), tempo["bar"]) for tempo in summary["tempos"]),
    )
    _say_row(
        "Tempo words", with_bars((word["text"], word["bar"]) for word in summary["tempo_words"])
    )
    _say_row("Signs", with_bars((sign["sign"], sign["bar"]) for sign in summary["signs"]))
    if len(starts) > 1:
        _say_row("Order of play", [f"its {len(starts)} movements in turn, each as below"])
    else:
        _say_row("Order of play", bar_runs(summary["played_bars"], printed), most=None)
    for label, key in _TALLIES.items():
        _say_row(label, [f"{count} {name}" for name, count in summary[key].items()])


def _say_movements(movements: Sequence[dict[str, Any]]) -> None:
    for movement in movements:
        label = f"  {movement['number']}"
        title = [movement["title"]] if movement["title"] else []
        if "error" in movement:
            _say_row(label, [*title, f"cannot be read: {movement['error']}"])
            continue
        length = [counted(movement["bars"], "bar"), f"about {_duration(movement['seconds'])}"]
        _say_row(label, [*title, movement["meter"], *length])
        first, *rest = bar_runs(movement["played_bars"], movement["printed_bars"])
        _say_row("", [f"played {first}", *rest], most=None)


def _duration(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(round(seconds), 60))


def _describe_part(part: dict[str, Any]) -> list[str]:
    staves = "1 staff" if part["staves"] == 1 else f"{part['staves']} staves"
    words = [part["name"], staves, counted(part["voices"], "voice"), counted(part["notes"], "note")]
    if shift := part["transposition"]:
        words.append(
            f"sounds {counted(abs(shift), 'semitone')} {'higher' if shift > 0 else 'lower'} than written"
        )
    return words + ["percussion"] * part["percussion"]


def _describe_tempo(tempo: dict[str, Any]) -> str:
    value = f"{tempo['quarters_per_minute']:g}"
    return f"{value} (a guess from {tempo['text'] or 'the meter'})" if tempo["estimated"] else value


def _say_row(label: str, items: Sequence[str], most: int | None = _MOST_ITEMS) -> None:
    if most and len(items) > most:
        items = [*items[:most], f"and {len(items) - most} more (see --json)"]
    text = ", ".join(item.replace(" ", "\xa0") for item in items)  # lines break between items only
    for i, line in enumerate(
        textwrap.wrap(text, _LINE_WIDTH - _LABEL_WIDTH, break_on_hyphens=False)
    ):
        say(("" if i else label).ljust(_LABEL_WIDTH) + line.replace("\xa0", " "))


def _say_solo_names(score: "Score", summary: dict[str, Any]) -> None:
    from accompanist.score.solo import solo_names

    synonyms: dict[object, list[str]] = {}
    for name, staves in solo_names(score).items():
        synonyms.setdefault(staves, []).append(name)
    rows = []
    for names in synonyms.values():
        note = (
            "the default"
            if summary["default_solo"] in names
            else "follow only"
            if "all" in names
            else ""
        )
        rows.append([" = ".join(names), counted(summary["solo"][names[0]], "note"), note])
    say_table(rows, indent="  ")
    if summary["notes"]:
        say(f"The default is {summary['default_solo']}: {summary['default_solo_reason']}.")
