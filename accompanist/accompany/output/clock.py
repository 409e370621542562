"""MIDI clock, so that a drum machine or a sequencer keeps the accompanist's time."""

import math

import numpy as np
from mido import Message

from accompanist.accompany.timeline import SAME_PLACE, Timeline
from accompanist.accompany.timing.pace import Pace

_TICKS_PER_QUARTER, _TICKS_PER_STEP = 24, 6  # a song position counts steps of a sixteenth
_LAST_STEP = 16383
_LEAST_TICK_SHARE = 0.5  # of a tick's time, when catching up


class Clock:
    """A listener counts ticks, so none is ever dropped. While the accompaniment waits, none is sent."""

    def __init__(self, timeline: Timeline, latency_seconds: float) -> None:
        score, last = timeline.score, timeline.places[-1]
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

    def start_over(self, pace: Pace) -> list[Message]:
        messages = self.stop()
        tick = float(np.interp(pace.at, self._ats, self._ticks))
        self._tick = math.ceil(tick / _TICKS_PER_STEP - 0.01) * _TICKS_PER_STEP
        return messages

    def stop(self) -> list[Message]:
        was_running, self._is_running, self._tick = self._is_running, False, None
        return [Message("stop")] * was_running

    def next_deadline(self, pace: Pace | None) -> float:
        if pace is None or self._tick is None:
            return math.inf
        at, following = np.interp((self._tick, self._tick + 1), self._ticks, self._ats).tolist()
        if at > pace.stop_at - SAME_PLACE:
            return math.inf
        soonest = self._last_seconds + _LEAST_TICK_SHARE * (following - at) * pace.stretch
        return float(max(pace.time_of(at) - self._latency, soonest))

    def due(self, pace: Pace | None, now: float) -> list[Message]:
        if self._tick is None or self.next_deadline(pace) > now:
            return []
        if self._tick >= self._ticks[-1] - 0.5:
            return self.stop()
        messages = []
        if not self._is_running:
            position = Message("songpos", pos=min(self._tick // _TICKS_PER_STEP, _LAST_STEP))
            messages = [position, Message("continue")] if self._tick else [Message("start")]
        self._tick, self._last_seconds, self._is_running = self._tick + 1, now, True
        return [*messages, Message("clock")]
