"""Copies a MusicXML tree so that Verovio finds the same parts, staves and bars as our reader."""

from xml.etree.ElementTree import Element, SubElement

from accompanist.engrave.accidentals import add_accidentals
from accompanist.engrave.beams import add_beams
from accompanist.engrave.repairs import repair_part
from accompanist.score.formats.musicxml.document import add, number, part_listing
from accompanist.score.model import Part, Score

BAR_PREFIX = "b"  # Verovio joins the parts' bars by number, and prints none for a bar 0 or 1
_DEEPEST = 8  # levels within a measure; MusicXML has no more
_LONGEST_LABEL = 28  # characters; a MIDI track may be named by a whole sentence


def prepare(tree: Element, score: Score, bar_count: int) -> Element:
    """The first `bar_count` bars, numbered by their index."""
    root = Element("score-partwise", version="4.0")
    sources = tree.findall("part")
    root.append(_part_list(tree, sources, score))
    for index, (source, part) in enumerate(zip(sources, score.parts or [Part("")], strict=True)):
        copy = SubElement(root, "part", id=f"P{index}")
        measures = source.findall("measure")
        for bar in range(bar_count):
            measure = SubElement(copy, "measure", number=f"{BAR_PREFIX}{bar}")
            if bar < len(measures):
                measure.extend(_copy(measures[bar]))
        _complete_opening(copy[0], part)
        for staff in copy.iter("staff"):
            given = int(number(staff.text, 1))
            staff.text = str(min(max(given, 1), part.staves))
        repair_part(copy)
        # Some programs leave these out, and Verovio draws only what it is given.
        if not _has(tree, "accidental"):
            add_accidentals(copy)
        if not _has(tree, "beam"):
            add_beams(copy, score.bars)
    return root


def _copy(element: Element, depth: int = 0) -> Element:
    copy = Element(element.tag, element.attrib)
    copy.text = element.text
    if len(element) and depth < _DEEPEST:
        copy.extend([_copy(child, depth + 1) for child in element])
    return copy


def _has(tree: Element, tag: str) -> bool:
    return next(tree.iter(tag), None) is not None


def _part_list(tree: Element, parts: list[Element], score: Score) -> Element:
    """In the order of the parts themselves. Brackets stay if the file lists them in that order."""
    listings = [part_listing(tree, part, index) for index, part in enumerate(parts)]
    entries = tree.findall("part-list/*")
    if len(parts) == 1 or [entry for entry in entries if entry.tag == "score-part"] != listings:
        entries = listings
    part_list = Element("part-list")
    index = 0
    for entry in entries:
        if entry.tag == "part-group":
            part_list.append(_copy(entry))
        elif entry.tag == "score-part":
            listing = SubElement(part_list, "score-part", id=f"P{index}")
            if len(parts) > 1:  # a lone part needs no label
                _copy_labels(entry, listing)
            index += 1
    return part_list


def _copy_labels(source: Element, listing: Element) -> None:
    for name in source:
        if name.tag in ("part-name", "part-abbreviation") and name.text:
            text = name.text
            if len(text) > _LONGEST_LABEL:
                text = text[: _LONGEST_LABEL - 1] + "\u2026"
            SubElement(listing, name.tag, name.attrib).text = text


def _complete_opening(measure: Element, part: Part) -> None:
    """Verovio takes the staves from the first <attributes> alone, and assumes no clef or key."""
    opening = Element("attributes")
    for element in list(measure):
        if element.tag in ("note", "forward", "backup"):
            break
        if element.tag == "attributes":
            opening.extend(child for child in element if child.tag != "staves")
            measure.remove(element)
    measure.insert(0, opening)
    add(opening, "staves", part.staves)
    if opening.find("divisions") is None:
        add(opening, "divisions", 1)
    if opening.find("key") is None and not part.percussion:
        add(opening, "key/fifths", 0)
    with_clef = {int(number(clef.get("number"), 1)) for clef in opening.iterfind("clef")}
    for staff in sorted(set(range(1, part.staves + 1)) - with_clef):
        sign, line = _default_clef(part, staff)
        clef = SubElement(opening, "clef", number=str(staff))
        add(clef, "sign", sign)
        add(clef, "line", line)


def _default_clef(part: Part, staff: int) -> tuple[str, int]:
    if part.percussion:
        return "percussion", 3
    return ("G", 2) if staff == 1 else ("F", 4)
