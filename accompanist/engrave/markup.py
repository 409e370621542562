"""A prepared tree as text for Verovio, without what belongs to the file's own pages, colours and fonts."""

import re
from html import escape
from xml.etree.ElementTree import Element

from accompanist.score.musicxml.part import NOTE_ID

_LEFT_OUT = frozenset(
    {
        "print",
        "multiple-rest",
        "measure-repeat",
        "staff-size",
        "staff-type",
        "image",
        "link",
        "bookmark",
    }
    | {"sound", "play", "listen", "listening", "instrument", "transpose"}
)
_LEFT_OUT_ATTRIBUTE = re.compile(
    r"color|font-(family|size)|(default|relative)-x|relative-y|bezier|dynamics|id$|\{"
)
NOT_XML = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"
)  # a MIDI track's name may hold these


def to_text(root: Element) -> tuple[str, dict[str, Element]]:
    """Notes get plain ids, since Verovio makes references of them. The dictionary has the note for each."""
    pieces = ['<?xml version="1.0" encoding="UTF-8"?>\n']
    notes = dict[str, Element]()
    _write(root, pieces, notes)
    return "".join(pieces), notes


def _write(element: Element, pieces: list[str], notes: dict[str, Element]) -> None:
    tag = opening = element.tag
    if tag in _LEFT_OUT or tag[0] == "{":
        return
    for name, value in element.items():
        if name == NOTE_ID:
            opening += f' id="note-{len(notes)}"'
            notes[f"note-{len(notes)}"] = element
        elif not _LEFT_OUT_ATTRIBUTE.match(name) or (
            name == "id" and tag in ("part", "score-part")
        ):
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
