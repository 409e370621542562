"""Building and walking MusicXML elements."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from accompanist.score.musicxml.document import number

_AFTER_BEAM = ("notations", "lyric", "play", "listen")
_NOTE_ENDING = ("type", "dot", "accidental", "time-modification", "stem", "notehead", "staff", "beam", *_AFTER_BEAM)


def add(parent: Element, path: str, text: object = None, **attributes: str) -> Element:
    """New elements along a path such as "key/fifths". The last, which is returned, gets the text and attributes."""
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = None if text is None else str(text)
    parent.attrib.update(attributes)
    return parent


def add_to_note(note: Element, tag: str, text: str, **attributes: str) -> None:
    """In the place that the schema wants."""
    later = _NOTE_ENDING[_NOTE_ENDING.index(tag) + 1 :]
    child = Element(tag, attributes)
    child.text = text
    note.insert(next((i for i, other in enumerate(note) if other.tag in later), len(note)), child)


def timed_measures(part: Element) -> Iterator[list[tuple[float, Element]]]:
    """The contents of each measure in file order, each with its offset in quarters."""
    divisions = 1.0
    for measure in part:
        timed, cursor, onset = [], 0.0, 0.0
        for element in measure:
            divisions = number(element.findtext("divisions"), divisions) or divisions
            if element.find("chord") is None:
                onset = cursor
                quarters = number(element.findtext("duration")) / divisions * (element.find("grace") is None)
                cursor = max(0.0, cursor + quarters * {"note": 1, "forward": 1, "backup": -1}.get(element.tag, 0))
            timed.append((round(onset, 4), element))
        yield timed
