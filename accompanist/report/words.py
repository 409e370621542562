"""Bars, notes, counts and times, in words."""

from collections.abc import Sequence

from accompanist.score.model import Part, Score
from accompanist.score.parts.solo import Staff, choose_staves, solo_names

DASH = "\N{EN DASH}"


class BarNames:
    """Printed numbers. Where they start again, as in variations, a bar also gets its position."""

    def __init__(self, score: Score) -> None:
        self.are_printed = score.has_own_bar_numbers
        self.printed = [bar.number or str(position) for position, bar in enumerate(score.bars, 1)]

    def short(self, bar: int) -> str:
        return self.printed[bar] if self.are_printed else str(bar + 1)

    def starts_again(self, bar: int) -> bool:
        return bar > 0 and self.printed[bar] in ("0", "1") and self.printed[bar - 1] != "0"

    def span(self, first: int, last: int) -> str:
        """Such as "Bar 3", or "Bars 5-8 (101-104 from the start)"."""
        ends = (first,) if first == last else (first, last)
        printed = DASH.join(self.printed[bar] for bar in ends)
        short = DASH.join(self.short(bar) for bar in ends)
        crosses_restart = any(map(self.starts_again, range(first + 1, last + 1)))
        if crosses_restart and not self.are_printed:
            return f"Bars {short} from the start"
        name = f"Bar {printed}" if first == last else f"Bars {printed}"
        return name if printed == short else f"{name} ({short} from the start)"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def percent(share: float) -> str:
    """Only a take without a slip gets 100%."""
    return "100%" if share == 1 else f"{min(round(100 * share), 99)}%"


def clock(seconds: float) -> str:
    return f"{int(seconds // 60)}:{int(seconds % 60):02}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return counted(round(seconds), "second")
    return counted(round(seconds / 60), "minute")


def staves_name(score: Score, staves: frozenset[Staff]) -> str:
    """Such as "the left hand", or empty for the whole score."""
    names = solo_names(score)
    if staves == names["all"]:
        return ""
    has_one_keyboard = [part.staves for part in score.parts if part.staves > 1] == [2]
    for hand in ("right", "left"):
        if has_one_keyboard and staves == names[hand]:
            return f"the {hand} hand"
    phrases = []
    for index, part in enumerate(score.parts):
        own = sorted(staff for part_index, staff in staves if part_index == index)
        if own:
            phrases.append(_staves_of_part(part, index + 1, own))
    return listed(phrases)


def _staves_of_part(part: Part, number: int, staves: Sequence[int]) -> str:
    name = part.name or f"part {number}"
    if len(staves) == part.staves:
        return f"the {name} part" if part.name else name
    if part.staves == 2:
        which = "upper" if staves[0] == 1 else "lower"
        return f"the {which} staff of {name}"
    noun = "staff" if len(staves) == 1 else "staves"
    return f"{noun} {listed([str(staff) for staff in staves])} of {name}"


def solo_name(score: Score, solo: str) -> str:
    return staves_name(score, choose_staves(score, solo, "solo"))
