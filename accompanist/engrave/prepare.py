"""A copy of a MusicXML tree in which Verovio finds the same parts, staves and bars as our reader did."""

from xml.etree.ElementTree import Element, SubElement

from accompanist.engrave.accidentals import add_accidentals
from accompanist.engrave.beams import add_beams
from accompanist.engrave.elements import add
from accompanist.engrave.mend import mend_part
from accompanist.score.model import Part, Score
from accompanist.score.musicxml.document import number, part_listing

BAR_PREFIX = "b"  # Verovio joins the parts' bars by number, and prints none for a bar 0 or 1
_DEEPEST = 8  # levels within a measure; MusicXML has no more
_LONGEST_LABEL = 28  # characters; a MIDI track may be named by a whole sentence


def prepare(tree: Element, score: Score, bar_count: int) -> Element:
    """Its first `bar_count` bars, numbered by their index."""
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
            staff.text = str(min(max(int(number(staff.text, 1)), 1), part.staves))
        mend_part(copy)
        # Some programs leave these to whoever reads the file, and Verovio draws only what it is given.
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
    """In the order of the parts themselves, with the file's brackets if it lists them in that order too."""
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
            for name in entry:
                if (
                    len(parts) > 1
                    and name.tag in ("part-name", "part-abbreviation")
                    and (text := name.text or "")
                ):
                    label = SubElement(listing, name.tag, name.attrib)
                    label.text = (
                        text
                        if len(text) <= _LONGEST_LABEL
                        else text[: _LONGEST_LABEL - 1] + "\u2026"
                    )
            index += 1
    return part_list


def _complete_opening(measure: Element, part: Part) -> None:
    """Verovio takes the staves from the first <attributes> alone, and draws no clef or key that is not given."""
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
        sign, line = (
            ("percussion", "3") if part.percussion else ("G", "2") if staff == 1 else ("F", "4")
        )
        clef = SubElement(opening, "clef", number=str(staff))
        add(clef, "sign", sign)
        add(clef, "line", line)
