"""Metronome marks, and the tempos for playback."""

from bisect import bisect_right
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from accompanist.engrave.elements import open_measure_with
from accompanist.score.formats.musicxml.document import add
from accompanist.score.model import Bar, Score, Tempo
from accompanist.score.ticks import TICKS_PER_QUARTER

# A change that is smaller than this, or that lasts fewer bars, is rubato.
_STEADY_CHANGE = 0.1
_STEADY_BARS = 4
_PRINTED_CHANGE = 0.04  # where every tempo is written
_BEAT_UNITS = {2: "half", 1.5: "quarter", 1: "quarter", 0.5: "eighth"}  # by length in quarters
_DOTTED_QUARTER = 1.5


def add_steady_tempos(measures: Sequence[Element], score: Score) -> None:
    """A mark at each barline where the tempo changes for good."""
    onsets = [tempo.onset_quarters for tempo in score.tempos]
    indices = [max(0, bisect_right(onsets, bar.onset_quarters) - 1) for bar in score.bars]
    by_bar = [score.tempos[index] for index in indices]
    printed = None
    for bar, (measure, tempo) in enumerate(zip(measures, by_bar, strict=False)):
        coming = by_bar[bar : bar + _STEADY_BARS]
        lasts = all(_change(tempo, later) < _STEADY_CHANGE for later in coming)
        is_new = printed is None or (lasts and _change(printed, tempo) >= _STEADY_CHANGE)
        if is_new and not tempo.estimated:
            printed = tempo
            direction = _metronome_mark(tempo, score.bars[bar])
            _add_sound(direction, tempo)
            open_measure_with(measure, direction)


def add_every_tempo(measures: Sequence[Element], score: Score) -> None:
    """Each at its own place, for playback. One that can be heard and lasts a bar is printed too."""
    bar_onsets = [bar.onset_quarters for bar in score.bars]
    ends = [*(tempo.onset_quarters for tempo in score.tempos[1:]), score.bars[-1].end_quarters]
    directions = []
    printed = None
    for tempo, end in zip(score.tempos, ends, strict=True):
        index = bisect_right(bar_onsets, tempo.onset_quarters + 1e-6) - 1
        bar = score.bars[index]
        if tempo.estimated or index >= len(measures) or tempo.onset_quarters >= bar.end_quarters:
            continue
        lasts = end - tempo.onset_quarters > bar.duration_quarters - 1e-6
        if printed is None or (lasts and _change(printed, tempo) >= _PRINTED_CHANGE):
            printed = tempo
            direction = _metronome_mark(tempo, bar)
        else:
            direction = Element("direction")
            add(direction, "direction-type/words")  # the schema wants some type
        offset = round((tempo.onset_quarters - bar.onset_quarters) * TICKS_PER_QUARTER)
        if offset:
            add(direction, "offset", offset, sound="yes")
        _add_sound(direction, tempo)
        directions.append((measures[index], direction))
    for measure, direction in reversed(directions):
        open_measure_with(measure, direction)


def _change(old: Tempo, new: Tempo) -> float:
    return abs(new.quarters_per_minute / old.quarters_per_minute - 1)


def _add_sound(direction: Element, tempo: Tempo) -> None:
    add(direction, "sound", tempo=f"{tempo.quarters_per_minute:.2f}")


def _metronome_mark(tempo: Tempo, bar: Bar) -> Element:
    direction = Element("direction", placement="above")
    if tempo.text:
        add(direction, "direction-type/words", tempo.text + " ")
    beat = bar.meter.beat_quarters if bar.meter.beat_quarters in _BEAT_UNITS else 1
    mark = add(direction, "direction-type/metronome")
    add(mark, "beat-unit", _BEAT_UNITS[beat])
    if beat == _DOTTED_QUARTER:
        add(mark, "beat-unit-dot")
    add(mark, "per-minute", round(tempo.quarters_per_minute / beat))
    return direction
