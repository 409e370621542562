"""Repeat signs and ending brackets, gathered into repeated sections."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace


@dataclass(slots=True)
class BarSigns:
    """What is written at one bar about the order of play. Signs with a name pair up by it; "" is no name."""

    number: str
    repeat_start: bool = False
    repeat_times: int = 0  # how often the section that closes here is played; 0 if none closes
    repeat_after_jump: bool = False
    ending_start: frozenset[int] | None = (
        None  # the passes of a bracket that opens here; empty if not given
    )
    ending_stop: bool = False
    opens_movement: bool = False
    segno: str | None = None  # at the start of the bar
    coda: str | None = None
    to_coda: str | None = None  # at the end of the bar, like all below
    double_bar: bool = False
    bar_style: str = ""  # MusicXML's name for its last barline
    fine: bool = False
    da_capo: bool = False
    dal_segno: str | None = None
    until: str = ""  # "fine" or "coda", if the jump says so


@dataclass(frozen=True)
class Ending:
    first: int
    last: int
    passes: frozenset[int]


@dataclass(eq=False)
class Section:
    """Bars that are played more than once, with their endings."""

    first: int
    last: int
    times: int
    after_jump: bool = False
    endings: list[Ending] = field(default_factory=list)

    def turning_bars(self) -> list[int]:
        """The bars at whose end the player goes back."""
        if not self.endings:
            return [self.last]
        return [ending.last for ending in self.endings if min(ending.passes) < self.times]


def find_sections(signs: Sequence[BarSigns], warnings: list[str]) -> list[Section]:
    """Pair the signs. A closing repeat with no opening one returns to the end of the previous repeated section."""
    groups = {group[0].first: group for group in _group_endings(_find_endings(signs))}
    sections: list[Section] = []
    openings: list[int] = []
    used_closings: set[int] = set()
    after_previous = 0
    for bar, sign in enumerate(signs):
        if sign.opens_movement:
            openings = []
            after_previous = bar
        if sign.repeat_start:
            openings.append(bar)
        if group := groups.get(bar):
            first = openings.pop() if openings else min(after_previous, bar)
            passes = sorted(number for ending in group for number in ending.passes)
            after_previous = group[-1].last + 1
            if passes == list(range(1, len(passes) + 1)):
                # A lone first ending is left out on one more pass.
                section = Section(
                    first, group[-1].last, len(passes) + (len(group) == 1), endings=group
                )
                sections.append(section)
                used_closings.update(section.turning_bars())
            else:
                warnings.append(
                    f"the endings from bar {sign.number} make no sense; they are played straight through"
                )
                used_closings.update(range(bar, after_previous))
        stray_bracket = sign.ending_stop and bar >= after_previous and bar - 1 in used_closings
        if (
            sign.repeat_times
            and bar not in used_closings
            and not stray_bracket
            and (openings or after_previous <= bar)
        ):
            first = openings.pop() if openings else after_previous
            sections.append(Section(first, bar, sign.repeat_times, sign.repeat_after_jump))
            after_previous = bar + 1
        if sign.da_capo or sign.dal_segno is not None:
            after_previous = max(after_previous, bar + 1)
    return sections


def _find_endings(signs: Sequence[BarSigns]) -> list[Ending]:
    starts = [bar for bar, sign in enumerate(signs) if sign.ending_start is not None]
    endings = []
    for first, following in zip(starts, [*starts[1:], len(signs)], strict=False):
        span = range(first, following)
        last = next(
            (bar for bar in span if signs[bar].ending_stop or signs[bar].repeat_times), first
        )
        # Brackets are often drawn shorter than the ending, or never closed. The next of the group shows where it ends.
        next_passes = signs[following].ending_start if following < len(signs) else None
        if (
            next_passes
            and 1 not in next_passes
            and not any(signs[bar].repeat_times for bar in span[:-1])
        ):
            last = following - 1
        endings.append(Ending(first, last, signs[first].ending_start or frozenset()))
    return endings


def _group_endings(endings: Sequence[Ending]) -> list[list[Ending]]:
    groups: list[list[Ending]] = []
    for ending in endings:
        adjacent = bool(groups) and groups[-1][-1].last + 1 == ending.first
        if not adjacent or (1 in ending.passes and len(groups[-1]) > 1):
            groups.append([])
        groups[-1].append(
            ending if ending.passes else replace(ending, passes=frozenset({len(groups[-1]) + 1}))
        )
    return groups
