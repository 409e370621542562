"""Building and walking MusicXML elements."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from accompanist.score.musicxml.document import add as add
from accompanist.score.musicxml.measures import timed_measures

_AFTER_BEAM = ("notations", "lyric", "play", "listen")
_NOTE_ENDING = (
    "type",
    "dot",
    "accidental",
    "time-modification",
    "stem",
    "notehead",
    "staff",
    "beam",
    *_AFTER_BEAM,
)


def add_to_note(note: Element, tag: str, text: str, **attributes: str) -> None:
    """In the place that the schema wants."""
    later = _NOTE_ENDING[_NOTE_ENDING.index(tag) + 1 :]
    child = Element(tag, attributes)
    child.text = text
    note.insert(next((i for i, other in enumerate(note) if other.tag in later), len(note)), child)


def placed_elements(part: Element) -> Iterator[list[tuple[float, Element]]]:
    """The contents of each measure in file order, each with its offset in quarters, rounded so that it compares."""
    for measure in timed_measures(part):
        yield [(round(offset, 4), element) for offset, _, element in measure.contents]
