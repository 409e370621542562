"""Writes out bar repeats, beat repeats and multi-bar rests, where the file has only their signs."""

from collections import deque
from collections.abc import Iterator
from copy import deepcopy
from math import inf
from xml.etree.ElementTree import Element

from accompanist.score.bars import ROUNDING_QUARTERS
from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.formats.musicxml.document import number
from accompanist.score.formats.musicxml.measures import (
    TimedElement,
    TimedMeasure,
    closes_bar,
    dotted_quarters,
    is_sounding,
    rewrite,
    staff_of,
    timed_measures,
)
from accompanist.score.model import COMMON_TIME
from accompanist.support.limits import BARS, NOTES

# The sign as text or as a SMuFL symbol, and how many bars it repeats.
_TYPED_SIGNS = {
    "%": 1, "\U0001d10e": 1, "\ue500": 1, "repeat1Bar": 1, "\U0001d10f": 2, "\ue501": 2,
    "repeat2Bars": 2, "\ue502": 4, "repeat4Bars": 4,
}  # fmt: skip
_NOTHING_TO_REPEAT = (
    "a repeat sign for bars or beats has nothing before it to repeat, so it is silent"
)


def write_out_rests(part: Element) -> None:
    """Some programs give a multi-bar rest one <measure>, and skip the numbers of the other bars."""
    if next(part.iter("multiple-rest"), None) is None:
        return
    measures = part.findall("measure")
    written = []
    for measure, following in zip(measures, [*measures[1:], None], strict=True):
        written.append(measure)
        count = int(number(measure.findtext("attributes/measure-style/multiple-rest")))
        first = int(number(measure.get("number")))
        skips_numbers = following is not None and number(following.get("number")) == first + count
        if count > 1 and skips_numbers:
            BARS.check(len(written) + count, "the score")
            written += [Element("measure", number=str(first + later)) for later in range(1, count)]
            for barline in filter(closes_bar, measure.findall("barline")):
                measure.remove(barline)
                written[-1].append(barline)
    part[:] = written


def write_out_repeats(part: Element, warnings: BarWarnings) -> None:
    styles = (*part.iter("measure-repeat"), *part.iter("beat-repeat"))
    if styles or any(_typed_bars(direction) for direction in part.iter("direction")):
        _RepeatWriter(part, warnings).write()


def _typed_bars(direction: Element) -> int:
    """How many bars a repeat sign that is typed as text stands for, or 0."""
    texts = ((sign.text or "").strip() for sign in direction.iterfind("direction-type/*"))
    return max((_TYPED_SIGNS.get(text, 0) for text in texts), default=0)


