"""One of Verovio's pages, which holds one system, to a System: finds its bars and notes, and names them."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from accompanist.engrave.font import MUSIC_FONT, verovio_data
from accompanist.engrave.prepare import BAR_PREFIX
from accompanist.engrave.staves import gather
from accompanist.engrave.svg import PLACEMENT, SvgWriter, is_hidden, kind, numbers
from accompanist.engrave.systems import BarBox, Head, System
from accompanist.score.model import Score

SPACE = 10.0  # between staff lines, in a System's units
_DRAWN_SPACE = 180  # the same in Verovio's drawing
_SCALE = SPACE / _DRAWN_SPACE
_PARENTHESES = ("E0F5", "E0F6", "E26A", "E26B")  # SMuFL codes


class Written(NamedTuple):
    """What a note in the drawing stands for."""

    note_id: str
    pitch: int
    degree: int
    staff: int  # counting down the whole score
    is_first: bool  # of its tie


def read_page(svg: str, score: Score, notes: Mapping[str, Written]) -> System:
    root = ElementTree.fromstring(svg.replace(' xmlns="http://www.w3.org/2000/svg"', "", 1))
    (drawing,) = root.findall("svg")
    (definitions,) = root.findall("defs") or [Element("defs")]
    (music,) = drawing.findall("g[@class='page-margin']")
    left, top = numbers(music.get("transform"))
    _, _, width, height = numbers(drawing.get("viewBox"))
    named = _name_notes(music, notes)
    heads = {
        written.note_id: Head(
            *_point(left + centre[0], top + centre[1]), written.pitch, written.degree
        )
        for note, written in named
        if written.is_first and (centre := _head_centre(note))
    }
    homes = {note.attrib["id"]: written.staff for note, written in named}
    bars: list[BarBox] = []
    for measure in list(_groups(music, "measure")):
        bar = int(measure.get("data-n", "").removeprefix(BAR_PREFIX))
        measure.set("data-bar", str(bar))
        staves = {int(staff.get("data-n", 0)): staff for staff in _groups(measure, "staff")}
        for number, staff in staves.items():
            staff.set("data-staff", str(number))
            homes |= {chord.get("id", ""): number for chord in _groups(staff, "chord")}
        if box := _box(staves):
            x, y, right, bottom = box
            if not bars:
                _print_number(measure, score.bars[bar].number, x, y)
            bars.append(BarBox(bar, *_point(left + x, top + y), *_point(right - x, bottom - y)))
            if left + right > width:  # a bar may be too full for any line
                width = left + right + _DRAWN_SPACE
        gather(measure, staves, homes)
    width, height = _point(width, height)
    transform = f"scale({_SCALE:.7f}) translate({left:g},{top:g})"
    return System(
        SvgWriter(definitions).svg(music, width, height, transform),
        width,
        height,
        SPACE,
        tuple(bars),
        heads,
    )


def _point(x: float, y: float) -> tuple[float, float]:
    return round(x * _SCALE, 1), round(y * _SCALE, 1)


def _groups(parent: Element, name: str) -> Iterator[Element]:
    for child in parent:
        if child.tag == "g" and not is_hidden(child):
            if kind(child) == name:
                yield child
            else:
                yield from _groups(child, name)


def _print_number(measure: Element, printed: str, left: float, top: float) -> None:
    """Verovio knows the bars by their index, and gives no number to one with a rehearsal mark."""
    group = next((child for child in measure if kind(child) == "mNum"), None)
    if group is None or (text := group.find("text")) is None:
        group = SubElement(measure, "g", {"class": "mNum"})
        text = SubElement(group, "text", x=f"{left:g}", y=f"{top - _DRAWN_SPACE:g}")
    del text[:]
    text.text = printed
    text.attrib |= {"text-anchor": "middle", "font-size": f"{1.8 * _DRAWN_SPACE:g}"}


def _box(staves: Mapping[int, Element]) -> tuple[float, float, float, float] | None:
    """Left, top, right and bottom of the staff lines, which are a staff's own paths."""
    points = [
        number
        for staff in staves.values()
        for line in staff.iterfind("path")
        for number in numbers(line.get("d"))
    ]
    if not points:
        return None
    xs = points[::2]
    ys = points[1::2]
    lone_line = _DRAWN_SPACE * (min(ys) == max(ys))
    return min(xs), min(ys) - lone_line, max(xs), max(ys) + lone_line


def _name_notes(music: Element, notes: Mapping[str, Written]) -> list[tuple[Element, Written]]:
    named = [
        (note, notes[name])
        for note in _groups(music, "note")
        if (name := note.get("id", "")) in notes
    ]
    for note, written in named:
        note.set("data-id", written.note_id)
    return named


def _head_centre(note: Element) -> tuple[float, float] | None:
    for use in (*note.iterfind("g[@class='notehead']/use"), *note.iterfind("use")):
        code = use.get("href", "")[1:5]
        if (place := PLACEMENT.match(use.get("transform", ""))) and code not in _PARENTHESES:
            return float(place[1]) + _glyph_middles().get(code, 0) * float(place[3]), float(
                place[2]
            )
    if (fret := note.find("text")) is not None:
        return float(fret.get("x", 0)), float(fret.get("y", 0)) - _DRAWN_SPACE / 2
    return None


@cache
def _glyph_middles() -> dict[str, float]:
    """By SMuFL code: how far to the right of its origin a glyph's middle is."""
    glyphs = ElementTree.parse(verovio_data() / f"{MUSIC_FONT}.xml").iterfind("g")
    return {
        glyph.get("c", ""): float(glyph.get("x", 0)) + float(glyph.get("w", 0)) / 2
        for glyph in glyphs
    }
