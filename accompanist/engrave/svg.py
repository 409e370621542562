"""Verovio's SVG written again: small, in one colour, and with nothing but shapes and text."""

import re
import secrets
from html import escape
from xml.etree.ElementTree import Element

from accompanist.engrave.font import MUSIC_FONT

PLACEMENT = re.compile(r"translate\((-?[\d.]+), ?(-?[\d.]+)\) scale\(([\d.]+), ?([\d.]+)\)")
_NUMBER = re.compile(r"-?[\d.]+")
_SHAPES = frozenset({"path", "polygon", "polyline", "rect", "ellipse", "circle", "line"})
# The attributes that are kept, if their values are plain.
_KEPT_ATTRIBUTES = {
    *("d", "points", "transform", "width", "height"),
    *("x", "y", "dx", "dy", "x1", "y1", "x2", "y2", "cx", "cy", "r", "rx", "ry"),
    *("stroke-width", "stroke-linecap", "stroke-linejoin", "stroke-dasharray"),
    *("fill-opacity", "stroke-opacity"),
    *("text-anchor", "font-size", "font-style", "font-weight", "letter-spacing"),
}
_PLAIN_VALUE = re.compile(r"[\w\s.,()%+-]*")
# Other attributes are kept only with these values.
_KEPT_PAIRS = {("fill", "none"), ("stroke", "none"), ("font-family", MUSIC_FONT)}
# The groups that a page may want to style. All others are dissolved.
_CLASSES = {
    *("measure", "staff", "barLine", "ending", "note", "notehead", "chord", "rest"),
    *("mNum", "label", "labelAbbr", "tempo", "reh", "dir", "dynam", "fing", "harm", "verse"),
    *("slur", "tie", "trill", "mordent", "turn"),
}
_OUR_DATA = {"note": "data-id", "staff": "data-staff", "measure": "data-bar"}


def is_hidden(element: Element) -> bool:
    return element.get("visibility") == "hidden" or "placeholder" in element.get("class", "")


def numbers(text: str | None) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text or "")]


def kind(element: Element) -> str:
    """Its first class, by which Verovio says what it draws."""
    return element.get("class", "").partition(" ")[0]


class SvgWriter:
    """For one system. Only glyphs have ids, which are random, as many systems share a document."""

    def __init__(self, definitions: Element) -> None:
        self._outlines = {f"#{glyph.get('id')}": glyph for glyph in definitions}
        self._prefix = "g" + secrets.token_urlsafe(6)
        self._glyph_ids: dict[tuple[str, str, str], str] = {}

    def svg(self, music: Element, width: float, height: float, transform: str) -> str:
        body = self._children(music)
        glyphs = "".join(self._definition(name, *glyph) for glyph, name in self._glyph_ids.items())
        view = f'viewBox="0 0 {width:g} {height:g}"'
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" class="notation" {view}>'
            f"<defs>{glyphs}</defs>"
            f'<g fill="currentColor" stroke="currentColor" transform="{transform}">{body}</g></svg>'
        )

    def _definition(self, name: str, href: str, x_scale: str, y_scale: str) -> str:
        outline = escape(" ".join(path.get("d", "") for path in self._outlines[href].iter("path")))
        transform = f"scale({x_scale},-{y_scale})"
        return f'<path id="{name}" transform="{transform}" stroke="none" d="{outline}"/>'

    def _children(self, parent: Element) -> str:
        return "".join([self._element(child) for child in parent])

    def _element(self, element: Element) -> str:
        tag = element.tag
        if tag == "g":
            return "" if is_hidden(element) else self._group(element)
        if tag == "use":
            return self._glyph(element)
        if tag in _SHAPES:
            return f"<{tag}{_attributes(element)}/>"
        if tag in ("text", "tspan"):
            inner = escape(element.text or "") + self._children(element)
            attributes = _attributes(element)
            if tag == "text":
                return f'<text stroke="none"{attributes}>{inner}</text>'
            return f"<tspan{attributes}>{inner}</tspan>" if attributes else inner
        return ""

    def _group(self, group: Element) -> str:
        inner = self._children(group)
        name = kind(group)
        attributes = f' class="{name}"' if name in _CLASSES else ""
        data_name = _OUR_DATA.get(name)
        if data_name and data_name in group.attrib:
            attributes += f' {data_name}="{escape(group.attrib[data_name])}"'
        attributes += _attributes(group)
        return f"<g{attributes}>{inner}</g>" if inner and attributes else inner

    def _glyph(self, use: Element) -> str:
        href = use.get("href", "")
        place = PLACEMENT.match(use.get("transform", ""))
        if href not in self._outlines or not place:
            return ""
        x, y, x_scale, y_scale = place.groups()
        unused_name = f"{self._prefix}{len(self._glyph_ids)}"
        name = self._glyph_ids.setdefault((href, x_scale, y_scale), unused_name)
        return f'<use href="#{name}" x="{x}" y="{y}"/>'


def _attributes(element: Element) -> str:
    kept = ""
    for name, value in element.items():
        is_plain = name in _KEPT_ATTRIBUTES and _PLAIN_VALUE.fullmatch(value)
        if is_plain or (name, value) in _KEPT_PAIRS:
            kept += f' {name}="{value}"'
    return kept
