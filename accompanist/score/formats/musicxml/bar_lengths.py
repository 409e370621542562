"""How long each bar is, and whether its contents fit its meter."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from accompanist.score.bars import ROUNDING_QUARTERS, lay_out_bars
from accompanist.score.formats.bar_warnings import BarWarnings
from accompanist.score.formats.musicxml.part import PartReader
from accompanist.score.model import COMMON_TIME, Bar, Meter
from accompanist.score.order.repeats import BarSigns

_FREE_WORDS = re.compile(
    r"cadenz|kadenz|ad lib|a piacere|senza (misura|tempo)|liber|free|recit|rubato", re.I
)
_TUPLET_SLACK_QUARTERS = 0.2  # what the rounded durations of a long run of tuplets can add up to
_OVERFULL = "the notes overfill the meter, so every part waits until they are over"
_UNDERFULL = "the notes do not fill the meter, so the next bar comes early"


def lay_out(
    numbers: Sequence[str], readers: Sequence[PartReader], movements: Sequence[range]
) -> tuple[Bar, ...]:
    starts = {movement.start for movement in movements}
    bars = list(lay_out_bars(_measure_lengths(numbers, readers, starts)))
    for start in starts:  # any movement may begin with a pickup
        lacking = bars[start].meter.bar_quarters - bars[start].duration_quarters
        bars[start] = replace(bars[start], lead_in_quarters=max(0.0, lacking))
    return tuple(bars)


def _measure_lengths(
    numbers: Sequence[str], readers: Sequence[PartReader], starts: set[int]
) -> Iterator[tuple[str, Meter, float]]:
    """A bar lasts as long as the longest contents of any part, so that no part can drift."""
    meter: Meter | None = None
    length = 0.0
    for bar, printed in enumerate(numbers):
        present = [reader for reader in readers if bar < len(reader.content_quarters)]
        meter = next((reader.meters[bar] for reader in present if bar in reader.meters), meter)
        previous = length
        length = max(reader.content_quarters[bar] for reader in present)
        if not length:
            rest = max(reader.rest_quarters[bar] for reader in present)
            # A whole-bar rest fills the meter, unless it is plainly a pickup or half a split bar.
            if meter is None:
                is_meant = True
            elif bar in starts:
                is_meant = rest < meter.bar_quarters
            else:
                is_meant = previous + rest == meter.bar_quarters
            length = rest if is_meant else 0.0
        yield printed, meter or COMMON_TIME, length


def check_lengths(
    root: Element,
    readers: Sequence[PartReader],
    bars: Sequence[Bar],
    signs: Sequence[BarSigns],
    warnings: BarWarnings,
) -> None:
    """Tell of bars that do not fit their meter, unless the file shows that they are meant so."""
    parts = [part.findall("measure") for part in root.iterfind("part")]
    has_meter = False
    for index, bar in enumerate(bars):
        measures = [own[index] for own in parts if index < len(own)]
        if any(measure.find("attributes/time") is not None for measure in measures):
            has_meter = any(index in reader.meters for reader in readers)
        excess = bar.duration_quarters - bar.meter.bar_quarters
        if not has_meter or abs(excess) < ROUNDING_QUARTERS or any(map(_is_free, measures)):
            continue
        if _is_deliberate(bar, measures, _staves_agree(readers, index)):
            continue
        if excess > 0:
            warnings.add(index, f"{_OVERFULL}; check the rhythm")
        elif not _may_be_short(bars, signs, index):
            warnings.add(index, f"{_UNDERFULL}; check the rhythm")
    for number, measures in enumerate(parts, 1):
        if 0 < len(measures) < len(bars):
            warning = f"part {number} has no more bars, so it is silent from here on"
            warnings.add(len(measures), warning)


def _staves_agree(readers: Sequence[PartReader], bar: int) -> bool:
    """Whether several staves have music in this bar, and all of them end together."""
    ends = [end for reader in readers for end in reader.staff_quarters.get(bar, {}).values()]
    return len(ends) > 1 and max(ends) - min(ends) < ROUNDING_QUARTERS


def _is_deliberate(bar: Bar, measures: Sequence[Element], staves_agree: bool) -> bool:
    misfit = abs(bar.duration_quarters - bar.meter.bar_quarters)
    if any(map(_is_intricate, measures)) and (staves_agree or misfit < _TUPLET_SLACK_QUARTERS):
        return True
    # It is a bar of another length, with no signature of its own.
    return staves_agree and misfit >= bar.meter.bar_quarters / 2


def _is_free(measure: Element) -> bool:
    """Whether it looks like a cadenza, or is marked as no regular bar."""
    if measure.get("implicit") == "yes" or measure.get("non-controlling") == "yes":
        return True
    if any(_FREE_WORDS.search(words.text or "") for words in measure.iter("words")):
        return True
    small_notes = ("note/cue", "note/type[@size]", "note/notations/fermata")
    return any(measure.find(path) is not None for path in small_notes)


def _is_intricate(measure: Element) -> bool:
    """Whether it has tuplets or hidden notes, whose durations are often inexact."""
    paths = ("note/time-modification", "note[@print-object='no']")
    return any(measure.find(path) is not None for path in paths)


def _may_be_short(bars: Sequence[Bar], signs: Sequence[BarSigns], index: int) -> bool:
    """A pickup may be short. So may a bar before a pickup, and one at either end of a section."""
    bar = bars[index]
    if index + 1 == len(bars) or bar.lead_in_quarters or bars[index + 1].lead_in_quarters:
        return True
    if bar.duration_quarters == bar.meter.bar_quarters - bars[0].duration_quarters:
        return True
    opens_section = signs[index].repeat_start or signs[index].ending_start is not None
    if opens_section or signs[index + 1].repeat_start:
        return True
    return any(
        sign.repeat_times
        or sign.double_bar
        or sign.ending_stop
        or sign.fine
        or sign.da_capo
        or sign.dal_segno
        for sign in signs[index - 1 : index + 1]
    )
