"""What a reader was unsure of or left out. Each kind of trouble gets one warning."""

from collections.abc import Sequence

_MOST_BARS_NAMED = 5


class BarWarnings:
    """Collects the bars to which each warning applies."""

    def __init__(self) -> None:
        self._bars: dict[str, set[int]] = {}  # by the words of the warning

    def add(self, bar: int, text: str) -> None:
        """`bar` is an index into Score.bars."""
        self._bars.setdefault(text, set()).add(bar)

    def within(self, bars: range) -> "BarWarnings":
        """A copy for these bars alone, in which the first of them has the index 0."""
        kept = BarWarnings()
        for text, own in self._bars.items():
            for bar in own.intersection(bars):
                kept.add(bar - bars.start, text)
        return kept

    def lines(self, bar_names: Sequence[str]) -> list[str]:
        """One line for each warning, which names its first few bars."""
        lines = []
        last_bar = len(bar_names) - 1
        for text, bars in sorted(self._bars.items(), key=lambda item: min(item[1])):
            names = list(dict.fromkeys(bar_names[min(bar, last_bar)] for bar in sorted(bars)))
            places = ", ".join(f"bar {name}" for name in names[:_MOST_BARS_NAMED])
            if len(names) > _MOST_BARS_NAMED:
                places += f" and {len(names) - _MOST_BARS_NAMED} more"
            lines.append(f"{places}: {text}")
        return lines
