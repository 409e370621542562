"""What the kern and MEI readers share: music21 converts the text to MusicXML, and we read that."""

import io
from contextlib import redirect_stderr
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple
from warnings import catch_warnings, simplefilter
from xml.etree.ElementTree import Element

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.formats.musicxml.document import add, parse_xml, xml_text
from accompanist.score.formats.musicxml.measures import timed_measures
from accompanist.score.formats.musicxml.reader import read_musicxml
from accompanist.score.formats.parsed_score import ParsedScore
from accompanist.support.errors import AccompanistError


class BarWords(NamedTuple):
    """Words over a bar, such as "Fine" or "Allegro"."""

    bar: int
    text: str
    follows_a_note: bool


@dataclass
class Music21Input:
    """A text for music21, and what music21 would lose of it. Bars are indices from 0."""

    text: str
    music21_format: str
    title: str = ""
    quarters_per_minute: str = ""
    endings: dict[int, str] = field(default_factory=dict)  # the ending that each bar is in
    words: list[BarWords] = field(default_factory=list)
    warnings: BarWarnings = field(default_factory=BarWarnings)


def read_through_music21(source: Music21Input, fallback_title: str) -> ParsedScore:
    root = parse_xml(xml_text(_to_musicxml(source)))
    for credit in (*root.iter("creator"), *root.iter("work-title"), *root.iter("movement-title")):
        if (credit.text or "").startswith("Music21"):
            credit.text = ""
    if measures := root.findall("part[1]/measure"):
        if source.quarters_per_minute:
            measures[0].insert(0, Element("sound", tempo=source.quarters_per_minute))
        _restore_endings(measures, source.endings)
        _restore_words(measures, source.words)
    _renumber(root)
    return read_musicxml(root, source.title or fallback_title, source.warnings)


def _restore_endings(measures: list[Element], endings: dict[int, str]) -> None:
    for bar, number in endings.items():
        if bar >= len(measures):
            continue
        if endings.get(bar - 1) != number:
            barline = add(measures[bar], "barline", location="left")
            add(barline, "ending", number=number, type="start")
        if endings.get(bar + 1) != number:
            barline = add(measures[bar], "barline", location="right")
            add(barline, "ending", number=number, type="stop")


def _restore_words(measures: list[Element], words: list[BarWords]) -> None:
    for bar, text, follows_a_note in words:
        direction = Element("direction")
        add(direction, "direction-type/words", text)
        if bar >= len(measures):
            measures[-1].append(direction)
        elif follows_a_note:
            measures[bar].append(direction)
        else:
            measures[bar].insert(0, direction)


def _renumber(root: Element) -> None:
    """music21 gives the number 0 to every bar that has none, even a first bar that is no pickup."""
    has_pickup = _has_pickup(root)
    for part in root.iterfind("part"):
        measures = part.findall("measure")
        numbers = [measure.get("number", "0") for measure in measures]
        is_one_too_low = numbers[:1] == ["0"] and not has_pickup
        for bar, (measure, number) in enumerate(zip(measures, numbers, strict=True)):
            if bar and number == "0":
                measure.set("number", measures[bar - 1].get("number", "0"))
            elif is_one_too_low and number.isdecimal():
                measure.set("number", str(int(number) + 1))


def _has_pickup(root: Element) -> bool:
    parts = root.iterfind("part")
    first_bars = [measure for part in parts for measure in islice(timed_measures(part), 1)]
    length = max((measure.content_quarters for measure in first_bars), default=0)
    meters = [measure.meter for measure in first_bars if measure.meter]
    return any(length < meter.bar_quarters - ROUNDING_QUARTERS for meter in meters)


def _to_musicxml(source: Music21Input) -> bytes:
    from music21 import converter, stream
    from music21.musicxml.m21ToXml import GeneralObjectExporter

    try:
        with catch_warnings(), redirect_stderr(io.StringIO()):
            simplefilter("ignore")
            parsed = converter.parseData(source.text, format=source.music21_format)
            score = parsed.scores[0] if isinstance(parsed, stream.Opus) else parsed
            _keep_short_bars_short(score)
            return bytes(GeneralObjectExporter(score).parse())
    except Exception as error:  # music21 raises all kinds on bad input
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        message = f"music21 cannot convert it ({cause}); export it as MusicXML instead"
        raise AccompanistError(message) from None


def _keep_short_bars_short(score: Any) -> None:
    """The export would fill them with rests, which puts a gap before each pickup after a repeat."""
    for part in score.parts:
        meter = None
        for measure in part.getElementsByClass("Measure"):
            meter = measure.timeSignature or meter
            if meter and measure.highestTime and not measure.paddingLeft:
                measure.paddingRight = max(0, meter.barDuration.quarterLength - measure.highestTime)
