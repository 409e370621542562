"""A tablature that shows the notes of another staff is silent. One that stands alone is played.

It stays on the page and keeps its place, so that `staff:N` and `part:N` count what the player sees.
"""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element

from accompanist.score.formats.musicxml.document import number, part_listing
from accompanist.score.formats.musicxml.measures import MOST_STAVES, staff_of, timed_measures
from accompanist.score.formats.musicxml.pitches import pitch_class
from accompanist.score.parts.instruments import BASS_GUITARS, GUITARS, program_of_name

DOUBLE = "score-double"  # the attribute with which a <note> is marked that another staff has too
_TABLATURES = "score-tablatures"  # and that of a <part>, which lists its staves that double others
# A note's bar, offset and pitch class. Guitar music is written at either of two octaves.
_Attack = tuple[int, float, int]
# A tablature is a double if the other staves of its part have this share of its notes.
_SHARE_IN_A_STAFF = 0.5
# It is the double of another part if each has this share of the other's notes.
_SHARE_IN_A_PART = 0.9
_TABLATURE_WORD = re.compile(r"\W*\btab(?!la\b|or)\w*\W*", re.I)


def mark_tablatures(root: Element) -> None:
    lone_tablatures = []
    for part in root.findall("part"):
        tablatures = _tablature_staves(part)
        if not tablatures:
            continue
        if tablatures.issuperset(_staves(part)):
            lone_tablatures.append(part)
        else:
            _mark_staves(part, tablatures)
    for part in lone_tablatures:
        if _doubles_a_part(root, part, lone_tablatures):
            part.set(_TABLATURES, " ".join(map(str, _staves(part))))
            for note in part.iter("note"):
                note.set(DOUBLE, "yes")


def marked_tablatures(part: Element) -> tuple[int, ...]:
    return tuple(int(number(staff)) for staff in part.get(_TABLATURES, "").split())


def _staves(part: Element) -> range:
    elements = (*part.iter("staves"), *part.iter("staff"))
    counts = (int(number(element.text, 1)) for element in elements)
    return range(1, min(max(counts, default=1), MOST_STAVES) + 1)


def _tablature_staves(part: Element) -> set[int]:
    signs = defaultdict(set)
    for clef in part.iter("clef"):
        signs[int(number(clef.get("number"), 1))].add(clef.findtext("sign", "").strip().upper())
    return {staff for staff, own in signs.items() if own == {"TAB"}} | _alternate_staves(part)


def _alternate_staves(part: Element) -> set[int]:
    """Those that the file itself marks as the same music in another notation."""
    marked = (
        details
        for details in part.iter("staff-details")
        if details.findtext("staff-type") == "alternate"
    )
    return {int(number(details.get("number"), 1)) for details in marked}


def _attacks(part: Element) -> dict[int, set[_Attack]]:
    """By staff."""
    attacks = defaultdict(set)
    for bar, measure in enumerate(timed_measures(part)):
        for offset, _, element in measure.contents:
            pitch = element.find("pitch")
            if pitch is not None:
                attacks[staff_of(element)].add((bar, round(offset, 2), pitch_class(pitch)))
    return attacks


def _all_attacks(part: Element) -> set[_Attack]:
    return {attack for own in _attacks(part).values() for attack in own}


def _mark_staves(part: Element, tablatures: set[int]) -> None:
    """Music that only the tablature has still sounds."""
    part.set(_TABLATURES, " ".join(map(str, sorted(tablatures))))
    attacks = _attacks(part)
    notated = {attack for staff in attacks.keys() - tablatures for attack in attacks[staff]}
    notated_bars = {bar for bar, _, _ in notated}
    doubles = _alternate_staves(part)
    for staff in tablatures:
        if len(attacks[staff] & notated) >= _SHARE_IN_A_STAFF * len(attacks[staff]):
            doubles.add(staff)
    for bar, measure in enumerate(part.findall("measure")):
        for note in measure.iterfind("note"):
            if bar in notated_bars and staff_of(note) in doubles:
                note.set(DOUBLE, "yes")


def _doubles_a_part(root: Element, tablature: Element, tablatures: list[Element]) -> bool:
    parts = root.findall("part")
    listings = {part: part_listing(root, part, index) for index, part in enumerate(parts)}
    own = _all_attacks(tablature)
    for part in parts:
        if part in tablatures or not _is_same_instrument(listings[tablature], listings[part]):
            continue
        other = _all_attacks(part)
        if own and len(own & other) >= _SHARE_IN_A_PART * max(len(own), len(other)):
            return True
    return False


def _name_without_tab(listing: Element) -> str:
    return _TABLATURE_WORD.sub("", listing.findtext("part-name", "")).strip()


def _is_same_instrument(tablature: Element, other: Element) -> bool:
    """The same notes are not enough, since a guitar may play in unison with a singer."""
    name = _name_without_tab(tablature)
    other_name = _name_without_tab(other)
    if not name or name.casefold() == other_name.casefold():
        return True
    if re.search(r"\d", name + other_name):  # Guitar 1 and Guitar 2
        return False
    programs = program_of_name(name), program_of_name(other_name)
    return any(all(program in family for program in programs) for family in (GUITARS, BASS_GUITARS))
