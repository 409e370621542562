"""Building and walking MusicXML elements."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import add
from accompanist.score.formats.musicxml.measures import timed_measures

# The last children of a <note>, in the schema's order.
_NOTE_CHILDREN = (
    "type",
    "dot",
    "accidental",
    "time-modification",
    "stem",
    "notehead",
    "staff",
    "beam",
    "notations",
    "lyric",
    "play",
    "listen",
)


def add_to_note(note: Element, tag: str, text: str, **attributes: str) -> None:
    """Add a child in the place that the schema wants."""
    later_tags = _NOTE_CHILDREN[_NOTE_CHILDREN.index(tag) + 1 :]
    later = (index for index, other in enumerate(note) if other.tag in later_tags)
    child = Element(tag, attributes)
    child.text = text
    note.insert(next(later, len(note)), child)


def add_triplet_ratio(note: Element) -> None:
    ratio = add(note, "time-modification")
    add(ratio, "actual-notes", 3)
    add(ratio, "normal-notes", 2)


def open_measure_with(measure: Element, direction: Element) -> None:
    """Put a direction before the measure's music."""
    music = (i for i, child in enumerate(measure) if child.tag not in ("barline", "attributes"))
    measure.insert(next(music), direction)


def placed_elements(part: Element) -> Iterator[list[tuple[float, Element]]]:
    """The contents of each measure in file order, each with its offset in quarters.

    The offsets are rounded, so that those of different voices compare as equal.
    """
    for measure in timed_measures(part):
        yield [(round(offset, 4), element) for offset, _, element in measure.contents]
