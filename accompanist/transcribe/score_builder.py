"""Builds a Score from notes whose written onsets and offsets have been found."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from accompanist.score.bars import lay_out_bars
from accompanist.score.model import (
    Bar,
    Grace,
    Meter,
    Note,
    Ornament,
    Part,
    Score,
    Tempo,
    playing_order,
)
from accompanist.score.order.form import straight_through
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Indices
from accompanist.support.limits import BARS
from accompanist.transcribe.meters import Ticks, bar_ticks
from accompanist.transcribe.ornaments import MainNotes, PlayedGrace

PIANO = Part("Piano", staves=2)
_SIXTEENTH_TICKS = TICKS_PER_QUARTER // 4


class QuantisedTake(NamedTuple):
    """The arrays are by main note, and ticks count from a downbeat."""

    main: MainNotes
    hands: Indices
    starts: Ticks
    ends: Ticks
    meter: Meter
    quarters_per_minute: float


def build_score(take: QuantisedTake, title: str) -> Score:
    origin = _origin(take)
    bars = _bars(take, origin)
    return Score(
        title=title,
        composer="",
        parts=(PIANO,),
        bars=bars,
        notes=tuple(sorted(_notes(take, origin, bars), key=playing_order)),
        marks=(),
        tempos=(Tempo(0.0, take.quarters_per_minute),),
        form=straight_through(len(bars)),
    )


def _origin(take: QuantisedTake) -> int:
    """The score's first tick. Music that begins in the second half of a bar is an upbeat."""
    bar = bar_ticks(take.meter)
    first = int(take.starts.min())
    is_upbeat = first % bar >= bar / 2
    return first - first % (_SIXTEENTH_TICKS if is_upbeat else bar)


def _bars(take: QuantisedTake, origin: int) -> tuple[Bar, ...]:
    bar = bar_ticks(take.meter)
    last_bar = int(take.starts.max()) // bar
    if take.ends.max() >= (last_bar + 2) * bar:
        last_bar += 1  # a last chord rings through a whole bar more
    count = last_bar - origin // bar + 1
    BARS.check(count, "its score")
    upbeat_quarters = -origin % bar / TICKS_PER_QUARTER
    lengths = [take.meter.bar_quarters] * count
    if upbeat_quarters:
        lengths[0] = upbeat_quarters
    return numbered_bars([(take.meter, length) for length in lengths])


def numbered_bars(measures: Sequence[tuple[Meter, float]]) -> tuple[Bar, ...]:
    """Bars from their meters and lengths in quarters. An upbeat is bar 0."""
    first_meter, first_length = measures[0]
    first_number = 0 if first_length < first_meter.bar_quarters else 1
    numbered = enumerate(measures, first_number)
    return lay_out_bars((str(number), meter, length) for number, (meter, length) in numbered)


def _notes(take: QuantisedTake, origin: int, bars: Sequence[Bar]) -> Iterator[Note]:
    """A key that is struck twice at one position is written once."""
    bar = bar_ticks(take.meter)
    played = take.main.notes
    columns = (played.pitches, played.velocities.astype(int), take.hands, take.starts, take.ends)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    seen = set()
    for index, (pitch, velocity, hand, start, end) in enumerate(rows):
        if (pitch, start) in seen:
            continue
        seen.add((pitch, start))
        onset = (start - origin) / TICKS_PER_QUARTER
        note = Note(
            id=f"n{index + 1}",
            pitch=pitch,
            onset_quarters=onset,
            duration_quarters=min((end - start) / TICKS_PER_QUARTER, bars[-1].end_quarters - onset),
            bar=start // bar - origin // bar,
            part=0,
            staff=hand + 1,
            velocity=velocity,
        )
        if index in take.main.trills:
            note.ornament = Ornament("trill", (take.main.trills[index],))
        yield note
        yield from _grace_notes(note, take.main.graces.get(index, []))


def _grace_notes(main: Note, graces: Sequence[PlayedGrace]) -> Iterator[Note]:
    for steps_before, grace in enumerate(reversed(graces), 1):
        yield replace(
            main,
            id=f"{main.id}-g{steps_before}",
            pitch=grace.pitch,
            duration_quarters=0,
            grace=Grace(steps_before, main.id, after_note=False, slashed=len(graces) == 1),
            ornament=None,
            velocity=grace.velocity,
        )
