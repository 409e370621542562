"""The two-dimensional probabilistic grammar, and its form as a table of text."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

KINDS = NOTE, TIE, REST = "note", "tie", "rest"
TOGETHER = "||"


class Rule(NamedTuple):
    left: str
    right: tuple[str, ...]
    probability: float
    splits_voices: bool = False  # then its parts sound together, and otherwise one after the other

    @property
    def cost(self) -> float:
        return -math.log(self.probability)

    def __str__(self) -> str:
        between = f" {TOGETHER} " if self.splits_voices else " "
        return f"{self.probability:.5f}  {self.left:15} -> {between.join(self.right)}"


def read_rules(lines: Iterable[str]) -> list[Rule]:
    rows = (line.split() for line in lines if line.strip() and not line.startswith("#"))
    return [
        Rule(
            left,
            tuple(word for word in right if word != TOGETHER),
            float(probability),
            TOGETHER in right,
        )
        for probability, left, _, *right in rows
    ]


def ticks_of(symbol: str) -> int:
    """Every symbol ends in its length."""
    return int(re.sub(r".*\D", "", symbol))


def line_symbol(bar_ticks: int, pulse_ticks: int) -> str:
    """That of one voice in one bar."""
    return f"{'span' if pulse_ticks == 48 else 'dotted'}{bar_ticks}"
