"""What the part list says of a part: its name and its instrument."""

from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import number
from accompanist.score.parts.instruments import (
    program_of_name,
    program_of_sound,
    range_of,
    same_family,
)
from accompanist.score.parts.names import placeholder_name


def part_name(listing: Element, index: int) -> str:
    for path in ("part-name", "score-instrument/instrument-name"):
        if words := listing.findtext(path, "").split():
            return " ".join(words)
    return placeholder_name(index)


def part_program(listing: Element) -> int | None:
    """The program that is given, else that of the standard sound, else that of a name."""
    program = int(number(listing.findtext("midi-instrument/midi-program"))) - 1
    if 0 <= program <= 127:
        return program
    if listing.find("midi-instrument/midi-unpitched") is not None:
        return None  # a drum's program would choose a kit
    by_sound = program_of_sound(listing.findtext("score-instrument/instrument-sound", ""))
    return _program_by_names(listing) if by_sound is None else by_sound


def _program_by_names(listing: Element) -> int | None:
    name = listing.findtext("part-name", "")
    by_part = program_of_name(name)
    by_instrument = program_of_name(listing.findtext("score-instrument/instrument-name", ""))
    # The instrument's name may be more exact, as "Electric Guitar" is, or just a default.
    if by_instrument is not None and (by_part is None or same_family(by_part, by_instrument)):
        return by_instrument
    if by_part is not None or range_of(name):
        return by_part
    return program_of_name(listing.findtext("part-abbreviation", ""))
