"""Bytes to a partwise MusicXML tree, however the file was packed or encoded."""

import io
import lzma
import math
import re
import zipfile
import zlib
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from accompanist.support.errors import AccompanistError
from accompanist.support.files import decode_text, read_bounded
from accompanist.support.limits import XML_DEPTH, XML_ITEMS

EXPORT_ADVICE = "export it as MusicXML from a notation program"
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_CONTAINER = "META-INF/container.xml"
_LARGEST_NUMBER = 1e9


def xml_text(data: bytes) -> str:
    declared = _DECLARED_ENCODING.search(data[:500])
    return (
        decode_text(data, declared[1].decode() if declared else None)
        .lstrip()
        .rstrip("\0\x1a \t\r\n")
    )


def parse_xml(text: str) -> Element:
    if "<!ENTITY" in text:
        raise AccompanistError(
            f"it declares XML entities, which are never expanded; {EXPORT_ADVICE} again"
        )
    if "<!ATTLIST" in text:  # a default would be copied into every element
        raise AccompanistError(f"it declares XML attributes of its own; {EXPORT_ADVICE} again")
    XML_ITEMS.check(text.count("<") - text.count("</") + text.count("="))
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise AccompanistError(f"the XML is malformed ({error}); {EXPORT_ADVICE} again") from None
    level = [root]
    depth = 0
    while level:
        XML_DEPTH.check(depth := depth + 1, "its nesting")
        level = [child for element in level for child in element]
    if root.tag.startswith("{"):
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return root


def unpack_score(data: bytes) -> bytes:
    """The score inside a compressed MusicXML or MuseScore file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _read_member(archive, _score_member(archive))
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
        lzma.LZMAError,
    ) as error:
        raise AccompanistError(
            f"the archive cannot be unpacked ({error}); {EXPORT_ADVICE} again"
        ) from None


def _score_member(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    listed = []
    if _CONTAINER in names:
        rootfiles = parse_xml(xml_text(_read_member(archive, _CONTAINER))).iter("rootfile")
        listed = [
            name for rootfile in rootfiles if (name := rootfile.get("full-path", "")) in names
        ]
    members = [name for name in names if not re.search(r"META-INF/|__MACOSX/", name)]
    members.sort(key=lambda name: name.count("/"))  # MuseScore keeps the single parts in a folder
    # MuseScore 4 lists its style and its thumbnail as root files too.
    for found in (
        [name for name in listed if name.lower().endswith(".mscx")],
        listed,
        [name for name in members if name.lower().endswith((".xml", ".musicxml"))],
        [name for name in members if name.lower().endswith(".mscx")],
    ):
        if found:
            return found[0]
    raise AccompanistError(f"the archive holds no MusicXML; {EXPORT_ADVICE}")


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return read_bounded(member, "unpacked, it")


def make_partwise(root: Element) -> None:
    """Turn a timewise score into one whose <part> elements each hold their measures."""
    if root.tag == "score-partwise":
        return
    if root.tag != "score-timewise":
        raise AccompanistError(
            f"it is XML, but not a MusicXML score (its root is <{root.tag}>); {EXPORT_ADVICE}"
        )
    parts: dict[str, Element] = {}
    for measure in root.findall("measure"):
        for contents in measure.findall("part"):
            part = parts.setdefault(contents.get("id", ""), Element("part", contents.attrib))
            SubElement(part, "measure", measure.attrib).extend(contents)
    root.tag = "score-partwise"
    root[:] = [*(child for child in root if child.tag != "measure"), *parts.values()]


def part_listing(root: Element, part: Element, index: int) -> Element:
    """The part's entry in the part list: by id, else by position."""
    listings = root.findall("part-list/score-part")
    by_position = listings[index] if index < len(listings) else Element("score-part")
    return next(
        (listing for listing in listings if listing.get("id") == part.get("id")), by_position
    )


def add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """New elements along a path such as "key/fifths". The last, which is returned, gets the text and attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = None if text is None else str(text)
    parent.attrib.update(attributes)
    return parent


def number(text: str | None, default: float = 0.0) -> float:
    """A number that the score can do without: whatever is missing or absurd becomes the default."""
    try:
        value = float(text.replace(",", ".")) if text else default
    except ValueError:
        return default
    return value if abs(value) < _LARGEST_NUMBER else default


def required_number(text: str | None, name: str) -> float:
    value = number(text, math.nan)
    if math.isnan(value):
        raise AccompanistError(
            f"<{name}> is {(text or '')[:20]!r}, which is not a number; {EXPORT_ADVICE} again"
        )
    return value
