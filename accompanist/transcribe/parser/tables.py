"""LR(0) tables, built from the grammar. Conflicts stay in them, for the parser follows every action."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from accompanist.transcribe.parser.grammar import Rule


class Item(NamedTuple):
    rule: Rule
    body: tuple[str, ...]
    dot: int = 0


class State(NamedTuple):
    moves: dict[str, int]  # shifts for terminals, and gotos for the other symbols
    reductions: list[Rule]
    synchronisations: list[
        tuple[Rule, str]
    ]  # a rule of voices, and the one of its parts that this stack holds


def build_tables(rules: Sequence[Rule], start: str) -> list[State]:
    """A rule of voices, A -> B || C, enters as A -> B and A -> C, whose reductions must be synchronised."""
    openings: dict[str, list[Item]] = defaultdict(list)
    for rule in rules:
        bodies = (
            [(part,) for part in dict.fromkeys(rule.right)] if rule.splits_voices else [rule.right]
        )
        openings[rule.left] += [Item(rule, body) for body in bodies]
    kernels = [tuple(openings[start])]
    states = list[State]()
    numbers = {frozenset(kernels[0]): 0}
    for kernel in kernels:
        state = State({}, [], [])
        advanced = defaultdict(list)
        for rule, body, dot in _closure(kernel, openings):
            if dot < len(body):
                advanced[body[dot]].append(Item(rule, body, dot + 1))
            elif rule.splits_voices:
                state.synchronisations.append((rule, body[0]))
            else:
                state.reductions.append(rule)
        for symbol, items in advanced.items():
            state.moves[symbol] = numbers.setdefault(frozenset(items), len(kernels))
            if state.moves[symbol] == len(kernels):
                kernels.append(tuple(items))
        states.append(state)
    return states


def _closure(kernel: Sequence[Item], openings: dict[str, list[Item]]) -> list[Item]:
    items = list(kernel)
    opened = set()
    for _, body, dot in items:
        if dot < len(body) and body[dot] not in opened:
            opened.add(body[dot])
            items += openings.get(body[dot], ())
    return items
