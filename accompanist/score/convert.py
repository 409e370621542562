"""Kern, ABC and MEI, turned into MusicXML by music21, with what music21 would drop put back or told."""

import io
import re
import warnings
from contextlib import redirect_stderr
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from accompanist.errors import AccompanistError
from accompanist.limits import MEGABYTE, MEI_SIZE, TEXT_SCORE_SIZE
from accompanist.score.model import Score
from accompanist.score.musicxml.document import parse_xml, xml_text
from accompanist.score.musicxml.reader import Reading, read_musicxml

_MEI_NAMESPACE = "http://www.music-encoding.org/ns/mei"
_MEI_SIGNATURES = {"meterSig": {"count": "meter.count", "unit": "meter.unit"}, "keySig": {"sig": "key.sig"}}
_ABC_JUMP = re.compile(r"!(D\.C\.|D\.S\.|dacapo|dacoda)[^!\n]*!")
_ABC_FIELD = re.compile(r"[A-Za-z]:|%")


@dataclass
class _Source:
    """A text for music21, and what it will not carry over."""

    text: str
    music21_format: str
    title: str = ""
    quarters_per_minute: str = ""
    endings: dict[int, str] = field(default_factory=dict)  # by bar: the number of the ending that it is in
    warnings: tuple[str, ...] = ()


def corpus_path(name: str) -> Path:
    from music21 import corpus, exceptions21

    example = "a name looks like corpus:bach/bwv66.6"
    try:
        found = corpus.getWork(name)
    except exceptions21.CorpusException:
        raise AccompanistError(f"music21's corpus has no such work; {example}") from None
    paths = [Path(path) for path in found] if isinstance(found, list) else [Path(found)]
    exact = [path for path in paths if path.with_suffix("").as_posix().lower().endswith(name.lower())] or paths
    if len({path.with_suffix("") for path in exact}) > 1:
        raise AccompanistError(f"{len(exact)} works match, such as {exact[0].parent.name}/{exact[0].stem}; name one")
    return min(exact, key=lambda path: path.suffix not in (".mxl", ".xml", ".musicxml"))


def read_kern(text: str, fallback_title: str) -> Reading:
    """Kern marks endings only by the names of sections: A1 and A2 follow A."""
    source, bar, has_notes, ending = _Source(text, "humdrum"), 0, False, ""
    sections = set(re.findall(r"^\*>(\w+)", text, re.M))
    for line in text.splitlines():
        if label := re.match(r"\*>(\w+?)(\d?)(\t|$)", line):
            ending = label[2] if {label[1], label[1] + "1", label[1] + "2"} <= sections else ""
        elif line.startswith("="):
            bar, has_notes = bar + has_notes, False
        elif line and line[0] not in "*!":
            has_notes = True
            if ending:
                source.endings[bar] = ending
    return _convert(source, fallback_title)


def read_abc(text: str, fallback_title: str) -> Reading:
    """Of several tunes, the first."""
    tunes = re.split(r"^(?=X:)", text, flags=re.M)
    lines = (tunes[1] if len(tunes) > 1 else text).splitlines()
    body = next((i + 1 for i, line in enumerate(lines) if line.startswith("K:")), 0)
    voices: dict[str, list[str]] = {}
    voice = ""
    for line in lines[body:]:  # music21 wants each voice in one piece
        if switch := re.match(r"\[V: *([^\s\]]+)[^\]]*\]|V: *(\S+).*", line):
            voice, line = switch[1] or switch[2], line[switch.end() :]
        # It drops a note that has a fermata.
        voices.setdefault(voice, []).append(
            line if _ABC_FIELD.match(line) else re.sub(r'("[^"]*"|![^!]*!)|H', r"\1", line)
        )
    # Without the version, it lets no accidental last through its bar.
    kept = ["%abc-2.1", *(line for line in lines[:body] if not line.startswith("V:"))]
    for name, music in voices.items():
        kept += [f"V:{name}"] * bool(name) + [line for line in music if line.strip()]
    lost: tuple[str, ...] = (
        ("its da capo or dal segno is left out; export it as MusicXML to keep that",) if _ABC_JUMP.search(text) else ()
    )
    if len({*re.findall(r"(?:^|\[)M: *([^\s\]%]+)", "\n".join(lines), re.M)}) > 1:
        lost += ("its changes of meter may be lost, and bars filled with rests; export it as MusicXML to keep them",)
    return _convert(_Source("\n".join(kept) + "\n", "abc", warnings=lost), fallback_title)


def read_mei(root: Element, fallback_title: str) -> Reading:
    """music21 skips the bars inside an <ending>, and knows signatures only as attributes."""
    source = _Source("", "mei", title=" ".join(root.findtext(".//titleStmt/title", "").split()))
    bars = {measure: i for i, measure in enumerate(root.iter("measure"))}
    for ending in root.iter("ending"):
        source.endings |= {bars[measure]: ending.get("n", "") for measure in ending.iter("measure")}
        ending.tag = "section"
    for definition in (*root.iter("scoreDef"), *root.iter("staffDef")):
        source.quarters_per_minute = source.quarters_per_minute or definition.get("midi.bpm", "")
        for tag, names in _MEI_SIGNATURES.items():
            for signature in definition.findall(tag):
                definition.attrib |= {
                    new: signature.attrib[old] for old, new in names.items() if old in signature.attrib
                }
                definition.remove(signature)
    root.set("xmlns", _MEI_NAMESPACE)
    source.text = ElementTree.tostring(root, encoding="unicode")
    score, tree = _convert(source, fallback_title)
    if len(score.bars) < len(bars):
        score = replace(
            score, warnings=(f"only {len(score.bars)} of its {len(bars)} bars could be read", *score.warnings)
        )
    return Reading(score, tree)


def _convert(source: _Source, fallback_title: str) -> Reading:
    (MEI_SIZE if source.music21_format == "mei" else TEXT_SCORE_SIZE).check(len(source.text) / MEGABYTE)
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
                SubElement(SubElement(measures[bar], "barline", location=side), "ending", number=number, type=kind)
    score = read_musicxml(root, source.title or fallback_title)
    return Reading(replace(_renumbered(score), warnings=source.warnings + score.warnings), root)


def _renumbered(score: Score) -> Score:
    """music21 calls every bar without a number 0, and counts ABC's from 0 with or without a pickup."""
    bars = list(score.bars)
    shift = bars[0].number == "0" and not bars[0].lead_in_quarters
    for i, bar in enumerate(bars):
        if i and bar.number == "0":
            bars[i] = replace(bar, number=bars[i - 1].number)
        elif shift and bar.number.isdecimal():
            bars[i] = replace(bar, number=str(int(bar.number) + 1))
    return replace(score, bars=tuple(bars))


def _to_musicxml(source: _Source) -> bytes:
    from music21 import converter, stream
    from music21.musicxml.m21ToXml import GeneralObjectExporter

    try:
        with warnings.catch_warnings(), redirect_stderr(io.StringIO()):
            warnings.simplefilter("ignore")
            parsed = converter.parseData(source.text, format=source.music21_format)
            return bytes(GeneralObjectExporter(parsed.scores[0] if isinstance(parsed, stream.Opus) else parsed).parse())
    except Exception as error:  # music21 raises all kinds on bad input
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise AccompanistError(f"music21 cannot convert it ({cause}); export it as MusicXML instead") from None
