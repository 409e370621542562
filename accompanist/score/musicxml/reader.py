"""A MusicXML tree to a Score."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element

from accompanist.score.doubts import Doubts
from accompanist.score.form import join_forms, unfold
from accompanist.score.model import Form, Score, Tempo, playing_order
from accompanist.score.musicxml.abbreviations import write_out_repeats, write_out_rests
from accompanist.score.musicxml.bar_lengths import check_lengths, lay_out
from accompanist.score.musicxml.document import EXPORT_ADVICE, make_partwise, part_listing
from accompanist.score.musicxml.durations import mend_durations
from accompanist.score.musicxml.movements import cut_out, find_movements, movement_title
from accompanist.score.musicxml.navigation import Navigation
from accompanist.score.musicxml.part import PartReader
from accompanist.score.musicxml.tablature import mark_tablatures
from accompanist.score.parts import complete_parts
from accompanist.score.reading import Movement, Reading, bar_names
from accompanist.score.swing import swung
from accompanist.score.tempo import resolve_tempos
from accompanist.support.errors import AccompanistError
from accompanist.support.limits import BARS, NOTES, PARTS


def read_musicxml(root: Element, fallback_title: str, doubts: Doubts | None = None) -> Reading:
    """The tree is mended in place, so that the engraved page shows what is played.

    `doubts` are those of the reader that made the tree from another format.
    """
    doubts = doubts or Doubts()
    make_partwise(root)
    _check_size(root)
    for part in root.iterfind("part"):
        write_out_rests(part)
        mend_durations(part, root.findtext("part/measure/attributes/divisions"), doubts)
        write_out_repeats(part, doubts)
    mark_tablatures(root)
    _check_size(root)
    return _read(root, _title(root) or fallback_title, doubts)


def _check_size(root: Element) -> None:
    parts = root.findall("part")
    bar_count = max((len(part.findall("measure")) for part in parts), default=0)
    if not bar_count:
        raise AccompanistError(f"the score has no bars; {EXPORT_ADVICE} again")
    BARS.check(bar_count, "the score")
    PARTS.check(len(parts), "the score")
    NOTES.check(sum(1 for tag in ("pitch", "unpitched") for _ in root.iter(tag)), "the score")


def _read(
    root: Element, title: str, earlier_doubts: Doubts, *, is_one_movement: bool = False
) -> Reading:
    parts = root.findall("part")
    longest = max((part.findall("measure") for part in parts), key=len)
    numbers = [measure.get("number", "").strip() or str(i + 1) for i, measure in enumerate(longest)]
    doubts = earlier_doubts.within(range(len(numbers)))
    navigation = Navigation(numbers)
    used_ids: set[str] = set()
    readers = [
        PartReader(index, part, part_listing(root, part, index), navigation, used_ids, doubts)
        for index, part in enumerate(parts)
    ]
    for reader in readers:
        reader.read()
    whole = [range(len(numbers))]
    bars = lay_out(numbers, readers, whole)
    spans = whole if is_one_movement else find_movements(root, navigation, bars)
    if len(spans) > 1:
        bars = lay_out(numbers, readers, spans)
    check_lengths(root, readers, bars, navigation.written_signs(), doubts)
    form, form_warnings = _unfold(navigation, spans)
    marks = (mark for reader in readers for mark in reader.directions.marks(bars))
    notes = sorted(
        (note for reader in readers for note in reader.notes(bars, form)), key=playing_order
    )
    tempo_signs = [sign for reader in readers for sign in reader.directions.tempo_signs(bars)]
    score = Score(
        title=title,
        composer=_text(root, "identification/creator[@type='composer']"),
        parts=complete_parts([reader.part() for reader in readers]),
        bars=bars,
        notes=tuple(notes),
        marks=tuple(sorted(marks, key=lambda mark: mark.onset_quarters)),
        tempos=resolve_tempos(tempo_signs, bars),
        form=form,
        warnings=(
            *doubts.warnings(bar_names(numbers, [span.start for span in spans])),
            *form_warnings,
        ),
    )
    swing_signs = [sign for reader in readers for sign in reader.directions.swing_signs(bars)]
    score = swung(score, swing_signs, [bars[span.start].onset_quarters for span in spans])
    if len(spans) == 1:
        return Reading(score, root)
    movements = [
        Movement(
            movement_title(root, span.start),
            span.start,
            partial(_read_movement, root, score, span, earlier_doubts),
        )
        for span in spans
    ]
    return Reading(score, root, tuple(movements))


def _unfold(navigation: Navigation, movements: Sequence[range]) -> tuple[Form, list[str]]:
    """Each movement has its own repeats and jumps."""
    forms = []
    warnings = []
    for number, bars in enumerate(movements, 1):
        own: list[str] = []
        forms.append(unfold(navigation.within(bars).signs(), own))
        warnings += [f"in movement {number}, {text}" for text in own] if len(movements) > 1 else own
    return join_forms(forms), warnings


def _read_movement(root: Element, whole: Score, bars: range, doubts: Doubts) -> Reading:
    score, tree, _ = _read(
        cut_out(root, bars), whole.title, doubts.within(bars), is_one_movement=True
    )
    start = whole.bars[bars.start].onset_quarters
    inherited = [tempo for tempo in whole.tempos if tempo.onset_quarters <= start][-1]
    if score.tempos[0].estimated and not score.tempos[0].text and not inherited.estimated:
        opening = Tempo(
            0.0, inherited.quarters_per_minute
        )  # as a variation keeps the tempo of the one before
        score = replace(score, tempos=(opening, *score.tempos[1:]))
    return Reading(score, tree)


def _title(root: Element) -> str:
    titles = dict.fromkeys(
        title for path in ("work/work-title", "movement-title") if (title := _text(root, path))
    )
    named = [
        title for title in titles if not title.lower().endswith((".xml", ".mxl", ".musicxml"))
    ]  # a file's name
    return ": ".join(named) or _text(root, "credit[credit-type='title']/credit-words")


def _text(root: Element, path: str) -> str:
    return " ".join(root.findtext(path, "").split())
