"""Finds where movements begin, for which MusicXML has no mark, and cuts one out of the tree."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise
from xml.etree.ElementTree import Element

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.formats.musicxml.directions import words_of
from accompanist.score.formats.musicxml.measures import is_sounding, timed_measures
from accompanist.score.formats.musicxml.navigation import FINAL_BARLINE, Navigation
from accompanist.score.markings.tempo import names_a_tempo
from accompanist.score.model import Bar
from accompanist.score.order.repeats import BarSigns

# Our own attribute, for a <measure> that begins a movement according to the original file.
MOVEMENT_TITLE = "movement-title"
_NUMBERED = re.compile(
    r"([IVX]{1,4}|\d{1,2})\.(\s|$)|[IVX]{1,4}\s+[A-Z]"
    r"|(?i:(movement|mvt|satz|no|nr)\b\.?\s*[\dIVX]+\b)"
)
_KIND_OF_PIECE = re.compile(
    r"(m[ei]nuet|scherzo|rond(o|eau)|finale|pr(e|é|ae|ä)lud|fug(ue|a)|allemand|courante|corrente"
    r"|saraband|gigue|giga|gavot|bourr[eé]e|sicili|aria\b|air\b|marcia|march|roman[cz]|intermezzo"
    r"|tem[ap]o? di|the?m[ae]\b|var(\.|ia))",
    re.I,
)
_VARIATION = re.compile(r"var(\.|ia)", re.I)
_CONTINUATION = re.compile(r"\W*(trio|coda|minore|maggiore|alternativo|musette)\b", re.I)
# On each side of a beginning that has neither a final barline nor a new count of bars to show it.
_FEWEST_BARS = 24
_LONGEST_TITLE = 60
# The attributes that a movement takes over from the one before, in MusicXML's order.
_CARRIED = (
    "divisions", "key", "time", "staves", "part-symbol", "clef", "staff-details", "transpose",
)  # fmt: skip


def find_movements(root: Element, navigation: Navigation, bars: Sequence[Bar]) -> list[range]:
    """The bars of each movement, as indices."""
    parts = [part.findall("measure") for part in root.iterfind("part")]
    signs = navigation.written_signs()
    candidates = [bar for bar in range(1, len(signs)) if _may_begin(parts, signs, bar)]
    starts = [0]
    for bar, end in pairwise([*candidates, len(signs)]):
        if not _is_declared(parts, signs, bar):
            if _is_returning_tempo(parts, range(starts[-1] + 1, bar)):
                continue
            if not signs[bar - 1].bar_style and not _is_clean_break(root, bars, starts[-1], bar):
                continue
        has_trio = navigation.has_trio(range(bar, end))
        if not _belong_together(signs[starts[-1] : bar], signs[bar:end], has_trio):
            starts.append(bar)
    return [range(first, end) for first, end in pairwise([*starts, len(signs)])]


def movement_title(root: Element, bar: int) -> str:
    """The heading or the tempo words over its first bar, if there are any."""
    parts = [part.findall("measure") for part in root.iterfind("part")]
    words = _opening_words(parts, bar)
    headings = [text for text in words if _is_heading(text) or names_a_tempo(text)]
    headings.sort(key=names_a_tempo)
    title = _given_title(parts, bar) or " ".join(dict.fromkeys(headings))
    return title[:_LONGEST_TITLE].strip()


def cut_out(root: Element, bars: range) -> Element:
    """A tree of these bars, with the signatures and clefs in force. It shares the root's notes."""
    cut = Element(root.tag, root.attrib)
    for child in root:
        if child.tag != "part":
            cut.append(child)
            continue
        measures = child.findall("measure")
        part = Element("part", child.attrib)
        part.extend(measures[bars.start : bars.stop])
        if len(part):
            opening = Element("measure", part[0].attrib)
            opening.extend([_carried_attributes(measures[: bars.start], part[0]), *part[0]])
            part[0] = opening
        cut.append(part)
    return cut


def _carried_attributes(earlier: Sequence[Element], first: Element) -> Element:
    in_force: dict[tuple[str, str | None], Element] = {}
    for measure in earlier:
        for setting in measure.iterfind("attributes/*"):
            _cancel_setting(in_force, setting)
            in_force[_setting_name(setting)] = setting
    for element in first:
        if element.tag in ("note", "forward"):
            break
        if element.tag == "attributes":
            for setting in element:
                _cancel_setting(in_force, setting)
    attributes = Element("attributes")
    attributes.extend(
        setting for tag in _CARRIED for setting in in_force.values() if setting.tag == tag
    )
    return attributes


def _setting_name(setting: Element) -> tuple[str, str | None]:
    """Its tag and its staff. Without a number it is for all staves, but a clef is for the first."""
    return setting.tag, setting.get("number", "1" if setting.tag == "clef" else None)


def _cancel_setting(in_force: dict[tuple[str, str | None], Element], setting: Element) -> None:
    """Remove whatever this setting replaces."""
    tag, staff = _setting_name(setting)
    for name in [name for name in in_force if name[0] == tag and staff in (None, name[1])]:
        del in_force[name]


