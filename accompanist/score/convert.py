"""MEI and kern, turned into MusicXML by music21, with what music21 would drop put back or told."""

import io
import warnings
from contextlib import redirect_stderr
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.doubts import Doubts
from accompanist.score.musicxml.document import add, parse_xml, xml_text
from accompanist.score.musicxml.measures import timed_measures
from accompanist.score.musicxml.reader import read_musicxml
from accompanist.score.reading import Reading, with_first_piece
from accompanist.support.errors import AccompanistError
from accompanist.support.limits import MEGABYTE, MEI_SIZE

_MEI_NAMESPACE = "http://www.music-encoding.org/ns/mei"
_MEI_SIGNATURES = {
    "meterSig": {"count": "meter.count", "unit": "meter.unit"},
    "keySig": {"sig": "key.sig"},
}
_MEI_LOSSES = {
    **dict.fromkeys(
        ("mRpt", "mRpt2", "multiRpt", "halfmRpt", "beatRpt"),
        "a sign for repeated bars or beats is silent",
    ),
    **dict.fromkeys(("trill", "mordent", "turn"), "an ornament is left out"),
}


@dataclass
class Source:
    """A text for music21, and what it will not carry over."""

    text: str
    music21_format: str
    title: str = ""
    quarters_per_minute: str = ""
    endings: dict[int, str] = field(
        default_factory=dict
    )  # by bar: the number of the ending that it is in
    words: list[tuple[int, str, bool]] = field(
        default_factory=list
    )  # the bar, the text, and if it follows a note
    doubts: Doubts = field(default_factory=Doubts)


def corpus_path(name: str) -> Path:
    from music21 import corpus, exceptions21

    example = "a name looks like corpus:bach/bwv66.6"
    try:
        found = corpus.getWork(name)
    except exceptions21.CorpusException:
        raise AccompanistError(f"music21's corpus has no such work; {example}") from None
    paths = [Path(path) for path in found] if isinstance(found, list) else [Path(found)]
    exact = [
        path for path in paths if path.with_suffix("").as_posix().lower().endswith(name.lower())
    ] or paths
    if len({path.with_suffix("") for path in exact}) > 1:
        raise AccompanistError(
            f"{len(exact)} works match, such as {exact[0].parent.name}/{exact[0].stem}; name one"
        )
    return min(exact, key=lambda path: path.suffix not in (".mxl", ".xml", ".musicxml"))


def read_mei(root: Element, fallback_title: str) -> Reading:
    """The first division, with any others as its movements. music21 would read the first alone."""
    divisions = root.findall("music//mdiv[score]")
    if len(divisions) < 2:
        return _read_mei_division(root, fallback_title)
    pieces = []
    for division in divisions:
        alone = Element(root.tag, root.attrib)
        alone.extend(root.findall("meiHead"))
        add(alone, "music/body").append(division)
        pieces.append(
            (division.get("label", ""), partial(_read_mei_division, alone, fallback_title))
        )
    return with_first_piece(pieces, "movements")


def _read_mei_division(root: Element, fallback_title: str) -> Reading:
    """music21 skips the bars inside an <ending>, and knows signatures only as attributes."""
    root = deepcopy(root)  # it may be read again
    source = Source("", "mei", title=" ".join(root.findtext(".//titleStmt/title", "").split()))
    bars = {measure: i for i, measure in enumerate(root.iter("measure"))}
    for ending in root.iter("ending"):
        source.endings |= {bars[measure]: ending.get("n", "") for measure in ending.iter("measure")}
        ending.tag = "section"
    for measure, bar in bars.items():
        for sign in measure.iter():
            if sign.tag in _MEI_LOSSES:
                source.doubts.add(bar, _MEI_LOSSES[sign.tag])
            elif sign.tag in ("dir", "tempo", "repeatMark") and (
                text := " ".join("".join(sign.itertext()).split())
            ):
                source.words.append((bar, text, sign.get("tstamp", "1") not in ("0", "1")))
    for definition in (*root.iter("scoreDef"), *root.iter("staffDef")):
        source.quarters_per_minute = source.quarters_per_minute or definition.get("midi.bpm", "")
        for tag, names in _MEI_SIGNATURES.items():
            for signature in definition.findall(tag):
                definition.attrib |= {
                    new: signature.attrib[old]
                    for old, new in names.items()
                    if old in signature.attrib
                }
                definition.remove(signature)
    root.set("xmlns", _MEI_NAMESPACE)
    source.text = ElementTree.tostring(root, encoding="unicode")
    MEI_SIZE.check(len(source.text) / MEGABYTE)
    reading = convert(source, fallback_title)
    score = reading.score
    if len(score.bars) < len(bars):
        warning = f"only {len(score.bars)} of its {len(bars)} bars could be read"
        return reading._replace(score=replace(score, warnings=(warning, *score.warnings)))
    return reading


