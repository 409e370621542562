"""What the Matplotlib pictures of alignments, traces and renderings share."""

import io
import warnings
from typing import TYPE_CHECKING

from accompanist.score.model import Score

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def bar_axis(axes: "Axes", score: Score) -> None:
    """Label the vertical axis with the score's bars, and put its title above."""
    from matplotlib.ticker import MaxNLocator

    numbers = [bar.number.replace("$", "") for bar in score.bars]  # "$" would open a formula

    def printed_number(height: float, _position: float) -> str:
        return numbers[int(height) - 1] if 1 <= height <= len(numbers) else ""

    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    if score.has_own_bar_numbers:
        axes.yaxis.set_major_formatter(printed_number)
    axes.set_title(score.title[:100], parse_math=False, loc="left")
    axes.set_ylabel("bar")


def bar_height(score: Score, bar: int, beat: float) -> float:
    """The place on that axis. Both `bar` and `beat` count from 1."""
    meter = score.bars[bar - 1].meter
    return bar + min(0.99, (beat - 1) * meter.beat_quarters / meter.bar_quarters)


def picture_bytes(figure: "Figure", suffix: str) -> bytes:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a title in a script that the font lacks
        figure.savefig(buffer, format=suffix.lower().lstrip("."), dpi=110)
    return buffer.getvalue()
