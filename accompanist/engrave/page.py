"""Turns one of Verovio's pages, which holds one line, into a System with named bars and notes."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from accompanist.engrave.font import MUSIC_FONT, verovio_data
from accompanist.engrave.prepare import BAR_PREFIX
from accompanist.engrave.staves import group_by_staff
from accompanist.engrave.svg import PLACEMENT, SvgWriter, is_hidden, kind, numbers
from accompanist.engrave.systems import BarBox, Head, System
from accompanist.score.model import Score

# The distance between staff lines, in a System's units and in those of Verovio's drawing.
_SPACE = 10.0
_DRAWN_SPACE = 180
_SCALE = _SPACE / _DRAWN_SPACE
_PARENTHESES = ("E0F5", "E0F6", "E26A", "E26B")  # SMuFL codes


class DrawnNote(NamedTuple):
    """What a note in the drawing stands for."""

    note_id: str
    pitch: int
    degree: int
    staff: int  # counting down the whole score
    is_first: bool  # of its tie


class _StaffLines(NamedTuple):
    """The box around a bar's staff lines, in Verovio's units."""

    left: float
    top: float
    right: float
    bottom: float


def read_page(svg: str, score: Score, notes: Mapping[str, DrawnNote]) -> System:
    """`notes` are by their ids in the drawing."""
    root = ElementTree.fromstring(svg.replace(' xmlns="http://www.w3.org/2000/svg"', "", 1))
    (drawing,) = root.findall("svg")
    (definitions,) = root.findall("defs") or [Element("defs")]
    (music,) = drawing.findall("g[@class='page-margin']")
    left_margin, top_margin = numbers(music.get("transform"))
    _, _, width, height = numbers(drawing.get("viewBox"))

    heads = {}
    staff_of = {}
    for element, note in _name_notes(music, notes):
        staff_of[element.attrib["id"]] = note.staff
        centre = _head_centre(element) if note.is_first else None
        if centre:
            x, y = _scaled(left_margin + centre[0], top_margin + centre[1])
            heads[note.note_id] = Head(x, y, note.pitch, note.degree)

    bars: list[BarBox] = []
    for measure in list(_groups(music, "measure")):
        bar = int(measure.get("data-n", "").removeprefix(BAR_PREFIX))
        measure.set("data-bar", str(bar))
        staves = _name_staves(measure, staff_of)
        if lines := _staff_lines(staves):
            if not bars:
                _print_bar_number(measure, score.bars[bar].number, lines)
            corner = _scaled(left_margin + lines.left, top_margin + lines.top)
            size = _scaled(lines.right - lines.left, lines.bottom - lines.top)
            bars.append(BarBox(bar, *corner, *size))
            if left_margin + lines.right > width:  # a bar may be too full for any line
                width = left_margin + lines.right + _DRAWN_SPACE
        group_by_staff(measure, staves, staff_of)

    width, height = _scaled(width, height)
    transform = f"scale({_SCALE:.7f}) translate({left_margin:g},{top_margin:g})"
    rewritten = SvgWriter(definitions).svg(music, width, height, transform)
    return System(rewritten, width, height, _SPACE, tuple(bars), heads)


def _scaled(x: float, y: float) -> tuple[float, float]:
    return round(x * _SCALE, 1), round(y * _SCALE, 1)


def _groups(parent: Element, name: str) -> Iterator[Element]:
    """The visible groups of one class, at any depth."""
    for child in parent:
        if child.tag == "g" and not is_hidden(child):
            if kind(child) == name:
                yield child
            else:
                yield from _groups(child, name)


def _name_notes(
    music: Element, notes: Mapping[str, DrawnNote]
) -> Iterator[tuple[Element, DrawnNote]]:
    """Give the drawn notes the Score's ids."""
    for element in _groups(music, "note"):
        if note := notes.get(element.get("id", "")):
            element.set("data-id", note.note_id)
            yield element, note


def _name_staves(measure: Element, staff_of: dict[str, int]) -> dict[int, Element]:
    """A measure's staves by number. Their chords are entered in `staff_of`."""
    staves = {int(staff.get("data-n", 0)): staff for staff in _groups(measure, "staff")}
    for number, staff in staves.items():
        staff.set("data-staff", str(number))
        for chord in _groups(staff, "chord"):
            staff_of[chord.get("id", "")] = number
    return staves


def _print_bar_number(measure: Element, printed: str, lines: _StaffLines) -> None:
    """Verovio knows the bars by their index, and gives no number to one with a rehearsal mark."""
    group = next((child for child in measure if kind(child) == "mNum"), None)
    text = None if group is None else group.find("text")
    if text is None:
        group = SubElement(measure, "g", {"class": "mNum"})
        text = SubElement(group, "text", x=f"{lines.left:g}", y=f"{lines.top - _DRAWN_SPACE:g}")
    del text[:]
    text.text = printed
    text.attrib |= {"text-anchor": "middle", "font-size": f"{1.8 * _DRAWN_SPACE:g}"}


def _staff_lines(staves: Mapping[int, Element]) -> _StaffLines | None:
    """The lines are the paths that stand directly in a staff's group."""
    lines = [line for staff in staves.values() for line in staff.iterfind("path")]
    coordinates = [number for line in lines for number in numbers(line.get("d"))]
    if not coordinates:
        return None
    xs = coordinates[::2]
    ys = coordinates[1::2]
    padding = _DRAWN_SPACE if min(ys) == max(ys) else 0  # a staff may have just one line
    return _StaffLines(min(xs), min(ys) - padding, max(xs), max(ys) + padding)


def _head_centre(note: Element) -> tuple[float, float] | None:
    for use in (*note.iterfind("g[@class='notehead']/use"), *note.iterfind("use")):
        code = use.get("href", "")[1:5]
        placement = PLACEMENT.match(use.get("transform", ""))
        if placement and code not in _PARENTHESES:
            x, y, x_scale, _ = map(float, placement.groups())
            return x + _glyph_middles().get(code, 0) * x_scale, y
    fret = note.find("text")  # in a tablature
    if fret is not None:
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
