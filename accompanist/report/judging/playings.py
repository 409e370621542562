"""Gathers the judged notes, intervals and stumbles into one finding for each playing of a bar."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from accompanist.report.findings import SLIP_KINDS, BarPlaying, Slip
from accompanist.report.judging.intervals import InterOnsetInterval
from accompanist.report.judging.notes import JudgedNote, with_verdict
from accompanist.report.judging.stumbles import PlacedStumble
from accompanist.score.model import Score

_LEAST_TIMED_SHARE = 0.4  # of a bar, for it to have a tempo


class BarTimes(NamedTuple):
    """Where the aligner puts one playing of a bar, in the take's seconds."""

    bar: int
    start: float
    end: float


def bar_playings(
    score: Score,
    bar_times: Sequence[BarTimes],
    rows: Sequence[JudgedNote],
    intervals: Sequence[InterOnsetInterval],
    stumbles: Sequence[PlacedStumble],
) -> Iterator[BarPlaying]:
    # Each is keyed by the playing and the bar, since a wrong note at the edge of a passage may
    # lie in a bar that the aligner did not reach.
    rows_in = defaultdict(list)
    intervals_in = defaultdict(list)
    stumbles_in = defaultdict(list)
    for row in with_verdict(rows, "match", "resting", *SLIP_KINDS):
        assert row.note
        rows_in[row.playing, row.note.bar].append(row)
    for interval in intervals:
        if not interval.is_stop and not interval.is_free:
            intervals_in[interval.before.playing, interval.before.note.bar].append(interval)
    for chord, stumble in stumbles:
        stumbles_in[chord.playing, chord.note.bar].append(stumble)

    for key in sorted(rows_in):
        playing, bar = key
        judged = with_verdict(rows_in[key], "match", *SLIP_KINDS)
        if not judged:
            continue
        times = bar_times[playing]
        if times.bar != bar:
            times = BarTimes(bar, judged[0].seconds, max(row.release for row in judged))
        right = with_verdict(judged, "match")
        yield BarPlaying(
            bar=bar,
            start=times.start,
            end=times.end,
            right_ids=tuple(row.note.id for row in right if row.note),
            slips=tuple(_slips(judged)),
            stumbles=tuple(stumbles_in[key]),
            quarters_per_minute=_tempo(intervals_in[key], score.bars[bar].duration_quarters),
            velocity=fmean(row.velocity for row in right) if right else None,
            is_partial=len(judged) < len(rows_in[key]),
        )


def _slips(rows: Sequence[JudgedNote]) -> Iterator[Slip]:
    for kind in SLIP_KINDS:
        for row in with_verdict(rows, kind):
            assert row.note
            yield Slip(kind, row.seconds, row.note.id, row.pitch)


def _tempo(intervals: Sequence[InterOnsetInterval], bar_quarters: float) -> float | None:
    quarters = sum(each.after.quarters - each.before.quarters for each in intervals)
    seconds = sum(each.after.seconds - each.before.seconds for each in intervals)
    if seconds <= 0 or quarters < _LEAST_TIMED_SHARE * bar_quarters:
        return None
    return 60 * quarters / seconds
