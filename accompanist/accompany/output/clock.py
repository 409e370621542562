"""MIDI clock, so that a drum machine or a sequencer keeps the accompanist's time."""

import math

import numpy as np
from mido import Message

from accompanist.accompany.timing.plan import TimingPlan
from accompanist.playback.timeline import SAME_PLACE, Timeline

# a song position counts steps of a sixteenth
_TICKS_PER_QUARTER = 24
_TICKS_PER_STEP = 6
_LAST_STEP = 16383
_LEAST_TICK_SHARE = 0.5  # of a tick's time, when catching up


class Clock:
    """A listener counts ticks, so none is ever dropped. While the accompaniment waits, none is sent."""

    def __init__(self, timeline: Timeline, latency_seconds: float) -> None:
        score = timeline.score
        last = timeline.places[-1]
        rest = max(score.bars[last.bar].end_quarters - last.onset_quarters, 0.0)
        end_at = last.at + rest * last.beat_seconds / score.bars[last.bar].meter.beat_quarters
        self._ats = np.append(timeline.ats, end_at)
        self._ticks = _TICKS_PER_QUARTER * np.array(
            [*(p.played_quarters for p in timeline.places), last.played_quarters + rest]
        )
        self._latency = latency_seconds
        self._tick: int | None = None  # the next to send
        self._is_running = False
        self._last_seconds = -math.inf

    def start_over(self, plan: TimingPlan) -> list[Message]:
        messages = self.stop()
        tick = float(np.interp(plan.at, self._ats, self._ticks))
        self._tick = math.ceil(tick / _TICKS_PER_STEP - 0.01) * _TICKS_PER_STEP
        return messages

    def stop(self) -> list[Message]:
        was_running = self._is_running
        self._is_running = False
        self._tick = None
        return [Message("stop")] * was_running

    def next_deadline(self, plan: TimingPlan | None) -> float:
        if plan is None or self._tick is None:
            return math.inf
        at, following = np.interp((self._tick, self._tick + 1), self._ticks, self._ats).tolist()
        if at > plan.stop_at - SAME_PLACE:
            return math.inf
        soonest = self._last_seconds + _LEAST_TICK_SHARE * (following - at) * plan.stretch
        return float(max(plan.time_of(at) - self._latency, soonest))

    def due(self, plan: TimingPlan | None, now: float) -> list[Message]:
        if self._tick is None or self.next_deadline(plan) > now:
            return []
        if self._tick >= self._ticks[-1] - 0.5:
            return self.stop()
        messages = []
        if not self._is_running:
            position = Message("songpos", pos=min(self._tick // _TICKS_PER_STEP, _LAST_STEP))
            messages = [position, Message("continue")] if self._tick else [Message("start")]
        self._tick = self._tick + 1
        self._last_seconds = now
        self._is_running = True
        return [*messages, Message("clock")]
