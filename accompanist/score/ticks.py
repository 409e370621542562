"""Written time in whole ticks, fine enough for triplets and 64ths."""

TICKS_PER_QUARTER = 48
SHORTEST_TICKS = 3  # a 64th


def to_ticks(quarters: float) -> int:
    """The nearest length that can be written without a tuplet."""
    return SHORTEST_TICKS * round(quarters * TICKS_PER_QUARTER / SHORTEST_TICKS)
