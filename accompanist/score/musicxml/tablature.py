"""A tablature shows the notes of another staff once more, so it is taken out. One that stands alone stays."""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element, SubElement

from accompanist.score.instruments import BASS_GUITARS, GUITARS, program_of_name
from accompanist.score.musicxml.document import number, part_listing
from accompanist.score.musicxml.measures import MOST_STAVES, rewrite, staff_of, timed_measures
from accompanist.score.musicxml.pitches import pitch_class

Stroke = tuple[int, float, int]  # bar, offset and pitch class: guitar music is written at either of two octaves
_SHARE_IN_A_STAFF = 0.5  # of a tablature's notes that another staff of its part must have, for it to be a double
_SHARE_IN_A_PART = 0.9  # the same for another part, and both ways
_TABLATURE_WORD = re.compile(r"\W*\btab(?!la\b|or)\w*\W*", re.I)
_NUMBERED_BY_STAFF = ("clef", "key", "time", "staff-details", "transpose", "measure-style")


def remove_tablatures(root: Element) -> None:
    lone_tablatures = []
    for part in root.findall("part"):
        tablatures = _tablature_staves(part)
        if not tablatures:
            continue
        counts = (int(number(element.text, 1)) for element in (*part.iter("staves"), *part.iter("staff")))
        staves = range(1, min(max(counts, default=1), MOST_STAVES) + 1)
        home = next((staff for staff in staves if staff not in tablatures), None)
        if home is None:
            lone_tablatures.append(part)
            continue
        for staff in sorted(tablatures.intersection(staves), reverse=True):
            _remove_staff(part, staff, home)
            home -= home > staff
    for part in lone_tablatures:
        _remove_if_double(root, part, lone_tablatures)


def _tablature_staves(part: Element) -> set[int]:
    signs = defaultdict(set)
    for clef in part.iter("clef"):
        signs[int(number(clef.get("number"), 1))].add(clef.findtext("sign", "").strip().upper())
    return {staff for staff, own in signs.items() if own == {"TAB"}} | _alternate_staves(part)


def _alternate_staves(part: Element) -> set[int]:
    """Those that the file itself marks as the same music in another notation."""
    marked = (details for details in part.iter("staff-details") if details.findtext("staff-type") == "alternate")
    return {int(number(details.get("number"), 1)) for details in marked}


def _strokes(part: Element) -> dict[int, set[Stroke]]:
    """By staff."""
    strokes = defaultdict(set)
    for bar, measure in enumerate(timed_measures(part)):
        for offset, _, element in measure.contents:
            if (pitch := element.find("pitch")) is not None:
                strokes[staff_of(element)].add((bar, round(offset, 2), pitch_class(pitch)))
    return strokes


def _remove_staff(part: Element, staff: int, home: int) -> None:
    """Whatever music only the tablature has moves to the staff `home`."""
    strokes = _strokes(part)
    own = strokes.pop(staff, set())
    others = set[Stroke]().union(*strokes.values())
    is_double = staff in _alternate_staves(part) or len(own & others) >= _SHARE_IN_A_STAFF * len(own)
    notated_bars = {bar for bar, _, _ in others}
    moved_bars = {bar for bar, _, _ in own if not is_double or bar not in notated_bars}
    for bar, measure in enumerate(timed_measures(part)):
        dropped: int | None = staff
        if bar in moved_bars:
            dropped = None if bar in notated_bars else home  # the rests that the moved notes replace
        kept = [
            timed
            for timed in measure.contents
            if timed.element.tag not in ("note", "forward") or staff_of(timed.element) != dropped
        ]
        rewrite(measure, kept)
        for _, _, element in kept:
            _renumber(element, staff, home)


def _renumber(element: Element, removed: int, home: int) -> None:
    if element.tag == "attributes":
        for child in list(element):
            staff = int(number(child.get("number"), int(child.tag == "clef")))
            if child.tag == "staves":
                child.text = str(max(1, int(number(child.text)) - 1))
            elif child.tag in _NUMBERED_BY_STAFF and staff == removed:
                element.remove(child)
            elif child.tag in _NUMBERED_BY_STAFF and staff > removed:
                child.set("number", str(staff - 1))
    elif element.tag in ("note", "forward", "direction", "harmony"):
        staff = home if staff_of(element) == removed else staff_of(element)
        written = element.find("staff")
        (SubElement(element, "staff") if written is None else written).text = str(staff - (staff > removed))


def _remove_if_double(root: Element, tablature: Element, tablatures: list[Element]) -> None:
    parts = root.findall("part")
    listings = {part: part_listing(root, part, index) for index, part in enumerate(parts)}
    own = set[Stroke]().union(*_strokes(tablature).values())
    for part in parts:
        if part in tablatures or not _is_same_instrument(listings[tablature], listings[part]):
            continue
        other = set[Stroke]().union(*_strokes(part).values())
        if own and len(own & other) >= _SHARE_IN_A_PART * max(len(own), len(other)):
            _move_directions(tablature, part)
            root.remove(tablature)
            for part_list in root.iterfind("part-list"):
                part_list[:] = [entry for entry in part_list if entry is not listings[tablature]]
            return


def _is_same_instrument(tablature: Element, other: Element) -> bool:
    """A guitar may also play in unison with a singer."""
    name, other_name = (
        _TABLATURE_WORD.sub("", listing.findtext("part-name", "")).strip() for listing in (tablature, other)
    )
    if not name or name.casefold() == other_name.casefold():
        return True
    if re.search(r"\d", name + other_name):  # Guitar 1 and Guitar 2
        return False
    programs = program_of_name(name), program_of_name(other_name)
    return any(all(program in family for program in programs) for family in (GUITARS, BASS_GUITARS))


def _move_directions(tablature: Element, part: Element) -> None:
    """Tempos and jumps may be written in the top part alone."""
    for source, target in zip(timed_measures(tablature), timed_measures(part), strict=False):
        if not any(timed.element.tag in ("direction", "sound") for timed in target.contents):
            moved = [timed for timed in source.contents if timed.element.tag in ("direction", "sound")]
            if moved:
                rewrite(target, [*target.contents, *moved])
