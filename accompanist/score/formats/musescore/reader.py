"""Reads MuseScore's own files. MuseScore converts them, and we put back what its export drops."""

import hashlib
import zlib
from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element

from accompanist.score.formats.musescore.program import convert_with_musescore
from accompanist.score.formats.musicxml.document import add, number, parse_xml, xml_text
from accompanist.score.formats.musicxml.movements import MOVEMENT_TITLE
from accompanist.score.formats.musicxml.reader import read_musicxml
from accompanist.score.formats.parsed_score import ParsedScore
from accompanist.support.errors import AccompanistError
from accompanist.support.files import write_atomically
from accompanist.support.folders import cache_folder

_DEFAULT_TITLES = ("", "Untitled score", "Title")
_USUAL_SWING_PERCENT = 60


def read_musescore(data: bytes, original: Element, fallback_title: str) -> ParsedScore:
    """`data` is the whole .mscz or .mscx file, and `original` the tree of the score in it."""
    root = parse_xml(xml_text(_converted(data, original.get("version", "")[:10])))
    _restore_dropped_signs(original, root)
    for title in root.iterfind("work/work-title"):
        if (title.text or "") in _DEFAULT_TITLES:
            title.text = ""
    frame = original.find("Score/Staff/VBox")
    frame_title = "" if frame is None else _frame_title(frame)
    return read_musicxml(root, frame_title or fallback_title)


def _restore_dropped_signs(original: Element, root: Element) -> None:
    """In this module a "bar" is MuseScore's element, and a "measure" is MusicXML's."""
    staves = [list(filter(_is_bar, staff)) for staff in original.iterfind("Score/Staff")]
    parts = [part.findall("measure") for part in root.iterfind("part")]
    bar_counts = {len(bars) for bars in (*staves, *parts)}
    if not staves or not parts or len(bar_counts) > 1:
        return
    # For each of MuseScore's staves: the measures of its part, and its number in that part.
    owners = [
        (measures, staff)
        for part, measures in zip(original.iterfind("Score/Part"), parts, strict=False)
        for staff in range(1, len(part.findall("Staff")) + 1)
    ]
    for bars, (measures, staff) in zip(staves, owners, strict=False):
        _restore_bar_repeats(bars, measures, staff)
        _restore_swing(bars, measures)
    _restore_opening_swing(original, parts[0][0])
    _restore_sections(original, parts)


def _converted(data: bytes, version: str) -> bytes:
    """The MusicXML, which is cached by the file's contents."""
    path = cache_folder() / "musescore" / f"{hashlib.sha256(data).hexdigest()[:32]}.musicxml.z"
    with suppress(OSError, zlib.error):  # a damaged entry fails its checksum, and is made again
        return zlib.decompress(path.read_bytes())
    suffix = ".mscz" if data.startswith(b"PK") else ".mscx"
    converted = convert_with_musescore(data, suffix, version)
    with suppress(OSError, AccompanistError):  # without a cache it only takes longer
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, zlib.compress(converted))
    return converted


def _is_bar(element: Element) -> bool:
    """A rest of several bars is saved beside the bars that it covers."""
    return element.tag == "Measure" and element.find("multiMeasureRest") is None


def _restore_bar_repeats(bars: list[Element], measures: list[Element], staff: int) -> None:
    """MuseScore 3 exports the sign as an empty bar."""
    for bar, measure in zip(bars, measures, strict=True):
        if next(bar.iter("RepeatMeasure"), None) is not None:
            attributes = Element("attributes")
            for kind in ("start", "stop"):
                style = add(attributes, "measure-style", number=str(staff))
                add(style, "measure-repeat", 1, type=kind)
            measure.insert(0, attributes)


def _restore_swing(bars: list[Element], measures: list[Element]) -> None:
    """MuseScore 3 exports only the words of a swing mark, and nothing of an invisible one."""
    for bar, measure in zip(bars, measures, strict=True):
        if measure.find(".//swing") is not None:
            continue
        for swing in bar.iter("swing"):
            sound = _swing_sound(swing.get("unit", ""), swing.get("ratio"))
            texts = {"".join(text.itertext()).strip() for text in bar.iterfind(".//swing/../text")}
            own_words = (
                index
                for index, child in enumerate(measure)
                if child.findtext("direction-type/words") in texts
            )
            measure.insert(next(own_words, 0), sound)


def _restore_opening_swing(original: Element, first: Element) -> None:
    if unit := original.findtext("Score/Style/swingUnit", "").strip():
        first.insert(0, _swing_sound(unit, original.findtext("Score/Style/swingRatio")))


def _swing_sound(unit: str, percent: str | None) -> Element:
    sound = Element("sound")
    swing = add(sound, "swing")
    if unit in ("eighth", "16th"):
        first = round(number(percent, _USUAL_SWING_PERCENT))
        add(swing, "first", first)
        add(swing, "second", 100 - first)
        add(swing, "swing-type", unit)
    else:
        add(swing, "straight")
    return sound


def _restore_sections(original: Element, parts: list[list[Element]]) -> None:
    """A section break begins a movement. Its bars count from 1, which the export may miss."""
    sections = list(_sections(original))
    ends = [bar for bar, _, _ in sections[1:]] + [len(parts[0])]
    for (bar, title, counts_again), end in zip(sections, ends, strict=False):
        parts[0][bar].set(MOVEMENT_TITLE, title)
        if counts_again:
            for measures in parts:
                _number_from_one(measures[bar:end])


def _number_from_one(measures: list[Element]) -> None:
    numbered = [measure for measure in measures if measure.get("number", "").isdecimal()]
    shift = int(numbered[0].attrib["number"]) - 1 if numbered else 0
    if shift > 0:
        for measure in numbered:
            measure.set("number", str(int(measure.attrib["number"]) - shift))


def _sections(original: Element) -> Iterator[tuple[int, str, bool]]:
    """For each section after the first: its first bar, its title, and whether it counts from 1."""
    bar = 0
    title = ""
    section_break = None
    for element in original.iterfind("Score/Staff[1]/*"):
        if element.tag in ("VBox", "TBox"):
            title = _frame_title(element) or title
        elif _is_bar(element):
            if section_break is not None and bar:
                yield bar, title, section_break.findtext("startWithMeasureOne") != "0"
            bar += 1
            title = ""
            section_break = None
        own_break = element.find("LayoutBreak[subtype='section']")
        if own_break is not None:
            section_break = own_break


def _frame_title(frame: Element) -> str:
    """Its title, or else its first text."""
    texts = frame.findall("Text")
    texts.sort(key=lambda text: text.findtext("style", "").lower() != "title")
    words = (
        " ".join("".join(each.itertext()).split())
        for text in texts
        for each in text.findall("text")
    )
    return next((text for text in words if text not in _DEFAULT_TITLES), "")
