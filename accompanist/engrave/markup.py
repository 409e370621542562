"""A prepared tree as text for Verovio, without the file's own layout, colours and fonts."""

import re
from html import escape
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.part import NOTE_ID

_LAYOUT_TAGS = {"print", "multiple-rest", "measure-repeat", "staff-size", "staff-type"}
_LINK_TAGS = {"image", "link", "bookmark"}
_PLAYBACK_TAGS = {"sound", "play", "listen", "listening", "instrument", "transpose"}
_LEFT_OUT_TAGS = _LAYOUT_TAGS | _LINK_TAGS | _PLAYBACK_TAGS
_TAGS_WITH_IDS = ("part", "score-part")
_LEFT_OUT_ATTRIBUTE = re.compile(
    r"color|font-(family|size)|(default|relative)-x|relative-y|bezier|dynamics|id$|\{"
)
# Characters that XML forbids. A MIDI track's name may hold them.
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def to_text(root: Element) -> tuple[str, dict[str, Element]]:
    """The text, and its notes by id. They get plain ids, since Verovio makes references of them."""
    pieces = ['<?xml version="1.0" encoding="UTF-8"?>\n']
    notes: dict[str, Element] = {}
    _write(root, pieces, notes)
    return "".join(pieces), notes


def _write(element: Element, pieces: list[str], notes: dict[str, Element]) -> None:
    tag = element.tag
    has_namespace = tag[0] == "{"
    if tag in _LEFT_OUT_TAGS or has_namespace:
        return
    opening = tag
    for name, value in element.items():
        if name == NOTE_ID:
            plain_id = f"note-{len(notes)}"
            notes[plain_id] = element
            opening += f' id="{plain_id}"'
        elif not _LEFT_OUT_ATTRIBUTE.match(name) or (name == "id" and tag in _TAGS_WITH_IDS):
            opening += f' {name}="{escape(value)}"'
    if len(element):
        pieces.append(f"<{opening}>")
        for child in element:
            _write(child, pieces, notes)
        pieces.append(f"</{tag}>")
    else:
        text = element.text or ""
        if text and not text.isalnum():
            text = NOT_XML.sub("", escape(text, quote=False))
        pieces.append(f"<{opening}>{text}</{tag}>")
