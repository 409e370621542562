"""Engraved music as plain data. All geometry is in the units of a system's viewBox."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Head(NamedTuple):
    """The centre of a notehead. A note one degree higher would stand half a space above it."""

    x: float
    y: float
    pitch: int  # MIDI number, as it sounds after any transposing
    degree: int  # of that pitch as it is spelled: 7 * octave + letter, so middle C is 28


class BarBox(NamedTuple):
    """From the top staff line to the bottom one."""

    bar: int  # index into Score.bars
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class System:
    """One line of music."""

    svg: str = field(repr=False)  # it has no size of its own, and is safe to put inline in HTML
    width: float
    height: float
    space: float  # between two staff lines
    bars: tuple[BarBox, ...]
    heads: dict[str, Head]  # by note id; a tie has its first note's, and a hidden note has none
