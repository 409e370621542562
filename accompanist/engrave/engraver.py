"""Engraves a Notation as lines of music, by Verovio."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from xml.etree.ElementTree import Element, ParseError

import verovio

from accompanist.engrave.font import MUSIC_FONT, verovio_data
from accompanist.engrave.markup import to_text
from accompanist.engrave.notation import Notation
from accompanist.engrave.page import DrawnNote, read_page
from accompanist.engrave.pitch import fifths_near, spell, written_pitch
from accompanist.engrave.prepare import prepare
from accompanist.engrave.staves import NOTE_SIGNS
from accompanist.engrave.systems import System
from accompanist.engrave.transpose import can_transpose, transpose_part
from accompanist.engrave.writer.musicxml import write_musicxml
from accompanist.score.formats.musicxml.document import EXPORT_ADVICE
from accompanist.score.formats.musicxml.part import NOTE_ID
from accompanist.score.markings.swing import as_written
from accompanist.score.model import Score
from accompanist.support.collector import collector_paused
from accompanist.support.errors import AccompanistError

_PAGE_UNITS_PER_SPACE = 18
_WIDTHS_SPACES = range(20, 1001)
_OPENING_SYSTEMS = 4
_LEAST_SPACES_PER_BAR = 4
_LEAST_SPACES_PER_ONSET = 2.5
_LEAST_SHARE_DRAWN = 0.9  # of the notes; a file may have a few without heads on purpose
_OPTIONS = {
    "inputFrom": "musicxml",
    "font": MUSIC_FONT,
    "systemMaxPerPage": 1,
    "pageHeight": 60000,
    "adjustPageHeight": True,
    "pageMarginLeft": 36,
    "pageMarginRight": 18,
    "pageMarginTop": 18,
    "pageMarginBottom": 18,
    "header": "none",
    "footer": "none",
    "condense": "none",
    "systemDivider": "none",
    "expandNever": True,
    "smuflTextFont": "none",
    "svgViewBox": True,
    "svgFormatRaw": True,
    "svgRemoveXlink": True,
    "svgAdditionalAttribute": ["staff@n", "measure@n", *(f"{sign}@startid" for sign in NOTE_SIGNS)],
}


def engrave(
    notation: Notation,
    *,
    width_spaces: int = 120,
    semitones: int = 0,
    opening: bool = False,
    plain: bool = False,
) -> list[System]:
    """The lines of a score, `width_spaces` staff spaces wide and `semitones` higher than written.

    With `opening`, only the first few lines are made. With `plain`, the notation is written anew
    from the notes, as a MIDI score's is. That also happens by itself where Verovio cannot draw the
    file, so a caller needs it only after a crash.
    """
    if width_spaces not in _WIDTHS_SPACES:
        allowed = f"{_WIDTHS_SPACES[0]}..{_WIDTHS_SPACES[-1]}"
        raise AccompanistError(f"a line of {width_spaces} spaces is outside {allowed}")
    score = notation.score
    bar_count = _opening_bars(score, width_spaces) if opening else len(score.bars)
    with collector_paused():
        systems = []
        tree = None if plain else notation.tree
        if tree is not None and (not semitones or can_transpose(tree)):
            systems = _draw(tree, score, bar_count, width_spaces, semitones)
        if not _is_complete(systems, score, bar_count):
            tree = _written_anew(score, bar_count)
            systems = _draw(tree, score, bar_count, width_spaces, semitones)
    if not systems:
        raise AccompanistError(f"{score.title!r} cannot be drawn; {EXPORT_ADVICE}")
    if bar_count < len(score.bars):
        whole_lines = max(1, len(systems) - 1)  # the last is cut short
        return systems[: min(_OPENING_SYSTEMS, whole_lines)]
    return systems


def _opening_bars(score: Score, width_spaces: int) -> int:
    """Enough bars to fill one more line than is wanted, even if they are set very tightly."""
    onsets = {(note.bar, note.onset_quarters) for note in score.notes}
    onset_counts = Counter(bar for bar, _ in onsets)
    wanted = (_OPENING_SYSTEMS + 1) * width_spaces
    filled = 0.0
    for bar in range(len(score.bars)):
        filled += _LEAST_SPACES_PER_BAR + _LEAST_SPACES_PER_ONSET * onset_counts[bar]
        if filled > wanted:
            return bar + 1
    return len(score.bars)


def _is_complete(systems: Sequence[System], score: Score, bar_count: int) -> bool:
    if [box.bar for system in systems for box in system.bars] != list(range(bar_count)):
        return False
    visible = sum(note.bar < bar_count and not note.hidden for note in score.notes)
    return sum(len(system.heads) for system in systems) >= _LEAST_SHARE_DRAWN * visible


def _written_anew(score: Score, bar_count: int) -> Element:
    written = write_musicxml(as_written(score), bar_count)
    for element, note in written.notes:
        element.set(NOTE_ID, note.id)
    return written.tree


def _draw(
    tree: Element, score: Score, bar_count: int, width_spaces: int, semitones: int
) -> list[System]:
    root = prepare(tree, score, bar_count)
    if semitones:
        for part in root.iterfind("part"):
            transpose_part(part, semitones)
    text, elements = to_text(root)
    notes = dict(_drawn_notes(elements, score, semitones))
    options = _OPTIONS | {"pageWidth": width_spaces * _PAGE_UNITS_PER_SPACE}
    try:
        return [read_page(page, score, notes) for page in verovio_pages(text, options)]
    except (ParseError, ValueError):  # what Verovio made of it is not lines of our bars
        return []


def _drawn_notes(
    elements: Mapping[str, Element], score: Score, semitones: int
) -> Iterator[tuple[str, DrawnNote]]:
    notes = {name: note for note in score.notes for name in (note.id, *note.tied_ids)}
    staves_above = [0, *accumulate(part.staves for part in score.parts)]
    seen = set()
    for name, element in elements.items():
        source_id = element.attrib[NOTE_ID]
        note = notes.get(source_id)
        if note is None:
            continue
        pitch = note.pitch + semitones
        written = written_pitch(element) or spell(pitch, fifths_near(pitch, 2))
        # A transposing instrument sounds some degrees away from what is written.
        degree = written.degree + round((pitch - written.pitch) * 7 / 12)
        staff = staves_above[note.part] + note.staff
        is_first = source_id == note.id and source_id not in seen and not note.hidden
        seen.add(source_id)
        yield name, DrawnNote(note.id, pitch, degree, staff, is_first)


def verovio_pages(musicxml: str, options: Mapping[str, object]) -> Iterator[str]:
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit(False)
    # The default path is set only for the thread that imported Verovio.
    toolkit.setResourcePath(str(verovio_data()))
    toolkit.setOptions(dict(options))
    if toolkit.loadData(musicxml):
        for page in range(toolkit.getPageCount()):
            yield toolkit.renderToSVG(page + 1)
