"""From presses with their positions to a Score."""

from collections.abc import Iterator
from typing import NamedTuple

from accompanist.score.bars import lay_out_bars
from accompanist.score.form import straight_through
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
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Indices
from accompanist.support.limits import BARS
from accompanist.transcribe.meters import Ticks, bar_ticks
from accompanist.transcribe.ornaments import Ornaments


class Draft(NamedTuple):
    """Arrays are by main press, and ticks count from a downbeat."""

    ornaments: Ornaments
    hands: Indices
    starts: Ticks
    ends: Ticks
    meter: Meter
    quarters_per_minute: float


def draft_score(draft: Draft, title: str) -> Score:
    """Music that begins in the first half of its bar gets rests there, and otherwise the bar is an upbeat."""
    bar = bar_ticks(draft.meter)
    first = int(draft.starts.min())
    origin = first - first % bar if first % bar < bar / 2 else first - first % 12
    count = int(draft.starts.max() // bar - origin // bar + 1)
    count += int(
        draft.ends.max() - (draft.starts.max() // bar + 1) * bar >= bar
    )  # a last chord may ring on
    BARS.check(count, "its score")
    upbeat = -origin % bar / TICKS_PER_QUARTER
    bars = lay_out_bars(
        (str(i + (not upbeat)), draft.meter, 0 if i else upbeat) for i in range(count)
    )
    notes = sorted(_notes(draft, origin, bars), key=playing_order)
    tempos = (Tempo(0.0, draft.quarters_per_minute),)
    return Score(
        title, "", (Part("Piano", 2),), bars, tuple(notes), (), tempos, straight_through(count)
    )


def _notes(draft: Draft, origin: int, bars: tuple[Bar, ...]) -> Iterator[Note]:
    """A key that is struck twice at one position is written once."""
    presses = draft.ornaments.presses
    seen = set()
    bar = bar_ticks(draft.meter)
    columns = (
        presses.pitches,
        presses.velocities.astype(int),
        draft.hands,
        draft.starts,
        draft.ends,
    )
    for i, (pitch, velocity, hand, start, end) in enumerate(
        zip(*(c.tolist() for c in columns), strict=True)
    ):
        if (pitch, start) in seen:
            continue
        seen.add((pitch, start))
        onset = (start - origin) / TICKS_PER_QUARTER
        index = start // bar - origin // bar
        name = f"n{i + 1}"
        value = min((end - start) / TICKS_PER_QUARTER, bars[-1].end_quarters - onset)
        trill = (
            Ornament("trill", (draft.ornaments.trills[i],)) if i in draft.ornaments.trills else None
        )
        yield Note(name, pitch, onset, value, index, 0, hand + 1, ornament=trill, velocity=velocity)
        graces = draft.ornaments.graces.get(i, [])
        for steps, (key, loudness) in enumerate(reversed(graces), 1):
            grace = Grace(steps, name, after_note=False, slashed=len(graces) == 1)
            yield Note(
                f"{name}-g{steps}",
                key,
                onset,
                0,
                index,
                0,
                hand + 1,
                grace=grace,
                velocity=int(loudness),
            )
