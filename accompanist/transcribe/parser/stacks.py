"""The actions of the generalised LR parser on the stacks of one bar. Each voice has a stack.

A bar has only a few hundred different stacks, so every result is remembered.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from accompanist.transcribe.parser.grammar import KINDS, REST, TIE, Rule, ticks_of
from accompanist.transcribe.parser.tables import build_tables

Stack = tuple[int, ...]  # of states
Costed = tuple[float, Stack]
EMPTY: Stack = (0,)


class Stacks:
    def __init__(self, rules: Sequence[Rule], line: str) -> None:
        self._states = build_tables(rules, f"bar:{line}")
        self._bar = f"bar:{line}"
        self._whole_line = (0, self._states[0].moves[line])
        self.shift = cache(self._shift)
        self.advance = cache(self._advance)
        self.still_owed = cache(self._still_owed)
        self.synchronise = cache(self._synchronise)

    def _advance(self, stack: Stack, kind: str, ticks: int) -> list[Costed]:
        """Read a note, a tie or a rest of any length: as one terminal, or as several. Nothing means a rejection."""
        if not ticks:
            return [(0.0, stack)]
        best: dict[Stack, float] = {}
        for terminal in self._states[stack[-1]].moves:
            if terminal.startswith(kind) and ticks_of(terminal) <= ticks:
                for cost, shifted in self.shift(stack, terminal):
                    for more, end in self.advance(
                        shifted, REST if kind == REST else TIE, ticks - ticks_of(terminal)
                    ):
                        best[end] = min(best.get(end, math.inf), cost + more)
        return [(cost, end) for end, cost in best.items()]

    def _shift(self, stack: Stack, terminal: str) -> list[Costed]:
        return list(self._reduced(0.0, (*stack, self._states[stack[-1]].moves[terminal])))

    def _reduced(self, cost: float, stack: Stack) -> Iterator[Costed]:
        """Every stack that reductions lead to and that can go on. A whole line waits for the other voices."""
        state = self._states[stack[-1]]
        if state.moves or stack == self._whole_line:
            yield cost, stack
        if stack != self._whole_line:
            for rule in state.reductions:
                yield from self._reduced(
                    cost + rule.cost, self._reduce(stack, rule.left, len(rule.right))
                )

    def _reduce(self, stack: Stack, symbol: str, count: int) -> Stack:
        return (*stack[:-count], self._states[stack[-count - 1]].moves[symbol])

    def _still_owed(self, stack: Stack) -> float:
        """The least that finishing the bar will cost. Rules are paid for late, so the beam compares with this added."""
        if stack == self._whole_line:
            return 0.0
        terminals = (symbol for symbol in self._states[stack[-1]].moves if symbol.startswith(KINDS))
        found = (
            cost + self.still_owed(after)
            for each in terminals
            for cost, after in self.shift(stack, each)
        )
        return min(found, default=math.inf)

    def _synchronise(self, staves: tuple[tuple[Stack, ...], ...]) -> float:
        """At a barline, join the stacks of each staff and then the staves. The cost of accepting, or infinity."""
        cost = 0.0
        joined = []
        for stacks in filter(None, staves):
            if (rule := self._joining_rule(stacks)) is None:
                return math.inf
            cost += rule.cost
            joined.append(self._reduce(stacks[0], rule.left, 1))
        if not joined:
            return 0.0
        rule = self._joining_rule(joined)
        return cost + rule.cost if rule and rule.left == self._bar else math.inf

    def _joining_rule(self, stacks: Sequence[Stack]) -> Rule | None:
        """The synchronization reduce: a rule of voices whose parts are just these stacks. One alone is reduced."""
        if len(stacks) == 1:
            return next(iter(self._states[stacks[0][-1]].reductions), None)
        offers = [dict(self._states[stack[-1]].synchronisations) for stack in stacks]
        return next(
            (
                r
                for r in offers[0]
                if sorted(r.right) == sorted(offer.get(r, "") for offer in offers)
            ),
            None,
        )
