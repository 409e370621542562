"""`accompanist info`"""

import json
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from accompanist.cli.common import config_option, open_score
from accompanist.cli.terminal import bar_runs, counted, say, say_table
from accompanist.config import load_settings

if TYPE_CHECKING:
    from accompanist.score.model import Score

_MOST_ITEMS = 24
_LABEL_WIDTH, _LINE_WIDTH = 15, 100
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
@config_option
def info(source: str, as_json: bool, config: str | None) -> None:
    """Show what a score holds, its order of play, and what --solo may name.

    SCORE is a MusicXML, MIDI, kern, ABC or MEI file, example:NAME or corpus:NAME.

    Example: accompanist info example:minuet
    """
    from accompanist.score.summary import summarise

    load_settings(config, {})
    score = open_score(source)
    summary = summarise(score)
    if as_json:
        click.echo(json.dumps(summary))
        return
    say(f"{score.title} ({score.composer})" if score.composer else score.title)
    say()
    _say_overview(summary)
    say()
    say("--solo may name, alone or in a list with commas:")
    _say_solo_names(score, summary)


def _say_overview(summary: dict[str, Any]) -> None:
    printed = summary["printed_bars"]

    def with_bars(items: Iterable[tuple[str, int]]) -> list[str]:
        return [f"{text} in bar {printed[bar - 1]}" for text, bar in items]

    minutes, seconds = divmod(round(summary["seconds"]), 60)
    bars = counted(summary["bars"], "bar") + (" (the first is a pickup)" if summary["pickup_quarters"] else "")
    _say_row("Length", [counted(summary["notes"], "note"), bars, f"about {minutes}:{seconds:02} as written"])
    for i, part in enumerate(summary["parts"]):
        _say_row(f"Part {i + 1}", _describe_part(part))
    _say_row("Meter", with_bars((meter["meter"], meter["bar"]) for meter in summary["meters"]))
    _say_row("Quarters/min", with_bars((_describe_tempo(tempo), tempo["bar"]) for tempo in summary["tempos"]))
    _say_row("Tempo words", with_bars((word["text"], word["bar"]) for word in summary["tempo_words"]))
    _say_row("Signs", with_bars((sign["sign"], sign["bar"]) for sign in summary["signs"]))
    _say_row("Order of play", bar_runs(summary["played_bars"], printed), most=None)
    for label, key in _TALLIES.items():
        _say_row(label, [f"{count} {name}" for name, count in summary[key].items()])


def _describe_part(part: dict[str, Any]) -> list[str]:
    staves = "1 staff" if part["staves"] == 1 else f"{part['staves']} staves"
    words = [part["name"], staves, counted(part["voices"], "voice"), counted(part["notes"], "note")]
    if shift := part["transposition"]:
        words.append(f"sounds {counted(abs(shift), 'semitone')} {'higher' if shift > 0 else 'lower'} than written")
    return words + ["percussion"] * part["percussion"]


def _describe_tempo(tempo: dict[str, Any]) -> str:
    value = f"{tempo['quarters_per_minute']:g}"
    return f"{value} (a guess from {tempo['text'] or 'the meter'})" if tempo["estimated"] else value


def _say_row(label: str, items: Sequence[str], most: int | None = _MOST_ITEMS) -> None:
    if most and len(items) > most:
        items = [*items[:most], f"and {len(items) - most} more (see --json)"]
    text = ", ".join(item.replace(" ", "\xa0") for item in items)  # lines break between items only
    for i, line in enumerate(textwrap.wrap(text, _LINE_WIDTH - _LABEL_WIDTH, break_on_hyphens=False)):
        say(("" if i else label).ljust(_LABEL_WIDTH) + line.replace("\xa0", " "))


def _say_solo_names(score: "Score", summary: dict[str, Any]) -> None:
    from accompanist.score.solo import solo_names

    synonyms: dict[object, list[str]] = {}
    for name, staves in solo_names(score).items():
        synonyms.setdefault(staves, []).append(name)
    rows = []
    for names in synonyms.values():
        note = "the default" if summary["default_solo"] in names else "follow only" if "all" in names else ""
        rows.append([" = ".join(names), counted(summary["solo"][names[0]], "note"), note])
    say_table(rows, indent="  ")
