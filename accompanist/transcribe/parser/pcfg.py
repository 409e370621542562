"""The two-dimensional probabilistic context-free grammar (PCFG), and its form as text.

See Takamune, Kameoka and Sagayama, section 2.1 and figure 1: a rule splits a symbol either in time
or into voices. They set the probabilities by hand and leave ties for future work. Ours are counted
from scores, and we have ties.
"""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.transcribe.meters import bar_ticks, pulse_ticks

PCFG_FILE = Path(__file__).with_name("pcfg.txt")  # made by scripts/fit/transcriber.py

NOTE = "note"
TIE = "tie"
REST = "rest"
TERMINAL_KINDS = (NOTE, TIE, REST)
_TOGETHER = "||"


class ProductionRule(NamedTuple):
    left: str
    right: tuple[str, ...]
    probability: float
    splits_voices: bool = False  # then its symbols sound together, and otherwise in turn

    @property
    def cost(self) -> float:
        return -math.log(self.probability)

    def __str__(self) -> str:
        separator = f" {_TOGETHER} " if self.splits_voices else " "
        return f"{self.probability:.5f}  {self.left:15} -> {separator.join(self.right)}"


def load_pcfg() -> list[ProductionRule]:
    return read_rules(PCFG_FILE.read_text(encoding="utf-8").splitlines())


def read_rules(lines: Iterable[str]) -> list[ProductionRule]:
    rules = []
    for line in lines:
        if line.strip() and not line.startswith("#"):
            probability, left, _arrow, *words = line.split()
            right = tuple(word for word in words if word != _TOGETHER)
            rules.append(ProductionRule(left, right, float(probability), _TOGETHER in words))
    return rules


def ticks_of(symbol: str) -> int:
    """The name of every symbol ends in its length."""
    return int(re.sub(r".*\D", "", symbol))


def voice_symbol(meter: Meter) -> str:
    """The nonterminal for one voice in one bar."""
    family = "span" if pulse_ticks(meter) == TICKS_PER_QUARTER else "dotted"
    return f"{family}{bar_ticks(meter)}"
