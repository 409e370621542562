"""Reads a MusicXML tree as a Score.

The tree is first mended: abbreviations are written out and faulty durations corrected. Then each
part is read bar by bar, with times that count from the start of each bar. Only when all parts are
read are the bars laid end to end, the movements found and the repeats unfolded.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element

from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.formats.musicxml.abbreviations import write_out_repeats, write_out_rests
from accompanist.score.formats.musicxml.bar_lengths import check_lengths, lay_out
from accompanist.score.formats.musicxml.document import EXPORT_ADVICE, make_partwise, part_listing
from accompanist.score.formats.musicxml.durations import mend_durations
from accompanist.score.formats.musicxml.movements import cut_out, find_movements, movement_title
from accompanist.score.formats.musicxml.navigation import Navigation
from accompanist.score.formats.musicxml.part import PartReader
from accompanist.score.formats.musicxml.tablature import mark_tablatures
from accompanist.score.formats.parsed_score import Movement, ParsedScore, bar_names
from accompanist.score.markings.swing import apply_swing
from accompanist.score.markings.tempo import resolve_tempos
from accompanist.score.model import Form, Score, Tempo, playing_order
from accompanist.score.order.form import join_forms, unfold
from accompanist.score.parts.names import complete_parts
from accompanist.support.errors import AccompanistError
from accompanist.support.limits import BARS, NOTES, PARTS


def read_musicxml(
    root: Element, fallback_title: str, warnings: BarWarnings | None = None
) -> ParsedScore:
    """The tree is mended in place, so that the engraved page shows what is played.

    `warnings` come from the reader that made the tree out of another format, if there was one.
    """
    warnings = warnings or BarWarnings()
    make_partwise(root)
    _check_size(root)
    for part in root.iterfind("part"):
        write_out_rests(part)
        mend_durations(part, root.findtext("part/measure/attributes/divisions"), warnings)
        write_out_repeats(part, warnings)
    mark_tablatures(root)
    _check_size(root)
    return _read(root, _title(root) or fallback_title, warnings)


def _check_size(root: Element) -> None:
    parts = root.findall("part")
    bar_count = max((len(part.findall("measure")) for part in parts), default=0)
    if not bar_count:
        raise AccompanistError(f"the score has no bars; {EXPORT_ADVICE} again")
    BARS.check(bar_count, "the score")
    PARTS.check(len(parts), "the score")
    NOTES.check(sum(1 for tag in ("pitch", "unpitched") for _ in root.iter(tag)), "the score")


def _read(
    root: Element, title: str, earlier_warnings: BarWarnings, *, is_one_movement: bool = False
) -> ParsedScore:
    numbers = _bar_numbers(root)
    whole = range(len(numbers))
    warnings = earlier_warnings.within(whole)
    navigation = Navigation(numbers)
    readers = _read_parts(root, navigation, warnings)

    bars = lay_out(numbers, readers, [whole])
    spans = [whole] if is_one_movement else find_movements(root, navigation, bars)
    if len(spans) > 1:
        bars = lay_out(numbers, readers, spans)
    starts = [span.start for span in spans]
    check_lengths(root, readers, bars, navigation.written_signs(), warnings)
    form, form_warnings = _unfold(navigation, spans)

    notes = [note for reader in readers for note in reader.notes(bars, form)]
    marks = [mark for reader in readers for mark in reader.directions.marks(bars)]
    tempo_signs = [sign for reader in readers for sign in reader.directions.tempo_signs(bars)]
    swing_signs = [sign for reader in readers for sign in reader.directions.swing_signs(bars)]
    score = Score(
        title=title,
        composer=_text(root, "identification/creator[@type='composer']"),
        parts=complete_parts([reader.part() for reader in readers]),
        bars=bars,
        notes=tuple(sorted(notes, key=playing_order)),
        marks=tuple(sorted(marks, key=lambda mark: mark.onset_quarters)),
        tempos=resolve_tempos(tempo_signs, bars),
        form=form,
        warnings=(*warnings.lines(bar_names(numbers, starts)), *form_warnings),
    )
    score = apply_swing(score, swing_signs, [bars[start].onset_quarters for start in starts])

    if len(spans) == 1:
        return ParsedScore(score, root)
    movements = []
    for span in spans:
        read = partial(_read_movement, root, score, span, earlier_warnings)
        movements.append(Movement(movement_title(root, span.start), span.start, read))
    return ParsedScore(score, root, tuple(movements))


def _bar_numbers(root: Element) -> list[str]:
    """As the longest part prints them. A bar that has none gets its position."""
    longest = max((part.findall("measure") for part in root.iterfind("part")), key=len)
    printed = [measure.get("number", "").strip() for measure in longest]
    return [number or str(position) for position, number in enumerate(printed, 1)]


def _read_parts(root: Element, navigation: Navigation, warnings: BarWarnings) -> list[PartReader]:
    used_ids: set[str] = set()
    readers = []
    for index, part in enumerate(root.iterfind("part")):
        listing = part_listing(root, part, index)
        reader = PartReader(index, part, listing, navigation, used_ids, warnings)
        reader.read()
        readers.append(reader)
    return readers


def _unfold(navigation: Navigation, movements: Sequence[range]) -> tuple[Form, list[str]]:
    """Each movement has its own repeats and jumps."""
    forms = []
    warnings = []
    for number, bars in enumerate(movements, 1):
        own: list[str] = []
        forms.append(unfold(navigation.within(bars).signs(), own))
        warnings += [f"in movement {number}, {text}" for text in own] if len(movements) > 1 else own
    return join_forms(forms), warnings


def _read_movement(root: Element, whole: Score, bars: range, warnings: BarWarnings) -> ParsedScore:
    tree = cut_out(root, bars)
    score = _read(tree, whole.title, warnings.within(bars), is_one_movement=True).score
    start = whole.bars[bars.start].onset_quarters
    inherited = [tempo for tempo in whole.tempos if tempo.onset_quarters <= start][-1]
    is_unmarked = score.tempos[0].estimated and not score.tempos[0].text
    if is_unmarked and not inherited.estimated:
        # It keeps the tempo of the movement before, as a variation does.
        opening = Tempo(0.0, inherited.quarters_per_minute)
        score = replace(score, tempos=(opening, *score.tempos[1:]))
    return ParsedScore(score, tree)


def _title(root: Element) -> str:
    titles = dict.fromkeys(_text(root, path) for path in ("work/work-title", "movement-title"))
    # Some programs give the file's name as the title.
    suffixes = (".xml", ".mxl", ".musicxml")
    named = [title for title in titles if title and not title.lower().endswith(suffixes)]
    return ": ".join(named) or _text(root, "credit[credit-type='title']/credit-words")


def _text(root: Element, path: str) -> str:
    return " ".join(root.findtext(path, "").split())
