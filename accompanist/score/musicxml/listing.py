"""What the part list says of a part: its name and its instrument."""

from xml.etree.ElementTree import Element

from accompanist.score.musicxml.document import number


def part_name(listing: Element, index: int) -> str:
    names = (listing.findtext(path) for path in ("part-name", "score-instrument/instrument-name"))
    return next((" ".join(name.split()) for name in names if name and name.strip()), f"Part {index + 1}")


def part_program(listing: Element) -> int | None:
    program = int(number(listing.findtext("midi-instrument/midi-program"))) - 1
    return program if 0 <= program <= 127 else None
