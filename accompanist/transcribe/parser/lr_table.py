"""The LR(0) table of the PCFG. Conflicts stay in it, since the parser follows every action.

A rule of voices, A -> B || C, enters as A -> B and A -> C, whose action is "synchronization
reduce": Takamune, Kameoka and Sagayama, section 3.1, equations (4) to (6).
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from accompanist.transcribe.parser.pcfg import ProductionRule


class _LRItem(NamedTuple):
    rule: ProductionRule
    body: tuple[str, ...]
    dot: int = 0


class LRState(NamedTuple):
    moves: dict[str, int]  # shifts for terminals, and gotos for nonterminals
    reductions: list[ProductionRule]
    synchronisations: dict[ProductionRule, str]  # with the rule's symbol that this stack holds


def build_lr_table(rules: Sequence[ProductionRule], start: str) -> list[LRState]:
    """State 0 is the initial one."""
    initial_items = _initial_items(rules)
    kernels = [tuple(initial_items[start])]
    state_numbers = {frozenset(kernels[0]): 0}
    states = []
    for kernel in kernels:  # the list grows as new states are found
        state = LRState({}, [], {})
        advanced = defaultdict(list)
        for rule, body, dot in _closure(kernel, initial_items):
            if dot < len(body):
                advanced[body[dot]].append(_LRItem(rule, body, dot + 1))
            elif rule.splits_voices:
                state.synchronisations[rule] = body[0]
            else:
                state.reductions.append(rule)
        for symbol, items in advanced.items():
            key = frozenset(items)
            if key not in state_numbers:
                state_numbers[key] = len(kernels)
                kernels.append(tuple(items))
            state.moves[symbol] = state_numbers[key]
        states.append(state)
    return states


def _initial_items(rules: Sequence[ProductionRule]) -> dict[str, list[_LRItem]]:
    """By nonterminal."""
    items: dict[str, list[_LRItem]] = defaultdict(list)
    for rule in rules:
        if rule.splits_voices:
            items[rule.left] += [_LRItem(rule, (symbol,)) for symbol in dict.fromkeys(rule.right)]
        else:
            items[rule.left].append(_LRItem(rule, rule.right))
    return items


def _closure(
    kernel: Sequence[_LRItem], initial_items: Mapping[str, list[_LRItem]]
) -> list[_LRItem]:
    items = list(kernel)
    expanded = set()
    for _, body, dot in items:  # the list grows
        if dot < len(body) and body[dot] not in expanded:
            expanded.add(body[dot])
            items += initial_items.get(body[dot], ())
    return items