def _may_begin(parts: Sequence[list[Element]], signs: Sequence[BarSigns], bar: int) -> bool:
    before = signs[bar - 1]
    words = _opening_words(parts, bar)
    is_coda_or_ending = signs[bar].coda is not None or signs[bar].ending_start is not None
    if is_coda_or_ending or any(map(_CONTINUATION.match, words)):
        return False
    if _is_declared(parts, signs, bar):
        return True
    if any(map(_VARIATION.match, words)):  # it stands alone only if it has its own bar numbers
        return False
    has_meter = any(
        measures[bar].find("attributes/time") is not None
        for measures in parts
        if bar < len(measures)
    )
    has_heading = any(_is_heading(text) or names_a_tempo(text) for text in words)
    if before.bar_style == FINAL_BARLINE and not before.repeat_times:
        return has_heading or has_meter
    if before.bar_style == FINAL_BARLINE:  # a repeat sign, which also closes many a first half
        return any(map(_NUMBERED.match, words)) or (has_meter and has_heading)
    # Sibelius leaves final barlines out, though it keeps the double ones within a movement.
    return has_meter and has_heading and not before.bar_style


def _is_declared(parts: Sequence[list[Element]], signs: Sequence[BarSigns], bar: int) -> bool:
    return _counts_again(signs, bar) or _given_title(parts, bar) is not None


def _is_returning_tempo(parts: Sequence[list[Element]], earlier: range) -> bool:
    """Whether the next bar's tempo word stood over one of these, as when an introduction recurs."""
    names = set(filter(names_a_tempo, _opening_words(parts, earlier.stop)))
    return bool(names) and any(names.intersection(_opening_words(parts, bar)) for bar in earlier)


def _is_clean_break(root: Element, bars: Sequence[Bar], previous_start: int, bar: int) -> bool:
    """Whether there is much music on both sides, and a silence or a pickup between."""
    if min(bar - previous_start, len(bars) - bar) < _FEWEST_BARS:
        return False
    is_pickup = bars[bar].duration_quarters < bars[bar].meter.bar_quarters
    return is_pickup or _ends_in_silence(root, bar - 1)


def _counts_again(signs: Sequence[BarSigns], bar: int) -> bool:
    """Whether the printed numbers start again.

    A pickup may have a name such as X1, and the second half of a split bar the number 0.
    """
    numbers = [sign.number for sign in signs[bar : bar + 2]]
    earlier = (sign.number for sign in reversed(signs[max(0, bar - 3) : bar]))
    previous = next((number for number in earlier if number.isdecimal()), "0")
    if len(previous) > 6 or int(previous) <= 1:
        return False
    if numbers[0] == "1":
        return signs[bar - 1].number.isdecimal()
    is_pickup = numbers[0] == "0" or not numbers[0].isdecimal()
    return is_pickup and numbers[1:] == ["1"]


def _belong_together(before: Sequence[BarSigns], after: Sequence[BarSigns], has_trio: bool) -> bool:
    """Whether a repeat or a jump leads from the later bars back into the earlier."""
    is_repeat_open = False
    for sign in before:
        closes = sign.repeat_times or sign.jumps_back
        is_repeat_open = (is_repeat_open or sign.repeat_start) and not closes
    first_repeat = next((sign for sign in after if sign.repeat_start or sign.repeat_times), None)
    goes_on_counting = after[0].number not in ("0", "1")
    if is_repeat_open and first_repeat and not first_repeat.repeat_start and goes_on_counting:
        return True
    jump = next((bar for bar, sign in enumerate(after) if sign.jumps_back), None)
    if jump is None:
        return False
    if after[jump].dal_segno is not None:
        return all(sign.segno is None for sign in after[: jump + 1])
    if has_trio or any(sign.is_exit for sign in after[: jump + 1]):
        return False
    has_own_jump = any(sign.jumps_back for sign in before)
    awaits_jump = not has_own_jump and any(sign.is_exit for sign in before)
    return awaits_jump or goes_on_counting


def _ends_in_silence(root: Element, bar: int) -> bool:
    """Whether every part rests or pauses at the end of the bar."""
    for part in root.iterfind("part"):
        for measure in islice(timed_measures(part), bar, bar + 1):
            if measure.meter and next(measure.element.iter("fermata"), None) is None:
                ends = (
                    timed.offset + timed.length
                    for timed in measure.contents
                    if is_sounding(timed.element)
                )
                if max(ends, default=0) > measure.meter.bar_quarters - ROUNDING_QUARTERS:
                    return False
    return True


def _opening_words(parts: Sequence[list[Element]], bar: int) -> list[str]:
    """The words that stand before the first note of the bar, in any part."""
    words = []
    for measures in parts:
        if bar >= len(measures):
            continue
        for element in measures[bar]:
            if element.tag == "note":
                break
            if element.tag == "direction":
                words.append(words_of(element))
    return [text for text in words if text]


def _given_title(parts: Sequence[list[Element]], bar: int) -> str | None:
    return parts[0][bar].get(MOVEMENT_TITLE) if bar < len(parts[0]) else None


def _is_heading(text: str) -> bool:
    return bool(_NUMBERED.match(text) or _KIND_OF_PIECE.match(text))
