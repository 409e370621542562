"""A MusicXML tree to a Score."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from accompanist.errors import AccompanistError
from accompanist.limits import BARS, NOTES, PARTS
from accompanist.score.bars import lay_out_bars
from accompanist.score.form import unfold
from accompanist.score.model import COMMON_TIME, Meter, Score, playing_order
from accompanist.score.musicxml.document import EXPORT_ADVICE, partwise_parts
from accompanist.score.musicxml.navigation import Navigation
from accompanist.score.musicxml.part import PartReader
from accompanist.score.parts import complete_parts
from accompanist.score.tempo import resolve_tempos


class Reading(NamedTuple):
    score: Score
    tree: Element | None  # the MusicXML that it was read from, if there was any


def read_musicxml(root: Element, fallback_title: str) -> Score:
    parts = partwise_parts(root)
    longest = max((part.findall("measure") for part in parts), key=len, default=[])
    if not longest:
        raise AccompanistError(f"the score has no bars; {EXPORT_ADVICE} again")
    BARS.check(len(longest), "the score")
    PARTS.check(len(parts), "the score")
    NOTES.check(sum(1 for tag in ("pitch", "unpitched") for _ in root.iter(tag)), "the score")
    numbers = [measure.get("number", "").strip() or str(i + 1) for i, measure in enumerate(longest)]
    navigation, used_ids = Navigation(numbers), set[str]()
    readers = []
    for index, part in enumerate(parts):
        readers.append(PartReader(index, part_listing(root, part, index), navigation, used_ids))
        for measure in part.findall("measure"):
            readers[-1].read_measure(measure)

    bars = lay_out_bars(_measure_lengths(numbers, readers))
    warnings = [
        f"notes outside MIDI's range are left out, the first in bar {numbers[reader.unplayable[0]]}"
        for reader in readers
        if reader.unplayable
    ]
    if any("time-only" in sound.attrib and {"dacapo", "dalsegno"} & {*sound.attrib} for sound in root.iter("sound")):
        warnings.append("a da capo or dal segno names its passes, but is taken just once")
    form = unfold(navigation.signs(), warnings)
    marks = (mark for reader in readers for mark in reader.directions.marks(bars))
    notes = sorted((note for reader in readers for note in reader.notes(bars, form)), key=playing_order)
    return Score(
        title=_title(root) or fallback_title,
        composer=_text(root, "identification/creator[@type='composer']"),
        parts=complete_parts([reader.part() for reader in readers]),
        bars=bars,
        notes=tuple(notes),
        marks=tuple(sorted(marks, key=lambda mark: mark.onset_quarters)),
        tempos=resolve_tempos((sign for reader in readers for sign in reader.directions.tempo_signs(bars)), bars),
        form=form,
        warnings=tuple(warnings),
    )


def part_listing(root: Element, part: Element, index: int) -> Element:
    """The part's entry in the part list: by id, else by position."""
    listings = root.findall("part-list/score-part")
    by_position = listings[index] if index < len(listings) else Element("score-part")
    return next((listing for listing in listings if listing.get("id") == part.get("id")), by_position)


def _measure_lengths(numbers: Sequence[str], readers: Sequence[PartReader]) -> Iterator[tuple[str, Meter, float]]:
    """A bar lasts as long as the longest contents of any part, so no part can drift from the others."""
    meter: Meter | None = None
    length = 0.0
    for bar, printed in enumerate(numbers):
        present = [reader for reader in readers if bar < len(reader.content_quarters)]
        meter = next((reader.meters[bar] for reader in present if bar in reader.meters), meter)
        previous, length = length, max(reader.content_quarters[bar] for reader in present)
        if not length:
            rest = max(reader.rest_quarters[bar] for reader in present)
            is_upbeat = meter and (rest < meter.bar_quarters if bar == 0 else previous + rest == meter.bar_quarters)
            length = rest if meter is None or is_upbeat else 0.0
        yield printed, meter or COMMON_TIME, length


def _title(root: Element) -> str:
    titles = dict.fromkeys(title for path in ("work/work-title", "movement-title") if (title := _text(root, path)))
    named = [title for title in titles if not title.lower().endswith((".xml", ".mxl", ".musicxml"))]  # a file's name
    return ": ".join(named) or _text(root, "credit[credit-type='title']/credit-words")


def _text(root: Element, path: str) -> str:
    return " ".join(root.findtext(path, "").split())
