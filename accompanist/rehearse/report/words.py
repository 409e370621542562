"""Bars, notes, counts and times, in words."""

from collections.abc import Sequence

from accompanist.score.model import Score
from accompanist.score.solo import choose_staves, solo_names

DASH = "\N{EN DASH}"
_NAMES = ("C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B")


class BarNames:
    """Printed numbers. Where those start again, as in variations, a bar is known by its position as well."""

    def __init__(self, score: Score) -> None:
        self.are_printed = score.has_own_bar_numbers
        self.printed = [bar.number or str(position) for position, bar in enumerate(score.bars, 1)]

    def short(self, bar: int) -> str:
        return self.printed[bar] if self.are_printed else str(bar + 1)

    def span(self, first: int, last: int) -> str:
        ends = (first,) if first == last else (first, last)
        printed, short = (DASH.join(map(name, ends)) for name in (self.printed.__getitem__, self.short))
        return f"Bar{'s' * (first != last)} {printed}" + f" ({short} from the start)" * (printed != short)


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
    return counted(round(seconds), "second") if seconds < 100 else counted(round(seconds / 60), "minute")


def key_name(pitch: int, letter: str = "") -> str:
    """Spelled with this letter, if an accidental can make it so."""
    alter = (pitch - _NAMES.index(letter) + 6) % 12 - 6 if letter in _NAMES else None
    if alter is None or abs(alter) > 2:
        return f"{_NAMES[pitch % 12]}{pitch // 12 - 1}"
    return f"{letter}{'♯' * alter}{'♭' * -alter}{(pitch - alter) // 12 - 1}"


def staves_name(score: Score, staves: frozenset[tuple[int, int]]) -> str:
    """Such as "the left hand", or empty for the whole score."""
    names = solo_names(score)
    if staves == names["all"]:
        return ""
    if len(names["all"]) == 2 and len(score.parts) == 1:
        return "the right hand" if staves == names["right"] else "the left hand"
    pieces = []
    for index, part in enumerate(score.parts):
        own, name = sorted(staff for each, staff in staves if each == index), part.name or f"part {index + 1}"
        if len(own) == part.staves:
            pieces.append(name)
        elif own and part.staves == 2:
            pieces.append(f"the {('upper', 'lower')[own[0] - 1]} staff of {name}")
        elif own:
            pieces.append(f"{'staff' if len(own) == 1 else 'staves'} {listed(list(map(str, own)))} of {name}")
    return listed(pieces)


def solo_name(score: Score, solo: str) -> str:
    return staves_name(score, choose_staves(score, solo, "solo"))