class _RepeatWriter:
    """Fills the bars and beats under the repeat signs of one part, staff by staff."""

    def __init__(self, part: Element, warnings: BarWarnings) -> None:
        self._measures = list(timed_measures(part))
        self._staves = sorted({staff_of(note) for note in part.iter("note")})
        self._warnings = warnings
        self._copied = 0

    def write(self) -> None:
        for staff in self._staves:
            patterns = dict(self._repeated_bars(staff))
            beats = dict(self._repeated_beats(staff))
            for bar in sorted({*patterns, *beats}):
                if bar in patterns:
                    self._repeat_bar(staff, bar, bar - patterns[bar])
                for start, unit in beats.get(bar, ()):
                    self._repeat_beat(staff, bar, start, unit)

    def _signs(
        self, measure: TimedMeasure, staff: int, tag: str
    ) -> Iterator[tuple[float, Element]]:
        for offset, _, element in measure.contents:
            for style in element.findall("measure-style"):
                if number(style.get("number"), staff) == staff:
                    yield from ((offset, sign) for sign in style.findall(tag))

    def _repeated_bars(self, staff: int) -> Iterator[tuple[int, int]]:
        """Each empty bar under a sign, and how many bars back its music is."""
        pattern = 0  # how many bars the sign in force repeats
        last = len(self._measures)  # the last bar that it covers
        has_filled = False
        for bar, measure in enumerate(self._measures):
            started = False
            for offset, sign in self._signs(measure, staff, "measure-repeat"):
                if sign.get("type") != "stop":
                    pattern = max(1, int(number(sign.text, 1)))
                    last = len(self._measures)
                    started = True
                    has_filled = False
                elif started:
                    last = bar + pattern - 1
                else:
                    # A stop belongs to the first bar without the sign, unless it follows a note.
                    last = min(last, bar if offset else bar - 1)
            for _, _, element in measure.contents:
                is_own_direction = element.tag == "direction" and staff_of(element) == staff
                typed = _typed_bars(element) if is_own_direction else 0
                if typed:
                    pattern = typed
                    last = bar + typed - 1
            if self._has_notes(staff, bar):
                if has_filled:  # its own music again, though no stop was written
                    last = -1
            elif pattern and bar <= last:
                has_filled = True
                yield bar, pattern

    def _repeated_beats(self, staff: int) -> Iterator[tuple[int, list[tuple[float, float]]]]:
        """Each bar with beats under a sign, and the start and length of those beats."""
        unit = 0.0
        for bar, measure in enumerate(self._measures):
            signs = deque(self._signs(measure, staff, "beat-repeat"))
            beats = []
            start = 0.0
            while signs or unit:
                end = signs[0][0] if signs else self._bar_quarters(bar)
                count = int((end - start + ROUNDING_QUARTERS) / unit) if unit else 0
                self._count(count)
                beats += [(start + beat * unit, unit) for beat in range(count)]
                if not signs:
                    break
                start, sign = signs.popleft()
                unit = 0.0 if sign.get("type") == "stop" else _beat_quarters(sign, measure)
            if beats:
                yield bar, beats

    def _repeat_bar(self, staff: int, bar: int, source: int) -> None:
        if source < 0:
            self._warnings.add(bar, _NOTHING_TO_REPEAT)
        elif notes := self._notes(staff, source):
            self._fill(staff, bar, notes, 0.0, inf)

    def _repeat_beat(self, staff: int, bar: int, start: float, unit: float) -> None:
        if self._has_notes(staff, bar, start, start + unit):
            return
        source = bar
        source_start = start - unit
        if source_start < -ROUNDING_QUARTERS:
            source = bar - 1
            if source < 0:
                self._warnings.add(bar, _NOTHING_TO_REPEAT)
                return
            source_start += self._bar_quarters(source)
        originals = self._notes(staff, source, source_start, source_start + unit)
        notes = [
            TimedElement(offset - source_start + start, min(length, unit), note)
            for offset, length, note in originals
        ]
        if notes:
            self._fill(staff, bar, notes, start, start + unit)

    def _fill(
        self, staff: int, bar: int, notes: list[TimedElement], start: float, end: float
    ) -> None:
        """Copies of the notes take the place of the staff's rests from `start` to `end`."""
        self._count(len(notes))
        measure = self._measures[bar]
        rests = {timed.element for timed in self._notes(staff, bar, start, end)}
        kept = [timed for timed in measure.contents if timed.element not in rests]
        # Verovio wants a voice's notes in the order of time.
        later = (
            index
            for index, timed in enumerate(kept)
            if _is_note_of(timed.element, staff) and timed.offset > start
        )
        place = next(later, len(kept))
        kept[place:place] = [timed._replace(element=_copy(timed.element)) for timed in notes]
        rewrite(measure, kept)

    def _notes(
        self, staff: int, bar: int, start: float = 0.0, end: float = inf
    ) -> list[TimedElement]:
        """The notes and rests of a staff that start in this stretch of a bar."""
        return [
            timed
            for timed in self._measures[bar].contents
            if _is_note_of(timed.element, staff) and start <= timed.offset + ROUNDING_QUARTERS < end
        ]

    def _has_notes(self, staff: int, bar: int, start: float = 0.0, end: float = inf) -> bool:
        return any(is_sounding(timed.element) for timed in self._notes(staff, bar, start, end))

    def _bar_quarters(self, bar: int) -> float:
        measure = self._measures[bar]
        if bar == 0 and measure.content_quarters:  # it may be a pickup
            return measure.content_quarters
        return (measure.meter or COMMON_TIME).bar_quarters

    def _count(self, notes: int) -> None:
        self._copied += notes
        NOTES.check(self._copied, "with its repeats, the score")


def _is_note_of(element: Element, staff: int) -> bool:
    return element.tag == "note" and staff_of(element) == staff


def _beat_quarters(sign: Element, measure: TimedMeasure) -> float:
    named = dotted_quarters(sign, "slash-type", "slash-dot")
    return named or (measure.meter or COMMON_TIME).beat_quarters


def _copy(note: Element) -> Element:
    copy = deepcopy(note)
    copy.attrib.pop("id", None)
    copy[:] = [child for child in copy if child.tag != "lyric"]
    return copy
