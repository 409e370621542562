"""`accompanist report`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from accompanist.cli.common import (
    config_option,
    list_option,
    loading_kernels,
    movement_option,
    open_take,
)
from accompanist.cli.terminal import say, warn
from accompanist.settings.load import load_settings
from accompanist.support.errors import naming
from accompanist.support.files import MIDI_SUFFIXES, check_output, read_bytes, write_atomically

if TYPE_CHECKING:
    from accompanist.report.findings import Review
    from accompanist.score.model import Score

_WIDTH_SPACES = 120


@click.command()
@click.argument("source", metavar="SCORE")
@click.argument("takes", metavar="TAKE.mid...", type=Path, nargs=-1, required=True)
@click.option(
    "-o",
    "out",
    type=Path,
    required=True,
    metavar="OUT.html",
    help="The report: one file that stands alone.",
)
@list_option(
    "solo",
    "What was played: right, left, staff:1, part:1, a part's name, a list, or all. By default it is found out.",
)
@movement_option
@config_option
def report(
    source: str,
    takes: tuple[Path, ...],
    out: Path,
    solo: str | None,
    movement: str | None,
    config: str | None,
) -> None:
    """Write a report on how you played: slips, stops, tempo, progress, and what to practise next.

    Give the takes oldest first, or a folder of them. The last is shown in detail.

    Example: accompanist report sonata.musicxml monday.mid friday.mid -o report.html
    """
    from accompanist.align.folder import find_performances
    from accompanist.align.note_array import pitched_notes
    from accompanist.engrave.engraver import engrave
    from accompanist.engrave.notation import load_notation
    from accompanist.report.page import report_document

    settings = load_settings(config, {"solo": solo, "movement": movement})
    usual_solo = settings.piece.solo
    paths = find_performances(takes, source, MIDI_SUFFIXES)
    check_output(out, (".html", ".htm"), [source, config or source, *paths])
    notation = load_notation(source, settings.piece.movement)
    score = notation.score
    warn(source, score.warnings)
    with naming(source):
        pitched_notes(score, usual_solo)
    with loading_kernels("aligner"):
        reviews = [_review(score, path, solo, usual_solo) for path in paths]
    with naming(source):
        systems = engrave(notation, width_spaces=_WIDTH_SPACES) if reviews[-1].playings else []
    document = report_document(
        score, systems, reviews, len(reviews) - 1, midi=read_bytes(paths[-1])
    )
    write_atomically(out, document.encode(errors="replace"))
    _say_summary(score, reviews)


def _review(score: "Score", path: Path, solo: str | None, usual_solo: str | None) -> "Review":
    """What was saved with a take beats the settings file, and the flag beats both."""
    from accompanist.rehearse.library.takes import TakeDetails, read_details
    from accompanist.report.review import review_take

    take = open_take(path)
    saved = read_details(path)
    details = saved or TakeDetails()
    with naming(path):
        return review_take(
            score,
            take,
            name=saved.label if saved else path.name,
            solo=solo or details.solo or usual_solo,
            semitones=details.semitones,
            loops=details.loops,
            is_timed=details.is_timed,
            is_simulated=details.is_simulated,
        )


def _say_summary(score: "Score", reviews: list["Review"]) -> None:
    from accompanist.report.advice import passages_to_practise
    from accompanist.report.summary import headline, progress, remarks
    from accompanist.report.tally import Tally
    from accompanist.report.words import listed, percent

    *earlier, review = reviews
    say(f"{review.name}: {headline(score, review)}")
    if (tally := Tally(review.playings)).faults():
        say(f"{percent(tally.right_share)} of the notes were right, with {listed(tally.faults())}.")
    for line in filter(None, (*remarks(review), progress(score, review, earlier))):
        say(line)
    for passage in passages_to_practise(score, review, earlier):
        say(f"Practise b{passage.title[1:]}: {passage.reason}")
