"""Reads MEI through music21. What music21 would drop is put back, or gets a warning."""

from copy import deepcopy
from dataclasses import replace
from functools import partial
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import add
from accompanist.score.formats.parsed_score import ParsedScore, with_first_piece
from accompanist.score.formats.through_music21 import BarWords, Music21Input, read_through_music21
from accompanist.support.limits import MEGABYTE, MEI_SIZE

_NAMESPACE = "http://www.music-encoding.org/ns/mei"
# For each element that gives a signature: its attributes, and their names on a <staffDef>.
_SIGNATURES = {
    "meterSig": {"count": "meter.count", "unit": "meter.unit"},
    "keySig": {"sig": "key.sig"},
}
_REPEAT_SIGNS = ("mRpt", "mRpt2", "multiRpt", "halfmRpt", "beatRpt")
_ORNAMENTS = ("trill", "mordent", "turn")
_WORDS = ("dir", "tempo", "repeatMark")


def read_mei(root: Element, fallback_title: str) -> ParsedScore:
    """The first division, with any others as its movements. music21 would read the first alone."""
    divisions = root.findall("music//mdiv[score]")
    if len(divisions) < 2:
        return _read_division(root, fallback_title)
    pieces = []
    for division in divisions:
        alone = Element(root.tag, root.attrib)
        alone.extend(root.findall("meiHead"))
        add(alone, "music/body").append(division)
        read = partial(_read_division, alone, fallback_title)
        pieces.append((division.get("label", ""), read))
    return with_first_piece(pieces, "movements")


def _read_division(root: Element, fallback_title: str) -> ParsedScore:
    root = deepcopy(root)  # the original may be read again
    title = " ".join(root.findtext(".//titleStmt/title", "").split())
    source = Music21Input("", "mei", title)
    bars = {measure: bar for bar, measure in enumerate(root.iter("measure"))}
    for ending in root.iter("ending"):
        for measure in ending.iter("measure"):
            source.endings[bars[measure]] = ending.get("n", "")
        # music21 would skip the bars inside an <ending>.
        ending.tag = "section"
    for measure, bar in bars.items():
        _collect_signs(measure, bar, source)
    for definition in (*root.iter("scoreDef"), *root.iter("staffDef")):
        source.quarters_per_minute = source.quarters_per_minute or definition.get("midi.bpm", "")
        _signatures_to_attributes(definition)
    root.set("xmlns", _NAMESPACE)
    source.text = ElementTree.tostring(root, encoding="unicode")
    MEI_SIZE.check(len(source.text) / MEGABYTE)

    reading = read_through_music21(source, fallback_title)
    score = reading.score
    if len(score.bars) < len(bars):
        warning = f"only {len(score.bars)} of its {len(bars)} bars could be read"
        score = replace(score, warnings=(warning, *score.warnings))
    return reading._replace(score=score)


def _collect_signs(measure: Element, bar: int, source: Music21Input) -> None:
    """Keep the bar's words, and warn of the signs that will be lost."""
    for sign in measure.iter():
        if sign.tag in _REPEAT_SIGNS:
            source.warnings.add(bar, "a sign for repeated bars or beats is silent")
        elif sign.tag in _ORNAMENTS:
            source.warnings.add(bar, "an ornament is left out")
        elif sign.tag in _WORDS:
            text = " ".join("".join(sign.itertext()).split())
            follows_a_note = sign.get("tstamp", "1") not in ("0", "1")
            if text:
                source.words.append(BarWords(bar, text, follows_a_note))


def _signatures_to_attributes(definition: Element) -> None:
    """music21 knows key and time signatures only as attributes, not as elements."""
    for tag, names in _SIGNATURES.items():
        for signature in definition.findall(tag):
            for own_name, attribute in names.items():
                if own_name in signature.attrib:
                    definition.set(attribute, signature.attrib[own_name])
            definition.remove(signature)
