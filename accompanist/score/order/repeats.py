"""Repeat signs and ending brackets, gathered into repeated sections."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace


@dataclass(slots=True)
class BarSigns:
    """What is written at one bar about the order of play.

    A segno, a coda and the jumps to them may have names, by which they pair up. The value "" is a
    sign without a name, and None is no sign.
    """

    number: str
    repeat_start: bool = False
    repeat_times: int = 0  # how often the section that closes here is played; 0 if none closes
    repeat_after_jump: bool = False
    # The passes of a bracket that opens here. It is empty if the bracket names none.
    ending_start: frozenset[int] | None = None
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

    @property
    def jumps_back(self) -> bool:
        """Whether it has a da capo or a dal segno."""
        return self.da_capo or self.dal_segno is not None

    @property
    def is_exit(self) -> bool:
        """Whether the player stops or leaves here after a jump: it has a fine or a "to coda"."""
        return self.fine or self.to_coda is not None


@dataclass(frozen=True)
class Ending:
    """The bars under a volta bracket, and the passes on which they are played, from 1."""

    first: int
    last: int
    passes: frozenset[int]


@dataclass(eq=False)
class RepeatedSection:
    """Bars that are played more than once, with their endings."""

    first: int
    last: int
    times: int
    after_jump: bool = False
    endings: list[Ending] = field(default_factory=list)

    def holds(self, other: "RepeatedSection") -> bool:
        return self.first <= other.first <= other.last <= self.last

    def turning_bars(self) -> list[int]:
        """The bars at whose end the player goes back."""
        if not self.endings:
            return [self.last]
        return [ending.last for ending in self.endings if min(ending.passes) < self.times]


def find_sections(signs: Sequence[BarSigns], warnings: list[str]) -> list[RepeatedSection]:
    """Pair the signs. A closing repeat with no opening one goes back to the last section's end."""
    groups = {group[0].first: group for group in _group_endings(_find_endings(signs))}
    sections: list[RepeatedSection] = []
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
                times = len(passes) + 1 if len(group) == 1 else len(passes)
                section = RepeatedSection(first, group[-1].last, times, endings=group)
                sections.append(section)
                used_closings.update(section.turning_bars())
            else:
                cause = f"the endings from bar {sign.number} make no sense"
                warnings.append(f"{cause}; they are played straight through")
                used_closings.update(range(bar, after_previous))
        is_stray_bracket = sign.ending_stop and bar >= after_previous and bar - 1 in used_closings
        closes_repeat = sign.repeat_times and bar not in used_closings and not is_stray_bracket
        if closes_repeat and (openings or after_previous <= bar):
            first = openings.pop() if openings else after_previous
            sections.append(RepeatedSection(first, bar, sign.repeat_times, sign.repeat_after_jump))
            after_previous = bar + 1
        if sign.jumps_back:
            after_previous = max(after_previous, bar + 1)
    return sections


def _find_endings(signs: Sequence[BarSigns]) -> list[Ending]:
    starts = [bar for bar, sign in enumerate(signs) if sign.ending_start is not None]
    endings = []
    for first, following in zip(starts, [*starts[1:], len(signs)], strict=False):
        span = range(first, following)
        closings = (bar for bar in span if signs[bar].ending_stop or signs[bar].repeat_times)
        last = next(closings, first)
        # A bracket is often drawn too short, or never closed. Then the next one shows its end.
        next_passes = signs[following].ending_start if following < len(signs) else None
        is_continued = next_passes and 1 not in next_passes
        if is_continued and not any(signs[bar].repeat_times for bar in span[:-1]):
            last = following - 1
        endings.append(Ending(first, last, signs[first].ending_start or frozenset()))
    return endings


def _group_endings(endings: Sequence[Ending]) -> list[list[Ending]]:
    groups: list[list[Ending]] = []
    for ending in endings:
        adjacent = bool(groups) and groups[-1][-1].last + 1 == ending.first
        if not adjacent or (1 in ending.passes and len(groups[-1]) > 1):
            groups.append([])
        if not ending.passes:
            ending = replace(ending, passes=frozenset({len(groups[-1]) + 1}))
        groups[-1].append(ending)
    return groups
