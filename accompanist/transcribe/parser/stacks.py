"""The generalised LR parser's actions: shift, reduce, synchronization reduce, reject and accept.

See Takamune, Kameoka and Sagayama, section 3.1. Each voice has a stack. We parse bar by bar, and
join the stacks only at barlines. A bar has a few hundred different stacks, so results are cached.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from accompanist.transcribe.parser.lr_table import build_lr_table
from accompanist.transcribe.parser.pcfg import REST, TERMINAL_KINDS, TIE, ProductionRule, ticks_of

Stack = tuple[int, ...]  # of LR states
CostedStack = tuple[float, Stack]
EMPTY: Stack = (0,)


class StackActions:
    """For one meter, in which `voice_symbol` is one voice for one bar."""

    def __init__(self, rules: Sequence[ProductionRule], voice_symbol: str) -> None:
        self._bar_symbol = f"bar:{voice_symbol}"
        self._states = build_lr_table(rules, self._bar_symbol)
        self._complete_voice = (*EMPTY, self._states[0].moves[voice_symbol])
        self.shift = cache(self._shift)
        self.advance = cache(self._advance)
        self.completion_cost = cache(self._completion_cost)
        self.synchronise = cache(self._synchronise)

    def _advance(self, stack: Stack, kind: str, ticks: int) -> list[CostedStack]:
        """Read a note, tie or rest of any length, as one terminal or several. Empty if rejected."""
        if not ticks:
            return [(0.0, stack)]
        continuation = REST if kind == REST else TIE
        best: dict[Stack, float] = {}
        for terminal in self._states[stack[-1]].moves:
            if not terminal.startswith(kind) or ticks_of(terminal) > ticks:
                continue
            remaining = ticks - ticks_of(terminal)
            for cost, shifted in self.shift(stack, terminal):
                for further_cost, result in self.advance(shifted, continuation, remaining):
                    best[result] = min(best.get(result, math.inf), cost + further_cost)
        return [(cost, result) for result, cost in best.items()]

    def _shift(self, stack: Stack, terminal: str) -> list[CostedStack]:
        shifted = (*stack, self._states[stack[-1]].moves[terminal])
        return list(self._reductions(0.0, shifted))

    def _reductions(self, cost: float, stack: Stack) -> Iterator[CostedStack]:
        """Every stack that reductions lead to and that can go on."""
        if stack == self._complete_voice:  # it waits for the other voices
            yield cost, stack
            return
        state = self._states[stack[-1]]
        if state.moves:
            yield cost, stack
        for rule in state.reductions:
            reduced = self._reduce(stack, rule.left, len(rule.right))
            yield from self._reductions(cost + rule.cost, reduced)

    def _reduce(self, stack: Stack, symbol: str, count: int) -> Stack:
        below = stack[:-count]
        return (*below, self._states[below[-1]].moves[symbol])

    def _completion_cost(self, stack: Stack) -> float:
        """The least that finishing the bar will cost.

        An LR parser pays for a rule only at its end, so hypotheses are compared with this added.
        """
        if stack == self._complete_voice:
            return 0.0
        costs = (
            cost + self.completion_cost(shifted)
            for symbol in self._states[stack[-1]].moves
            if symbol.startswith(TERMINAL_KINDS)
            for cost, shifted in self.shift(stack, symbol)
        )
        return min(costs, default=math.inf)

    def _synchronise(self, staves: tuple[tuple[Stack, ...], ...]) -> float:
        """Join the stacks of each staff, and then the staves. The cost is infinite if rejected."""
        cost = 0.0
        joined = []
        for stacks in filter(None, staves):
            rule = self._joining_rule(stacks)
            if rule is None:
                return math.inf
            cost += rule.cost
            joined.append(self._reduce(stacks[0], rule.left, 1))
        if not joined:
            return 0.0
        rule = self._joining_rule(joined)
        if rule is None or rule.left != self._bar_symbol:
            return math.inf
        return cost + rule.cost

    def _joining_rule(self, stacks: Sequence[Stack]) -> ProductionRule | None:
        """The rule of voices whose symbols are just these stacks. One stack alone is reduced."""
        states = [self._states[stack[-1]] for stack in stacks]
        if len(states) == 1:
            return next(iter(states[0].reductions), None)
        for rule in states[0].synchronisations:
            held = [state.synchronisations.get(rule, "") for state in states]
            if sorted(held) == sorted(rule.right):
                return rule
        return None
