"""Whether to play on the forecast or to wait for the soloist, and how far to go on without them."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from accompanist.accompany.score_features import COLUMNS
from accompanist.accompany.timing.forecast import Anchor, Forecaster
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.playback.timeline import SAME_PLACE, Entry, Timeline
from accompanist.support.arrays import Floats


class Manner(NamedTuple):
    """What `lead` stands for."""

    boldest_spread_seconds: (
        float  # a note of the soloist's that is less sure than this is waited for
    )
    wait_spreads: float  # a surer one gets this long, and then the accompaniment plays
    coast_beats: float  # how far it goes past that note, if that never comes...
    coast_notes: float  # ...and past how many missing notes at most
    own_share: float  # how much of its timing is its own pulse, not the soloist's


_MANNERS = {
    0.0: Manner(0.0, 3.0, 0.0, 1, 0.0),
    0.5: Manner(0.025, 2.5, 1.0, 1, 0.0),
    0.75: Manner(0.2, 0.5, 4.0, 16, 0.5),
    1.0: Manner(1.0, 0.0, 8.0, 64, 0.92),
}
_LATENCY_BOLDNESS = (
    1.0  # waiting makes a note late by the latency, so that much more doubt is worth the risk
)
_BLIND_LATENCY_SECONDS = 0.08  # at this latency, a short wait is of no use
_LEAST_GAP_SHARE = 0.4  # of the plain one, between two places
_REST_BEATS = 2.0  # after which the soloist's entry is waited for
# from the first note of the soloist's chord, for most of it to come
_GATHER_SECONDS = 0.025
_GATHER_ROLL_SECONDS = 0.07
_OWN_TEMPO_SMOOTHING = 0.1
_TEMPO_SETTING_NOTES = 6


def manner_of(lead: float) -> Manner:
    return Manner(
        *(
            float(np.interp(lead, list(_MANNERS), values))
            for values in zip(*_MANNERS.values(), strict=True)
        )
    )


class Anticipation:
    def __init__(
        self,
        timeline: Timeline,
        score_features: Floats,
        forecaster: Forecaster,
        *,
        lead: float,
        latency_seconds: float,
    ) -> None:
        self._timeline = timeline
        self._forecaster = forecaster
        self._latency = latency_seconds
        self._manner = manner_of(lead)
        # A pianist's other hand comes with the body of a chord; a partner does so only if it is rolled.
        is_rolled = score_features[:, COLUMNS.index("solo_arpeggio")] > 0
        self._gather_seconds = np.where(
            is_rolled, _GATHER_ROLL_SECONDS, _GATHER_SECONDS * timeline.is_other_hand
        )
        after_rest = score_features[:, COLUMNS.index("solo_after_rest")] >= math.log1p(_REST_BEATS)
        doubtful = after_rest | (score_features[:, COLUMNS.index("tempo_change")] > 0)
        follows = not self._manner.own_share and latency_seconds < _BLIND_LATENCY_SECONDS
        # Only the soloist knows when, or where, it goes on at these.
        self._barriers = [
            entry
            for entry in timeline.entries
            if entry.after_fermata or entry.at_fork or (follows and doubtful[entry.place])
        ]
        self._own_stretch = 1.0
        self._notes_to_set_tempo = _TEMPO_SETTING_NOTES

    def set_tempo(self, stretch: float, *, is_given: bool) -> None:
        """The tempo to hold when leading; unless it is given, the soloist's first notes set it."""
        self._own_stretch = stretch
        self._notes_to_set_tempo = 0 if is_given else _TEMPO_SETTING_NOTES

    def plan(self, anchor: Anchor, next_entry: int, old: TimingPlan | None) -> TimingPlan:
        """`next_entry` is the soloist's next note. `old` is the plan so far, or None after a stop or a jump."""
        if old is None:
            self._forecaster.forget()
        awaited = (
            self._timeline.entries[next_entry] if next_entry < len(self._timeline.entries) else None
        )
        stop_at = self._coast_limit(next_entry, anchor.stretch) if awaited else math.inf
        ats = self._timeline.ats
        last_place = max(anchor.place, min(int(ats.searchsorted(stop_at)), len(ats) - 1))
        forecast = self._forecaster.see(anchor, last_place)
        ats = ats[anchor.place : last_place + 1]
        least = (ats - ats[0]) * forecast.stretch * _LEAST_GAP_SHARE
        seconds = np.maximum.accumulate(forecast.seconds - least) + least
        stretch = forecast.stretch
        if share := self._manner.own_share:
            seconds, stretch = self._hold_tempo(anchor, ats, seconds, old, share)
        plan = TimingPlan(ats.tolist(), seconds.tolist(), stretch)
        if anchor.is_heard and not share:
            plan = replace(
                plan, gather_seconds=anchor.seconds + float(self._gather_seconds[anchor.place])
            )
        if awaited is None:
            return plan

        spread = float(forecast.spread_seconds[awaited.place - anchor.place])
        boldest = self._manner.boldest_spread_seconds + _LATENCY_BOLDNESS * self._latency
        wait = (
            self._manner.wait_spreads
            * spread
            * max(0.0, 1 - self._latency / _BLIND_LATENCY_SECONDS)
        )
        if spread > boldest:
            stop_at = awaited.at
        if (barrier := self._barrier_from(awaited)) and barrier.at <= stop_at:
            stop_at = barrier.at
            plan = replace(
                plan,
                stop_reason="fermata"
                if barrier.after_fermata
                else "fork"
                if barrier.at_fork
                else "doubt",
            )
        return replace(
            plan, wait_at=awaited.at, wait_seconds=wait * (stop_at > awaited.at), stop_at=stop_at
        )

    def _coast_limit(self, next_entry: int, stretch: float) -> float:
        """Notes that must leave before the awaited one can be missed do not count as coasting."""
        entries = self._timeline.entries
        awaited = entries[next_entry]
        further = next_entry + round(self._manner.coast_notes)
        limit = awaited.at + self._manner.coast_beats * awaited.beat_seconds
        return (
            min(limit, entries[further].at if further < len(entries) else math.inf)
            + self._latency / stretch
        )

    def _barrier_from(self, awaited: Entry) -> Entry | None:
        index = bisect_left(self._barriers, awaited.at, key=lambda entry: entry.at)
        return self._barriers[index] if index < len(self._barriers) else None

    def _hold_tempo(
        self,
        anchor: Anchor,
        ats: Floats,
        followed: Floats,
        old: TimingPlan | None,
        share: float,
    ) -> tuple[Floats, float]:
        """Give way only a little to each note, but never be more than half a beat from the soloist."""
        if self._notes_to_set_tempo:
            self._own_stretch, self._notes_to_set_tempo = (
                anchor.stretch,
                self._notes_to_set_tempo - 1,
            )
            return followed, anchor.stretch
        self._own_stretch += (
            (1 - share) * _OWN_TEMPO_SMOOTHING * (anchor.stretch - self._own_stretch)
        )
        reach = self._timeline.places[anchor.place].beat_seconds * anchor.stretch / 2
        goes_on = old is not None and ats[0] < old.stop_at - SAME_PLACE
        offset = (
            min(max(old.time_of(ats[0]) - anchor.seconds, -reach), reach)
            if old and goes_on
            else 0.0
        )
        own = anchor.seconds + offset + (ats - ats[0]) * self._own_stretch
        return followed + share * (own - followed), self._own_stretch
