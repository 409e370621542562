"""Bars, notes, counts and times, in words."""

from collections.abc import Sequence

from accompanist.score.model import Score
from accompanist.score.solo import choose_staves, solo_names

DASH = "\N{EN DASH}"


class BarNames:
    """Printed numbers. Where those start again, as in variations, a bar is known by its position as well."""

    def __init__(self, score: Score) -> None:
        self.are_printed = score.has_own_bar_numbers
        self.printed = [bar.number or str(position) for position, bar in enumerate(score.bars, 1)]

    def short(self, bar: int) -> str:
        return self.printed[bar] if self.are_printed else str(bar + 1)

    def starts_again(self, bar: int) -> bool:
        return bar > 0 and self.printed[bar] in ("0", "1") and self.printed[bar - 1] != "0"

    def span(self, first: int, last: int) -> str:
        ends = (first,) if first == last else (first, last)
        printed, short = (
            DASH.join(map(name, ends)) for name in (self.printed.__getitem__, self.short)
        )
        if not self.are_printed and any(map(self.starts_again, range(first + 1, last + 1))):
            return f"Bars {short} from the start"
        return f"Bar{'s' * (first != last)} {printed}" + f" ({short} from the start)" * (
            printed != short
        )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def percent(share: float) -> str:
    """Only a take without a slip gets 100%."""
    return f"{min(round(100 * share), 99 + (share == 1))}%"


def clock(seconds: float) -> str:
    return f"{int(seconds // 60)}:{int(seconds % 60):02}"


def duration(seconds: float) -> str:
    return (
        counted(round(seconds), "second")
        if seconds < 100
        else counted(round(seconds / 60), "minute")
    )


def staves_name(score: Score, staves: frozenset[tuple[int, int]]) -> str:
    """Such as "the left hand", or empty for the whole score."""
    names = solo_names(score)
    if staves == names["all"]:
        return ""
    for hand in (
        ("right", "left") if [part.staves for part in score.parts if part.staves > 1] == [2] else ()
    ):
        if staves == names[hand]:
            return f"the {hand} hand"
    pieces = []
    for index, part in enumerate(score.parts):
        own = sorted(staff for each, staff in staves if each == index)
        name = part.name or f"part {index + 1}"
        if len(own) == part.staves:
            pieces.append(f"the {name} part" if part.name else name)
        elif own and part.staves == 2:
            pieces.append(f"the {('upper', 'lower')[own[0] - 1]} staff of {name}")
        elif own:
            pieces.append(
                f"{'staff' if len(own) == 1 else 'staves'} {listed(list(map(str, own)))} of {name}"
            )
    return listed(pieces)


def solo_name(score: Score, solo: str) -> str:
    return staves_name(score, choose_staves(score, solo, "solo"))
