"""Whether to play on the forecast or to wait for the soloist, and how far to go on without them."""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from accompanist.accompany.score_features import COLUMNS
from accompanist.accompany.timing.forecast import Anchor, Forecaster
from accompanist.accompany.timing.plan import StopReason, TimingPlan
from accompanist.playback.timeline import SAME_PLACE, Entry, Timeline
from accompanist.support.arrays import Floats


class LeadPolicy(NamedTuple):
    """What a value of the setting `lead` stands for."""

    boldest_spread_seconds: float  # a note whose forecast is less sure than this is waited for
    wait_spreads: float  # a surer one is waited for only this long
    coast_beats: float  # how far the accompaniment goes past a note that never comes
    coast_notes: float  # and past how many missing notes at most
    own_share: float  # how much of its timing is its own pulse, not the soloist's


_POLICIES = {
    0.0: LeadPolicy(0.0, 3.0, 0.0, 1, 0.0),
    0.5: LeadPolicy(0.025, 2.5, 1.0, 1, 0.0),
    0.75: LeadPolicy(0.2, 0.5, 4.0, 16, 0.5),
    1.0: LeadPolicy(1.0, 0.0, 8.0, 64, 0.92),
}
_BLIND_LATENCY_SECONDS = 0.08  # at this latency, a short wait is of no use
_REST_BEATS = 2.0  # after which the soloist's entry is waited for
# From the first note of the soloist's chord, for most of it to come.
_GATHER_SECONDS = 0.025
_GATHER_ROLL_SECONDS = 0.07
_OWN_TEMPO_SMOOTHING = 0.1
_TEMPO_SETTING_NOTES = 6


def policy_of(lead: float) -> LeadPolicy:
    """Between the listed values, each field is interpolated."""
    fields = zip(*_POLICIES.values(), strict=True)
    return LeadPolicy(*(float(np.interp(lead, list(_POLICIES), values)) for values in fields))


class Planner:
    """Makes a TimingPlan after each of the soloist's notes."""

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
        self._policy = policy_of(lead)
        features = dict(zip(COLUMNS, score_features.T, strict=True))

        # A pianist's other hand comes with the body of a chord. A partner does so if it is rolled.
        plain_gather = _GATHER_SECONDS if timeline.is_other_hand else 0.0
        is_rolled = features["solo_arpeggio"] > 0
        self._gather_seconds = np.where(is_rolled, _GATHER_ROLL_SECONDS, plain_gather)

        is_after_rest = features["solo_after_rest"] >= math.log1p(_REST_BEATS)
        is_doubtful = is_after_rest | (features["tempo_change"] > 0)
        follows = not self._policy.own_share and latency_seconds < _BLIND_LATENCY_SECONDS
        # Only the soloist knows when, or where, the music goes on at these.
        self._barriers = [
            entry
            for entry in timeline.entries
            if entry.after_fermata or entry.at_fork or (follows and is_doubtful[entry.place])
        ]
        self._own_stretch = 1.0
        self._notes_to_set_tempo = _TEMPO_SETTING_NOTES

    def set_tempo(self, stretch: float, *, is_given: bool) -> None:
        """The tempo to hold when leading; unless it is given, the soloist's first notes set it."""
        self._own_stretch = stretch
        self._notes_to_set_tempo = 0 if is_given else _TEMPO_SETTING_NOTES

    def plan(self, anchor: Anchor, next_entry: int, old: TimingPlan | None) -> TimingPlan:
        """`next_entry` is the soloist's next note. `old` is None after a stop or a jump."""
        if old is None:
            self._forecaster.forget()
        entries = self._timeline.entries
        awaited = entries[next_entry] if next_entry < len(entries) else None
        stop_at = self._coast_limit(next_entry, anchor.stretch) if awaited else math.inf
        last_place = min(int(self._timeline.ats.searchsorted(stop_at)), len(self._timeline.ats) - 1)
        last_place = max(anchor.place, last_place)
        forecast = self._forecaster.forecast(anchor, last_place)

        ats = self._timeline.ats[anchor.place : last_place + 1]
        seconds = np.maximum.accumulate(forecast.seconds)
        stretch = forecast.stretch
        gather_seconds = -math.inf
        if self._policy.own_share:
            seconds, stretch = self._hold_tempo(anchor, ats, seconds, old)
        elif anchor.is_heard:
            gather_seconds = anchor.seconds + float(self._gather_seconds[anchor.place])
        plan = TimingPlan(ats.tolist(), seconds.tolist(), stretch, gather_seconds=gather_seconds)
        if awaited is None:
            return plan
        spread = float(forecast.spread_seconds[awaited.place - anchor.place])
        return self._with_waiting(plan, awaited, spread, stop_at)

    def _with_waiting(
        self, plan: TimingPlan, awaited: Entry, spread_seconds: float, stop_at: float
    ) -> TimingPlan:
        # Waiting makes a note late by the latency, so that much more doubt is worth the risk.
        if spread_seconds > self._policy.boldest_spread_seconds + self._latency:
            stop_at = awaited.at
        reason: StopReason = "doubt"
        barrier = self._barrier_from(awaited)
        if barrier and barrier.at <= stop_at:
            stop_at = barrier.at
            reason = _stop_reason(barrier)
        wait = 0.0
        if stop_at > awaited.at:
            usefulness = max(0.0, 1 - self._latency / _BLIND_LATENCY_SECONDS)
            wait = self._policy.wait_spreads * spread_seconds * usefulness
        return replace(
            plan, wait_at=awaited.at, wait_seconds=wait, stop_at=stop_at, stop_reason=reason
        )

    def _coast_limit(self, next_entry: int, stretch: float) -> float:
        """Notes that must leave before the awaited one can be missed do not count as coasting."""
        entries = self._timeline.entries
        awaited = entries[next_entry]
        limit = awaited.at + self._policy.coast_beats * awaited.beat_seconds
        further = next_entry + round(self._policy.coast_notes)
        if further < len(entries):
            limit = min(limit, entries[further].at)
        return limit + self._latency / stretch

    def _barrier_from(self, awaited: Entry) -> Entry | None:
        index = bisect_left(self._barriers, awaited.at, key=lambda entry: entry.at)
        return self._barriers[index] if index < len(self._barriers) else None

    def _hold_tempo(
        self, anchor: Anchor, ats: Floats, followed: Floats, old: TimingPlan | None
    ) -> tuple[Floats, float]:
        """Give way only a little to each note, but stay within half a beat of the soloist."""
        if self._notes_to_set_tempo:
            self._notes_to_set_tempo -= 1
            self._own_stretch = anchor.stretch
            return followed, anchor.stretch
        share = self._policy.own_share
        difference = anchor.stretch - self._own_stretch
        self._own_stretch += (1 - share) * _OWN_TEMPO_SMOOTHING * difference
        offset = 0.0
        if old and ats[0] < old.stop_at - SAME_PLACE:
            half_beat = self._timeline.places[anchor.place].beat_seconds * anchor.stretch / 2
            offset = min(max(old.time_of(ats[0]) - anchor.seconds, -half_beat), half_beat)
        own = anchor.seconds + offset + (ats - ats[0]) * self._own_stretch
        return followed + share * (own - followed), self._own_stretch


def _stop_reason(barrier: Entry) -> StopReason:
    if barrier.after_fermata:
        return "fermata"
    return "fork" if barrier.at_fork else "doubt"
