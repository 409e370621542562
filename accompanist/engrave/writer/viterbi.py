"""Chooses something for each bar, such as a key or a clef, that should seldom change."""

from collections.abc import Sequence


def steady_choices(costs: Sequence[Sequence[float]], change_cost: float) -> list[int]:
    """The Viterbi path through costs[bar][choice], where every change costs the same.

    Of equally good choices, the first is taken.
    """
    totals = [0.0] * len(costs[0])
    totals_by_bar = []
    for row in costs:
        after_change = min(totals) + change_cost
        totals = [min(total, after_change) + cost for total, cost in zip(totals, row, strict=True)]
        totals_by_bar.append(totals)

    choice = totals.index(min(totals))
    choices = []
    for totals in reversed(totals_by_bar):
        if totals[choice] > min(totals) + change_cost:
            choice = totals.index(min(totals))
        choices.append(choice)
    return choices[::-1]
