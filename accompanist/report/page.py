"""The report as HTML: a part of the rehearsal page, or a file that stands alone."""

from base64 import b64encode
from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from accompanist.engrave.font import text_font_css
from accompanist.engrave.systems import System
from accompanist.report import summary, words
from accompanist.report.advice import passages_to_practise
from accompanist.report.drawing.curves import curves
from accompanist.report.drawing.heat import heat_map
from accompanist.report.drawing.marks import has_undrawn_slips, marked_lines
from accompanist.report.findings import Review
from accompanist.report.styles import STYLE_SHEETS
from accompanist.report.tally import Tally, real_takes_before
from accompanist.score.model import Score

_MOST_LISTED_TAKES = 12


def report_fragment(
    score: Score, systems: Sequence[System], reviews: Sequence[Review], shown: int
) -> str:
    """An <article> with no script or style of its own.

    `reviews` are oldest first, and `shown` is the index of the one that is given in detail.
    """
    template = _templates().get_template("report.html")
    return template.render(_contents(score, systems, reviews, shown), is_live=True)


def report_document(
    score: Score,
    systems: Sequence[System],
    reviews: Sequence[Review],
    shown: int,
    *,
    midi: bytes | None = None,
) -> str:
    """A whole file that needs no script or network. `midi` is the shown take, to download."""
    sheets = [path.read_text(encoding="utf-8") for path in STYLE_SHEETS]
    template = _templates().get_template("document.html")
    return template.render(
        _contents(score, systems, reviews, shown),
        is_live=False,
        styles="\n".join([text_font_css(), *sheets]),
        midi=b64encode(midi or b"").decode(),
    )


def _contents(
    score: Score, systems: Sequence[System], reviews: Sequence[Review], shown: int
) -> dict[str, Any]:
    review = reviews[shown]
    earlier = reviews[:shown]
    names = words.BarNames(score)
    comparable = [each for each in real_takes_before(review, earlier) if each.playings]
    compared = comparable[-1] if comparable else None
    passages = passages_to_practise(score, review, earlier)
    nearest_first = sorted(range(len(reviews)), key=lambda index: abs(index - shown))
    listed = sorted(nearest_first[:_MOST_LISTED_TAKES])
    return {
        "score": score,
        "names": names,
        "reviews": reviews,
        "shown": shown,
        "review": review,
        "tally": Tally(review.playings),
        "headline": summary.headline(score, review),
        "remarks": list(summary.remarks(review)),
        "passages": passages,
        "advised": {bar for passage in passages for bar in range(passage.first, passage.last + 1)},
        "heat": heat_map(names, reviews, shown),
        "curves": curves(score, review, compared),
        "compared": compared,
        "progress": summary.progress(score, review, earlier),
        "takes": [(index, reviews[index], Tally(reviews[index].playings)) for index in listed],
        "lines": marked_lines(score, systems, review),
        "has_undrawn_slips": has_undrawn_slips(review),
    }


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "percent": words.percent,
        "duration": words.duration,
        "thousands": "{:,}".format,
        "span": lambda playing: f"{playing.start:.2f}:{playing.end:.2f}",
        "short": lambda value: f"{round(value, 2):.10g}",
    }
    environment.globals |= {"solo_name": words.solo_name, "stumble_rate": summary.stumble_rate}
    return environment
