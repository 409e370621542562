"""One voice as written values, bar by bar: rests in its gaps, and ties where a length would hide a beat."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from accompanist.engrave.writer.grid import Cell, Grid, GridBar, beat_ticks, is_compound
from accompanist.engrave.writer.voices import Chord
from accompanist.score.ticks import SHORTEST_TICKS

TYPES = {192: "whole", 96: "half", 48: "quarter", 24: "eighth", 12: "16th", 6: "32nd", 3: "64th"}
_DOTTED = {plain * 3 // 2: plain for plain in TYPES if plain > SHORTEST_TICKS}
_LENGTHS = sorted((*TYPES, *_DOTTED), reverse=True)


class Value(NamedTuple):
    """One written chord or rest."""

    start: int
    end: int
    chord: Chord | None
    triplet: Cell | None  # the cell that its triplet fills

    @property
    def written_ticks(self) -> int:
        return (self.end - self.start) * (3 if self.triplet else 2) // 2

    @property
    def is_dotted(self) -> bool:
        return self.written_ticks in _DOTTED

    @property
    def type(self) -> str:
        return TYPES[_DOTTED.get(self.written_ticks, self.written_ticks)]


class Rhythm:
    def __init__(self, chords: Sequence[Chord], grid: Grid) -> None:
        self._chords = chords
        self._grid = grid
        self._starts = [chord.start for chord in chords]
        self._ends = [chord.end for chord in chords]
        self._triplets = {
            grid.cell_at(tick) for tick in (*self._starts, *self._ends) if tick % SHORTEST_TICKS
        }

    def values(self, bar: GridBar) -> list[Value]:
        """They fill the bar; none if the voice is silent in it."""
        chords = self._chords[
            bisect_right(self._ends, bar.start) : bisect_left(self._starts, bar.end)
        ]
        values: list[Value] = []
        for chord in chords:
            start = max(chord.start, bar.start)
            values += self._split(values[-1].end if values else bar.start, start, None, bar)
            values += self._split(start, min(chord.end, bar.end), chord, bar)
        return values and [*values, *self._split(values[-1].end, bar.end, None, bar)]

    def _split(self, start: int, end: int, chord: Chord | None, bar: GridBar) -> Iterator[Value]:
        while start < end:
            cell = self._grid.cell_at(start)
            last = self._grid.cell_at(end - 1)
            if cell in self._triplets:
                room = min(end, cell.end) - start
                ticks = next(
                    length * 2 // 3
                    for length in _LENGTHS
                    if length % 6 == 0 and length * 2 // 3 <= room
                )
                yield Value(start, start + ticks, chord, cell)
            else:
                room = (last.start if last in self._triplets else end) - start
                fitting = (length for length in _LENGTHS if length <= room)
                ticks = next(
                    length
                    for length in fitting
                    if _shows_beats(start, length, bar, is_rest=chord is None)
                )
                yield Value(start, start + ticks, chord, None)
            start += ticks


def _shows_beats(start: int, ticks: int, bar: GridBar, *, is_rest: bool) -> bool:
    """Whether one value of this length may stand here."""
    place = start - bar.downbeat
    beat = beat_ticks(bar.meter)
    plain = _DOTTED.get(ticks, ticks)
    if ticks == SHORTEST_TICKS:
        return True
    if is_compound(bar.meter):
        unit = max(1, beat // 3)
        if place % beat + ticks > beat:
            return place % beat == 0 and ticks % beat == 0
        if ticks == beat or (ticks > unit and not is_rest):
            return place % unit == 0
        return (place % unit + ticks <= unit and (not is_rest or place % plain == 0)) or (
            place % beat,
            ticks,
        ) == (
            0,
            2 * unit,
        )
    if is_rest:
        return ticks == plain and place % plain == 0
    if bar.meter.count % 2 and place % beat == 0 and (ticks % beat == 0 or plain == beat):
        return True
    # A syncopation stays within the value that is twice as long.
    return 2 * place % plain == 0 and place % (2 * plain) + ticks <= 2 * plain
