"""`accompanist report`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from accompanist.cli import options
from accompanist.cli.help import TopicCommand
from accompanist.cli.inputs import loading_kernels, open_any_take
from accompanist.cli.options import list_option, path_option
from accompanist.cli.terminal import say, warn
from accompanist.settings.load import load_settings
from accompanist.support.errors import AccompanistError, naming
from accompanist.support.files import MIDI_SUFFIXES, check_output, read_bytes, write_atomically

if TYPE_CHECKING:
    from accompanist.report.findings import Review
    from accompanist.score.model import Score

_WIDTH_SPACES = 120  # of a line of music, in staff spaces

_TOPICS = {
    "Output": [
        path_option(
            "-o",
            "OUT.html",
            "Write the report to this file, which needs no other.",
            name="out",
            required=True,
        ),
    ],
    "What was played": [
        list_option(
            "--solo",
            "Say what was played: right, left, staff:1, part:1, a part's name, several with "
            "commas, or all. By default it is found out.",
        ),
        options.MOVEMENT,
    ],
    **options.SETTINGS_TOPIC,
}
_EXAMPLES = ["accompanist report sonata.musicxml monday.mid friday.mid -o report.html"]


@click.command(cls=TopicCommand, topics=_TOPICS, examples=_EXAMPLES)
@click.argument("source", metavar="SCORE")
@click.argument("takes", metavar="TAKE...", type=Path, nargs=-1, required=True)
def report(
    source: str,
    takes: tuple[Path, ...],
    out: Path,
    solo: str | None,
    movement: str | None,
    config: str | None,
) -> None:
    """Write a report on how you played, and what to practise next.

    It shows your slips, stops, tempo and progress. Give the takes oldest first, or a folder of
    them. The last take is shown in detail. A take may be a sound file of a singer or player alone,
    and then its intonation is shown too.
    """
    from accompanist.align.folder import find_performances
    from accompanist.align.note_array import pitched_notes
    from accompanist.engrave.engraver import engrave
    from accompanist.engrave.notation import load_notation
    from accompanist.listen.takes import holds_sound
    from accompanist.report.page import report_document

    settings = load_settings(config, {"solo": solo, "movement": movement})
    usual_solo = settings.piece.solo
    try:
        paths = find_performances(takes, source, MIDI_SUFFIXES)
    except AccompanistError:
        # Sound files count only where there is no MIDI, since they may be of the same takes.
        paths = find_performances(takes, source)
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
    last = len(reviews) - 1
    midi = None if holds_sound(paths[last]) else read_bytes(paths[last])
    document = report_document(score, systems, reviews, last, midi=midi)
    write_atomically(out, document.encode(errors="replace"))
    _say_summary(score, reviews)


def _review(score: "Score", path: Path, solo: str | None, usual_solo: str | None) -> "Review":
    """The flag overrides the solo that was saved with the take, and that the settings file."""
    from accompanist.listen.takes import holds_sound
    from accompanist.rehearse.library.takes import TakeDetails, read_details
    from accompanist.report.review import review_take
    from accompanist.score.parts.solo import default_solo

    is_sound = holds_sound(path)
    saved = None if is_sound else read_details(path)
    details = saved or TakeDetails(is_by_ear=is_sound)
    solo = solo or details.solo or usual_solo or (default_solo(score) if is_sound else None)
    take = open_any_take(path, score, solo)
    with naming(path):
        return review_take(
            score,
            take,
            name=saved.label if saved else path.name,
            solo=solo,
            semitones=details.semitones,
            loops=details.loops,
            is_timed=details.is_timed,
            is_simulated=details.is_simulated,
            is_by_ear=details.is_by_ear,
        )


def _say_summary(score: "Score", reviews: list["Review"]) -> None:
    from accompanist.report.advice import passages_to_practise
    from accompanist.report.summary import headline, progress, remarks
    from accompanist.report.tally import Tally
    from accompanist.report.words import listed, percent

    *earlier, review = reviews
    say(f"{review.name}: {headline(score, review)}")
    tally = Tally(review.playings)
    if faults := tally.faults():
        say(f"{percent(tally.right_share)} of the notes were right, with {listed(faults)}.")
    for line in (*remarks(review), progress(score, review, earlier)):
        if line:
            say(line)
    for passage in passages_to_practise(score, review, earlier):
        bars = passage.title[0].lower() + passage.title[1:]
        say(f"Practise {bars}: {passage.reason}")
