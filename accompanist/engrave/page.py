"""One of Verovio's pages, which holds one system, to a System: finds its bars and notes, and names them."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from accompanist.engrave.font import MUSIC_FONT, verovio_data
from accompanist.engrave.prepare import BAR_PREFIX
from accompanist.engrave.svg import PLACEMENT, SvgWriter, is_hidden, kind
from accompanist.engrave.systems import BarBox, Head, System
from accompanist.score.model import Score

SPACE = 10.0  # between staff lines, in a System's units
_DRAWN_SPACE = 180  # the same in Verovio's drawing
_SCALE = SPACE / _DRAWN_SPACE
_NUMBER = re.compile(r"-?[\d.]+")


class Written(NamedTuple):
    """What a note in the drawing stands for."""

    note_id: str
    pitch: int
    degree: int
    staff: int  # counting down the whole score
    is_first: bool  # of its tie


def read_page(svg: str, score: Score, notes: Mapping[str, Written]) -> System:
    root = ElementTree.fromstring(svg.replace(' xmlns="http://www.w3.org/2000/svg"', "", 1))
    (drawing,), (definitions,) = root.findall("svg"), root.findall("defs") or [Element("defs")]
    (music,) = drawing.findall("g[@class='page-margin']")
    left, top = _numbers(music.get("transform"))
    _, _, width, height = _numbers(drawing.get("viewBox"))
    bars, heads = [], {}
    for measure in list(_groups(music, "measure")):
        bar = int(measure.get("data-n", "").removeprefix(BAR_PREFIX))
        measure.set("data-bar", str(bar))
        _print_number(measure, score.bars[bar].number)
        staves = {int(staff.get("data-n", 0)): staff for staff in _groups(measure, "staff")}
        for number, staff in staves.items():
            staff.set("data-staff", str(number))
        if box := _box(staves):
            x, y, right, bottom = box
            bars.append(BarBox(bar, *_scaled(left + x, top + y, right - x, bottom - y)))
            width = max(width, left + right + _DRAWN_SPACE)  # a bar may be too full for any line
        for note, written in _name_notes(staves, notes):
            if written.is_first and (centre := _head_centre(note)):
                x, y = _scaled(left + centre[0], top + centre[1])
                heads[written.note_id] = Head(x, y, written.pitch, written.degree)
    width, height = _scaled(width, height)
    transform = f"scale({_SCALE:.7f}) translate({left:g},{top:g})"
    return System(SvgWriter(definitions).svg(music, width, height, transform), width, height, SPACE, tuple(bars), heads)


def _numbers(text: str | None) -> list[float]:
    return [float(number) for number in _NUMBER.findall(text or "")]


def _scaled(*lengths: float) -> list[float]:
    return [round(length * _SCALE, 1) for length in lengths]


def _groups(parent: Element, name: str) -> Iterator[Element]:
    for child in parent:
        if child.tag == "g" and not is_hidden(child):
            if kind(child) == name:
                yield child
            else:
                yield from _groups(child, name)


def _print_number(measure: Element, printed: str) -> None:
    for group in measure.iterfind("g[@class]"):
        if kind(group) == "mNum":
            for span in group.iter("tspan"):
                span.text = span.text and printed


def _box(staves: Mapping[int, Element]) -> tuple[float, float, float, float] | None:
    """Left, top, right and bottom of the staff lines, which are a staff's own paths."""
    points = [
        number for staff in staves.values() for line in staff.iterfind("path") for number in _numbers(line.get("d"))
    ]
    if not points:
        return None
    xs, ys = points[::2], points[1::2]
    lone_line = _DRAWN_SPACE * (min(ys) == max(ys))
    return min(xs), min(ys) - lone_line, max(xs), max(ys) + lone_line


def _name_notes(staves: Mapping[int, Element], notes: Mapping[str, Written]) -> list[tuple[Element, Written]]:
    """Verovio keeps a note that crosses to another staff with its voice; we put it with the staff that plays it."""
    named = []
    for number, staff in staves.items():
        for note in _groups(staff, "note"):
            if written := notes.get(note.get("id", "")):
                named.append((note, written, number))
                note.set("data-id", written.note_id)
    for note, written, number in named:
        if written.staff != number and written.staff in staves:
            next(parent for parent in staves[number].iter("g") if note in parent).remove(note)
            staves[written.staff].append(note)
    return [(note, written) for note, written, _ in named]


def _head_centre(note: Element) -> tuple[float, float] | None:
    for use in note.iterfind("g[@class='notehead']/use"):
        code = use.get("href", "")[1:5]
        if (place := PLACEMENT.match(use.get("transform", ""))) and code not in ("E0F5", "E0F6", "E26A", "E26B"):
            return float(place[1]) + _glyph_middles().get(code, 0) * float(place[3]), float(place[2])
    if (fret := note.find("text")) is not None:
        return float(fret.get("x", 0)), float(fret.get("y", 0)) - _DRAWN_SPACE / 2
    return None


@cache
def _glyph_middles() -> dict[str, float]:
    """By SMuFL code: how far to the right of its origin a glyph's middle is."""
    glyphs = ElementTree.parse(verovio_data() / f"{MUSIC_FONT}.xml").iterfind("g")
    return {glyph.get("c", ""): float(glyph.get("x", 0)) + float(glyph.get("w", 0)) / 2 for glyph in glyphs}
