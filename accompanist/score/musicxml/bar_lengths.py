"""How long each bar is, and whether its contents fit its meter."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from xml.etree.ElementTree import Element

from accompanist.score.bars import ROUNDING_QUARTERS, lay_out_bars
from accompanist.score.doubts import Doubts
from accompanist.score.model import COMMON_TIME, Bar, Meter
from accompanist.score.musicxml.part import PartReader
from accompanist.score.repeats import BarSigns

_FREE_WORDS = re.compile(
    r"cadenz|kadenz|ad lib|a piacere|senza (misura|tempo)|liber|free|recit|rubato", re.I
)
_TUPLET_SLACK_QUARTERS = 0.2  # what the rounded durations of a long run of tuplets can add up to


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
    """A bar lasts as long as the longest contents of any part, so no part can drift from the others."""
    meter: Meter | None = None
    length = 0.0
    for bar, printed in enumerate(numbers):
        present = [reader for reader in readers if bar < len(reader.content_quarters)]
        meter = next((reader.meters[bar] for reader in present if bar in reader.meters), meter)
        previous = length
        length = max(reader.content_quarters[bar] for reader in present)
        if not length:
            rest = max(reader.rest_quarters[bar] for reader in present)
            is_upbeat = meter and (
                rest < meter.bar_quarters
                if bar in starts
                else previous + rest == meter.bar_quarters
            )
            length = rest if meter is None or is_upbeat else 0.0
        yield printed, meter or COMMON_TIME, length


def check_lengths(
    root: Element,
    readers: Sequence[PartReader],
    bars: Sequence[Bar],
    signs: Sequence[BarSigns],
    doubts: Doubts,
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
        lengths = [
            length for reader in readers for length in reader.staff_quarters.get(index, {}).values()
        ]
        is_unanimous = len(lengths) > 1 and max(lengths) - min(lengths) < ROUNDING_QUARTERS
        is_intricate = any(map(_is_intricate, measures))
        if is_intricate and (is_unanimous or abs(excess) < _TUPLET_SLACK_QUARTERS):
            continue
        if is_unanimous and abs(excess) >= bar.meter.bar_quarters / 2:
            continue  # a bar of another length, with no signature of its own
        if excess > 0:
            doubts.add(
                index,
                "the notes overfill the meter, so every part waits until they are over; check the rhythm",
            )
        elif not _may_be_short(bars, signs, index):
            doubts.add(
                index,
                "the notes do not fill the meter, so the next bar comes early; check the rhythm",
            )
    for index, measures in enumerate(parts):
        if 0 < len(measures) < len(bars):
            doubts.add(
                len(measures), f"part {index + 1} has no more bars, so it is silent from here on"
            )


def _is_free(measure: Element) -> bool:
    """Whether it looks like a cadenza, or is marked as no regular bar."""
    if measure.get("implicit") == "yes" or measure.get("non-controlling") == "yes":
        return True
    if any(_FREE_WORDS.search(words.text or "") for words in measure.iter("words")):
        return True
    small_notes = ("note/cue", "note/type[@size]", "note/notations/fermata")
    return any(measure.find(path) is not None for path in small_notes)


def _is_intricate(measure: Element) -> bool:
    return (
        measure.find("note/time-modification") is not None
        or measure.find("note[@print-object='no']") is not None
    )


def _may_be_short(bars: Sequence[Bar], signs: Sequence[BarSigns], index: int) -> bool:
    """Pickups are, and so are the bars that lead to them: at any end of a section, or before their other half."""
    if index + 1 == len(bars) or bars[index].lead_in_quarters or bars[index + 1].lead_in_quarters:
        return True
    if bars[index].duration_quarters == bars[index].meter.bar_quarters - bars[0].duration_quarters:
        return True
    if (
        signs[index].repeat_start
        or signs[index + 1].repeat_start
        or signs[index].ending_start is not None
    ):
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
