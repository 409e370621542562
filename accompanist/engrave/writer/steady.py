"""Choosing something for each bar, such as a key or a clef, that should seldom change."""

from collections.abc import Sequence


def steady_choices(costs: Sequence[Sequence[float]], change_cost: float) -> list[int]:
    """The cheapest choice for each row, by Viterbi's method. Of equals, the first."""
    totals = [0.0] * len(costs[0])
    rows = []
    for row in costs:
        changed = min(totals) + change_cost
        totals = [min(total, changed) + cost for total, cost in zip(totals, row, strict=True)]
        rows.append(totals)
    choices = [totals.index(min(totals))]
    for totals in reversed(rows[:-1]):
        stays = totals[choices[-1]] <= min(totals) + change_cost
        choices.append(choices[-1] if stays else totals.index(min(totals)))
    return choices[::-1]
