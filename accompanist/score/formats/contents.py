"""A score file's contents as bytes, as text and as XML, for telling its format and reading it."""

import re
from functools import cached_property
from xml.etree.ElementTree import Element

from accompanist.midi.smf import is_midi
from accompanist.score.formats.musicxml.document import parse_xml, unpack_score, xml_text

# How PDF, PNG, JPEG, GIF, TIFF, BMP, WebP, HEIF and AVIF files begin.
_PICTURE = re.compile(
    rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*|BM....\0\0\0\0|RIFF....WEBP"
    rb"|....ftyp(hei|mif|avif)",
    re.S,
)


class FileContents:
    """The text and the tree are each made once, when they are first asked for."""

    def __init__(self, data: bytes, fallback_title: str) -> None:
        self.data = data
        self.fallback_title = fallback_title  # for a score that has no title of its own

    @property
    def is_picture(self) -> bool:
        return not is_midi(self.data) and bool(_PICTURE.match(self.data))

    @cached_property
    def text(self) -> str:
        """The text, with every line ending in a line feed. It is empty for XML and MIDI."""
        return "" if self._is_xml else re.sub(r"\r\n?", "\n", self._decoded)

    @cached_property
    def root(self) -> Element:
        """The XML tree, without namespaces. Only a file that has a `root_tag` has one."""
        return parse_xml(self._decoded)

    @property
    def root_tag(self) -> str:
        """The name of the root element. It is empty if the file is not XML."""
        return self.root.tag if self._is_xml else ""

    @property
    def _is_xml(self) -> bool:
        return self._decoded.startswith("<")

    @cached_property
    def _decoded(self) -> str:
        """Of a zip archive, this is the score inside it."""
        if is_midi(self.data):
            return ""
        is_archive = self.data.startswith(b"PK")
        return xml_text(unpack_score(self.data) if is_archive else self.data)
