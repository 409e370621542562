"""One voice as written values: rests in its gaps, and ties where a long value would hide a beat."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from accompanist.engrave.writer.grid import Grid, GridBar, GridCell, beat_ticks, is_compound
from accompanist.engrave.writer.voices import VoiceChord
from accompanist.score.ticks import SHORTEST_TICKS

# MusicXML's name for each plain length in ticks.
_TYPES = {192: "whole", 96: "half", 48: "quarter", 24: "eighth", 12: "16th", 6: "32nd", 3: "64th"}
_UNDOTTED = {plain * 3 // 2: plain for plain in _TYPES if plain > SHORTEST_TICKS}
_LENGTHS = sorted((*_TYPES, *_UNDOTTED), reverse=True)
_TRIPLET_LENGTHS = [length * 2 // 3 for length in _LENGTHS if length % 6 == 0]


class WrittenValue(NamedTuple):
    """One written chord, or a rest."""

    start: int
    end: int
    chord: VoiceChord | None
    triplet: GridCell | None  # the cell that its triplet fills

    @property
    def ticks(self) -> int:
        return self.end - self.start

    @property
    def is_dotted(self) -> bool:
        return self._nominal_ticks in _UNDOTTED

    @property
    def type(self) -> str:
        return _TYPES[_UNDOTTED.get(self._nominal_ticks, self._nominal_ticks)]

    @property
    def _nominal_ticks(self) -> int:
        return self.ticks * 3 // 2 if self.triplet else self.ticks


class VoiceRhythm:
    def __init__(self, chords: Sequence[VoiceChord], grid: Grid) -> None:
        self._chords = chords
        self._grid = grid
        self._starts = [chord.start for chord in chords]
        self._ends = [chord.end for chord in chords]
        edges = (*self._starts, *self._ends)
        self._triplet_cells = {grid.cell_at(tick) for tick in edges if tick % SHORTEST_TICKS}

    def values(self, bar: GridBar) -> list[WrittenValue]:
        """They fill the bar. There are none if the voice is silent in it."""
        first = bisect_right(self._ends, bar.start)
        after_last = bisect_left(self._starts, bar.end)
        values: list[WrittenValue] = []
        for chord in self._chords[first:after_last]:
            written_until = values[-1].end if values else bar.start
            start = max(chord.start, bar.start)
            values += self._split(written_until, start, None, bar)
            values += self._split(start, min(chord.end, bar.end), chord, bar)
        if values:
            values += self._split(values[-1].end, bar.end, None, bar)
        return values

    def _split(
        self, start: int, end: int, chord: VoiceChord | None, bar: GridBar
    ) -> Iterator[WrittenValue]:
        """A chord or a rest, in the longest values that may stand at each place."""
        while start < end:
            cell = self._grid.cell_at(start)
            if cell in self._triplet_cells:
                room = min(end, cell.end) - start
                ticks = next(length for length in _TRIPLET_LENGTHS if length <= room)
                yield WrittenValue(start, start + ticks, chord, cell)
            else:
                last_cell = self._grid.cell_at(end - 1)
                room = (last_cell.start if last_cell in self._triplet_cells else end) - start
                ticks = _longest_value(start, room, bar, is_rest=chord is None)
                yield WrittenValue(start, start + ticks, chord, None)
            start += ticks


def _longest_value(start: int, room: int, bar: GridBar, *, is_rest: bool) -> int:
    may_stand = _suits_compound_meter if is_compound(bar.meter) else _suits_simple_meter
    position = start - bar.downbeat
    fitting = (ticks for ticks in _LENGTHS if ticks <= room)
    suitable = (ticks for ticks in fitting if may_stand(position, ticks, bar, is_rest=is_rest))
    return next(suitable, SHORTEST_TICKS)


def _suits_compound_meter(position: int, ticks: int, bar: GridBar, *, is_rest: bool) -> bool:
    beat = beat_ticks(bar.meter)
    unit = max(1, beat // 3)
    in_beat = position % beat
    if in_beat + ticks > beat:
        return in_beat == 0 and ticks % beat == 0
    if ticks == beat or (ticks > unit and not is_rest):
        return position % unit == 0
    if in_beat == 0 and ticks == 2 * unit:
        return True
    is_aligned = position % _UNDOTTED.get(ticks, ticks) == 0
    return position % unit + ticks <= unit and (is_aligned or not is_rest)


def _suits_simple_meter(position: int, ticks: int, bar: GridBar, *, is_rest: bool) -> bool:
    beat = beat_ticks(bar.meter)
    plain = _UNDOTTED.get(ticks, ticks)
    if is_rest:
        return ticks == plain and position % plain == 0
    has_odd_count = bar.meter.count % 2 == 1
    if has_odd_count and position % beat == 0 and (ticks % beat == 0 or plain == beat):
        return True
    # A syncopation stays within the value that is twice as long.
    return 2 * position % plain == 0 and position % (2 * plain) + ticks <= 2 * plain