def convert(source: Source, fallback_title: str) -> Reading:
    root = parse_xml(xml_text(_to_musicxml(source)))
    for credit in (*root.iter("creator"), *root.iter("work-title"), *root.iter("movement-title")):
        if (credit.text or "").startswith("Music21"):
            credit.text = ""
    measures = root.findall("part[1]/measure")
    if measures and source.quarters_per_minute:
        measures[0].insert(0, Element("sound", tempo=source.quarters_per_minute))
    for bar, number in source.endings.items():
        for kind, side, neighbour in (("start", "left", bar - 1), ("stop", "right", bar + 1)):
            if bar < len(measures) and source.endings.get(neighbour) != number:
                SubElement(
                    SubElement(measures[bar], "barline", location=side),
                    "ending",
                    number=number,
                    type=kind,
                )
    for bar, text, is_late in source.words:
        if measures:
            direction = Element("direction")
            add(direction, "direction-type/words", text)
            measure = measures[min(bar, len(measures) - 1)]
            measure.insert(len(measure) if is_late or bar >= len(measures) else 0, direction)
    _renumber(root)
    return read_musicxml(root, source.title or fallback_title, source.doubts)


def _renumber(root: Element) -> None:
    """music21 calls every bar without a number 0, also a first one that is no pickup."""
    openings = [
        measure for part in root.iterfind("part") for measure in islice(timed_measures(part), 1)
    ]
    length = max(
        (timed.offset + timed.length for measure in openings for timed in measure.contents),
        default=0,
    )
    has_pickup = any(
        measure.meter and length < measure.meter.bar_quarters - ROUNDING_QUARTERS
        for measure in openings
    )
    for part in root.iterfind("part"):
        measures = part.findall("measure")
        numbers = [measure.get("number", "0") for measure in measures]
        shift = numbers[:1] == ["0"] and not has_pickup
        for bar, (measure, number) in enumerate(zip(measures, numbers, strict=True)):
            if bar and number == "0":
                measure.set("number", measures[bar - 1].get("number", "0"))
            elif shift and number.isdecimal():
                measure.set("number", str(int(number) + 1))


def _to_musicxml(source: Source) -> bytes:
    from music21 import converter, stream
    from music21.musicxml.m21ToXml import GeneralObjectExporter

    try:
        with warnings.catch_warnings(), redirect_stderr(io.StringIO()):
            warnings.simplefilter("ignore")
            parsed = converter.parseData(source.text, format=source.music21_format)
            score = parsed.scores[0] if isinstance(parsed, stream.Opus) else parsed
            _mend_measures(score)
            return bytes(GeneralObjectExporter(score).parse())
    except Exception as error:  # music21 raises all kinds on bad input
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise AccompanistError(
            f"music21 cannot convert it ({cause}); export it as MusicXML instead"
        ) from None


def _mend_measures(score: Any) -> None:
    for part in score.parts:
        meter = None
        for measure in part.getElementsByClass("Measure"):
            meter = measure.timeSignature or meter
            # The export would fill a short bar with rests, which puts a gap before each pickup after a repeat.
            if meter and measure.highestTime and not measure.paddingLeft:
                measure.paddingRight = max(0, meter.barDuration.quarterLength - measure.highestTime)
