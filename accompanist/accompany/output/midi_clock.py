"""MIDI clock, so that a drum machine or a sequencer keeps the accompanist's time."""

import math

import numpy as np
from mido import Message

from accompanist.accompany.timing.plan import TimingPlan
from accompanist.playback.timeline import SAME_PLACE, Timeline

_TICKS_PER_QUARTER = 24
# A song position pointer counts sixteenth notes, in 14 bits.
_TICKS_PER_SIXTEENTH = 6
_LAST_SONG_POSITION = 16383
_LEAST_TICK_SHARE = 0.5  # of a tick's time, which is kept between ticks when catching up


class MidiClock:
    """A receiver counts ticks, so none is dropped. While the accompaniment waits, none is sent."""

    def __init__(self, timeline: Timeline, latency_seconds: float) -> None:
        # The clock runs on to the end of the last bar.
        last = timeline.places[-1]
        last_bar = timeline.score.bars[last.bar]
        rest_quarters = max(last_bar.end_quarters - last.onset_quarters, 0.0)
        end_at = last.at + rest_quarters * last.beat_seconds / last_bar.meter.beat_quarters
        quarters = [place.played_quarters for place in timeline.places]
        quarters.append(last.played_quarters + rest_quarters)

        # These two map positions on the timeline to ticks, and back.
        self._ats = np.append(timeline.ats, end_at)
        self._ticks = _TICKS_PER_QUARTER * np.array(quarters)
        self._latency = latency_seconds
        self._next_tick: int | None = None
        self._is_running = False
        self._last_sent_seconds = -math.inf

    def start_over(self, plan: TimingPlan) -> list[Message]:
        """Stop, and prepare to go on from the first sixteenth at or after the plan's position."""
        messages = self.stop()
        tick = float(np.interp(plan.at, self._ats, self._ticks))
        sixteenth = math.ceil(tick / _TICKS_PER_SIXTEENTH - 0.01)
        self._next_tick = sixteenth * _TICKS_PER_SIXTEENTH
        return messages

    def stop(self) -> list[Message]:
        messages = [Message("stop")] if self._is_running else []
        self._is_running = False
        self._next_tick = None
        return messages

    def next_deadline(self, plan: TimingPlan | None) -> float:
        tick = self._next_tick
        if plan is None or tick is None:
            return math.inf
        at, following_at = np.interp((tick, tick + 1), self._ticks, self._ats).tolist()
        if at > plan.stop_at - SAME_PLACE:
            return math.inf
        least_gap = _LEAST_TICK_SHARE * (following_at - at) * plan.stretch
        return float(max(plan.time_of(at) - self._latency, self._last_sent_seconds + least_gap))

    def due(self, plan: TimingPlan | None, now: float) -> list[Message]:
        tick = self._next_tick
        if tick is None or self.next_deadline(plan) > now:
            return []
        if tick >= self._ticks[-1] - 0.5:
            return self.stop()
        messages = [] if self._is_running else _start_messages(tick)
        self._next_tick = tick + 1
        self._last_sent_seconds = now
        self._is_running = True
        return [*messages, Message("clock")]


def _start_messages(tick: int) -> list[Message]:
    if tick == 0:
        return [Message("start")]
    position = min(tick // _TICKS_PER_SIXTEENTH, _LAST_SONG_POSITION)
    return [Message("songpos", pos=position), Message("continue")]
