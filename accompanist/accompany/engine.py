"""The accompanist itself: MIDI messages in, MIDI messages out, on whatever clock its driver uses."""

import math
from typing import Literal

from mido import Message

from accompanist.accompany.pulse import Pulse
from accompanist.accompany.scheduler import Pace, Scheduler
from accompanist.accompany.soloist import Arrival, Soloist
from accompanist.accompany.timeline import Timeline
from accompanist.accompany.touch import Loudness
from accompanist.config import Settings
from accompanist.follow.follower import Follower, Position
from accompanist.midi.performance import PEDAL_DOWN, SOFT_PEDAL, is_key_press
from accompanist.score.model import Score
from accompanist.score.solo import split_notes

_WAIT_SECONDS = 0.5  # for an overdue note at patience 1, plus as long again as its gap, but a beat at most
_BLIND_LATENCY_SECONDS = 0.12  # at this latency, waiting to hear the soloist is of no use
_SOLO_GRACE_SECONDS = 0.13  # what each of the soloist's grace notes is expected to take
_FERMATA_RING_SECONDS = 2.0
_REST_BEFORE_CUE_SECONDS = 2.0


class Engine:
    """Drivers call `receive` for each input message, and `due` then and at every `next_deadline`."""

    def __init__(self, score: Score, settings: Settings) -> None:
        self._settings, self._latency_seconds = settings, settings.latency / 1000
        self._follower = Follower(
            score, solo=settings.solo, model=settings.model, memory=settings.memory == "on", tempo=settings.tempo
        )
        self._timeline = Timeline(score, self._follower.events, split_notes(score, settings.solo)[1])
        self._soloist = Soloist(self._follower, self._timeline)
        self._pulse, self._loudness = Pulse(), Loudness(settings.balance)
        self._scheduler = Scheduler(
            self._timeline, self._loudness, channel=settings.channel - 1, latency_seconds=self._latency_seconds
        )
        self._pace: Pace | None = None
        self._last_sent = -math.inf
        self._soft_pedal_down = False

    @property
    def has_introduction(self) -> bool:
        return self._timeline.has_introduction

    @property
    def position(self) -> Position | None:
        return self._soloist.position

    @property
    def state(self) -> Literal["playing", "waiting", "lost", "finished"]:
        """Safe to read from another thread, like `position`."""
        if self._soloist.is_lost:
            return "lost"
        if self._scheduler.active:
            return "playing"
        return "finished" if self._soloist.has_finished else "waiting"

    def begin(self, now: float) -> None:
        """The driver is ready."""
        if self._settings.start == "now":
            self.cue(now)

    def cue(self, now: float) -> None:
        """Start from the top with the introduction, if there is one and nothing is being played."""
        if self.has_introduction and self.next_deadline() is None:
            self._soloist.reset()
            self._pulse.forget()
            first = self._timeline.chords[0]
            self._pace = self._pace_from(first.at, now + first.lead_seconds + self._latency_seconds)
            self._scheduler.start_over(self._pace)

    def receive(self, message: Message, now: float) -> Position | None:
        """Take a message from the soloist. A key press gives the position that is believed after it."""
        if message.is_cc(SOFT_PEDAL):
            was_down, self._soft_pedal_down = self._soft_pedal_down, message.value >= PEDAL_DOWN
            if self._soft_pedal_down and not was_down and self._is_between_runs(now):
                self.cue(now)
        if not is_key_press(message):
            return None
        if arrival := self._soloist.hear(message.note, now, self._pace):
            self._join(arrival)
        if self._soloist.entry >= 0:
            self._loudness.hear(message.velocity, self._timeline.entries[self._soloist.entry].written_velocity)
        return self.position

    def next_deadline(self) -> float | None:
        """When `due` next has something, which may be already. None: nothing until the soloist plays."""
        return self._scheduler.next_deadline()

    def due(self, now: float) -> list[Message]:
        messages = self._scheduler.due(now)
        if messages:
            self._last_sent = now
        return messages

    def silence(self) -> list[Message]:
        """The messages that leave no key or pedal down."""
        self._pace = None
        return self._scheduler.silence()

    def _is_between_runs(self, now: float) -> bool:
        """In the middle of a piece the soft pedal is just the soft pedal."""
        at_an_end = self._soloist.entry <= 0 or self._soloist.has_finished
        return at_an_end and now - max(self._soloist.last_heard, self._last_sent) > _REST_BEFORE_CUE_SECONDS

    def _join(self, arrival: Arrival) -> None:
        entry, old = self._timeline.entries[self._soloist.entry], self._pace
        seconds = arrival.seconds + self._follower.events[entry.event].grace_steps * _SOLO_GRACE_SECONDS
        if arrival.starts_over or old is None:
            self._pulse.forget()
            self._pace = self._pace_from(entry.at, seconds)
            self._scheduler.start_over(self._pace)
        else:
            self._pulse.observe(entry.at - old.at, seconds - old.seconds, self._follower.stretch)
            self._pace = self._pace_from(entry.at, seconds)
            self._scheduler.go_on(self._pace)

    def _pace_from(self, at: float, seconds: float) -> Pace:
        """Go on in tempo up to the soloist's next note, hold back for it, then coast a little and stop."""
        if self._soloist.awaited == len(self._timeline.entries):
            return Pace(at, seconds, self._follower.stretch)
        entry = self._timeline.entries[self._soloist.awaited]
        stretch = self._pulse.stretch_over(entry.at - at, self._follower.stretch)
        if entry.after_fermata or entry.at_fork:  # only the soloist knows when, or where, it goes on
            return Pace(at, seconds, stretch, entry.at, 0.0, entry.at, _FERMATA_RING_SECONDS * entry.after_fermata)
        wait = min(_WAIT_SECONDS + (entry.at - at) * stretch, entry.beat_seconds * stretch) * self._settings.patience
        wait *= max(0.0, 1 - self._latency_seconds / _BLIND_LATENCY_SECONDS)
        return Pace(at, seconds, stretch, entry.at, wait, entry.at + self._settings.coast * entry.beat_seconds)
