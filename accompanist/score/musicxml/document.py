"""Bytes to a partwise MusicXML tree, however the file was packed or encoded."""

import io
import lzma
import math
import re
import zipfile
import zlib
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from accompanist.errors import AccompanistError
from accompanist.files import decode_text, read_bounded
from accompanist.limits import XML_DEPTH, XML_ITEMS

EXPORT_ADVICE = "export it as MusicXML from a notation program"
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_CONTAINER = "META-INF/container.xml"
_LARGEST_NUMBER = 1e9


def xml_text(data: bytes) -> str:
    declared = _DECLARED_ENCODING.search(data[:500])
    return decode_text(data, declared[1].decode() if declared else None).lstrip().rstrip("\0\x1a \t\r\n")


def parse_xml(text: str) -> Element:
    if "<!ENTITY" in text:
        raise AccompanistError(f"it declares XML entities, which are never expanded; {EXPORT_ADVICE} again")
    if "<!ATTLIST" in text:  # a default would be copied into every element
        raise AccompanistError(f"it declares XML attributes of its own; {EXPORT_ADVICE} again")
    XML_ITEMS.check(text.count("<") - text.count("</") + text.count("="))
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise AccompanistError(f"the XML is malformed ({error}); {EXPORT_ADVICE} again") from None
    level, depth = [root], 0
    while level:
        XML_DEPTH.check(depth := depth + 1, "its nesting")
        level = [child for element in level for child in element]
    if root.tag.startswith("{"):
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return root


def unpack_mxl(data: bytes) -> bytes:
    """The score inside a compressed MusicXML file."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _read_member(archive, _score_member(archive))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, lzma.LZMAError) as error:
        raise AccompanistError(f"the archive cannot be unpacked ({error}); {EXPORT_ADVICE} again") from None


def _score_member(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    if _CONTAINER in names:
        for rootfile in parse_xml(xml_text(_read_member(archive, _CONTAINER))).iter("rootfile"):
            if (name := rootfile.get("full-path", "")) in names and not name.endswith(".mscx"):
                return name
    for name in names:
        if name.lower().endswith((".xml", ".musicxml")) and not re.search(r"META-INF/|__MACOSX/", name):
            return name
    raise AccompanistError(f"the archive holds no MusicXML; {EXPORT_ADVICE}")


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return read_bounded(member, "unpacked, it")


def partwise_parts(root: Element) -> list[Element]:
    """The <part> elements, each holding its measures."""
    if root.tag == "score-partwise":
        return root.findall("part")
    if root.tag != "score-timewise":
        raise AccompanistError(f"it is XML, but not a MusicXML score (its root is <{root.tag}>); {EXPORT_ADVICE}")
    parts: dict[str, Element] = {}
    for measure in root.findall("measure"):
        for contents in measure.findall("part"):
            part = parts.setdefault(contents.get("id", ""), Element("part", contents.attrib))
            ElementTree.SubElement(part, "measure", measure.attrib).extend(contents)
    return list(parts.values())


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
        raise AccompanistError(f"<{name}> is {(text or '')[:20]!r}, which is not a number; {EXPORT_ADVICE} again")
    return value
