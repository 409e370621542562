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
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError,
)  # fmt: skip


def xml_text(data: bytes) -> str:
    """Decode by the declared encoding, if that fits, and drop any padding around the text."""
    declared = _DECLARED_ENCODING.search(data[:500])
    text = decode_text(data, declared[1].decode() if declared else None)
    return text.lstrip().rstrip("\0\x1a \t\r\n")


def parse_xml(text: str) -> Element:
    """The tree, without namespaces. XML that could exhaust the memory or the stack is refused."""
    if "<!ENTITY" in text:
        cause = "it declares XML entities, which are never expanded"
        raise AccompanistError(f"{cause}; {EXPORT_ADVICE} again")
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
        depth += 1
        XML_DEPTH.check(depth, "its nesting")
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
    except _ARCHIVE_ERRORS as error:
        cause = f"the archive cannot be unpacked ({error})"
        raise AccompanistError(f"{cause}; {EXPORT_ADVICE} again") from None


def _score_member(archive: zipfile.ZipFile) -> str:
    names = archive.namelist()
    listed = []
    if _CONTAINER in names:
        rootfiles = parse_xml(xml_text(_read_member(archive, _CONTAINER))).iter("rootfile")
        paths = (rootfile.get("full-path", "") for rootfile in rootfiles)
        listed = [path for path in paths if path in names]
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
    if root.tag != "score-timewise":
        return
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
    for listing in listings:
        if listing.get("id") == part.get("id"):
            return listing
    return listings[index] if index < len(listings) else Element("score-part")


def add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """Add elements along a path such as "key/fifths". Return the last, with text and attributes."""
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
        cause = f"<{name}> is {(text or '')[:20]!r}, which is not a number"
        raise AccompanistError(f"{cause}; {EXPORT_ADVICE} again")
    return value
