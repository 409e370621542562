"""The accompanist itself: MIDI messages in, MIDI messages out, on whatever clock its driver uses."""

import math
from dataclasses import dataclass
from typing import Literal

from mido import Message

from accompanist.accompany.scheduler import Pace, Scheduler
from accompanist.accompany.timeline import Timeline
from accompanist.accompany.touch import Loudness
from accompanist.config import Settings
from accompanist.follow.follower import Follower, Position
from accompanist.midi.performance import PEDAL_DOWN, SOFT_PEDAL, is_key_press
from accompanist.score.model import Score
from accompanist.score.solo import split_notes


@dataclass(frozen=True)
class Manners:
    """How the accompanist treats the soloist. Times are in seconds."""

    wait: float = 0.15  # for an overdue note, at patience 1...
    wait_share: float = 0.5  # ...plus this share of the time since the last one
    longest_wait_beats: float = 1.0
    blind_latency: float = 0.12  # at this latency, waiting to hear the soloist is of no use
    solo_grace: float = 0.1  # what each of the soloist's grace notes is expected to take
    fermata_ring: float = 2.0
    near_entries: int = 4  # a move by at most this many events is going on, not a jump
    pause: float = 0.6  # this much overdue, the soloist has stopped; what follows is a fresh start
    jump_confidence: float = 0.5
    tie_plausibility: float = 0.2  # the written way on wins over a jump while it is this plausible
    wrong_note_reach: float = 0.15  # a wrong pitch still gives the beat, if it is no earlier than this
    rest_before_cue: float = 2.0


MANNERS = Manners()


class Engine:
    """Drivers call `receive` for each input message, and `due` then and at every `next_deadline`."""

    def __init__(self, score: Score, settings: Settings) -> None:
        self._score, self._settings = score, settings
        self._follower = Follower(score, solo=settings.solo, model=settings.model, tempo=settings.tempo)
        self._timeline = Timeline(score, self._follower.events, split_notes(score, settings.solo)[1])
        self._loudness = Loudness(settings.balance)
        self._scheduler = Scheduler(
            self._timeline, self._loudness, channel=settings.channel - 1, latency_seconds=settings.latency / 1000
        )
        self._entry = -1  # the last one heard
        self._pace: Pace | None = None
        self._last_heard = self._last_sent = -math.inf
        self._soft_pedal_down = False
        self.position: Position | None = None

    @property
    def has_introduction(self) -> bool:
        return self._timeline.has_introduction

    @property
    def state(self) -> Literal["playing", "waiting", "finished"]:
        """Safe to read from another thread."""
        if self._scheduler.active:
            return "playing"
        return "finished" if self._entry == len(self._timeline.entries) - 1 else "waiting"

    def begin(self, now: float) -> None:
        """The driver is ready."""
        if self._settings.start == "now":
            self.cue(now)

    def cue(self, now: float) -> None:
        """Start from the top with the introduction, if there is one and nothing is being played."""
        if self.has_introduction and self.next_deadline() is None:
            self._follower.reset()
            self._entry, self.position = -1, None
            first = self._timeline.chords[0]
            self._pace = self._pace_from(first.at, now + first.lead_seconds + self._settings.latency / 1000)
            self._scheduler.start_over(self._pace)

    def receive(self, message: Message, now: float) -> Position | None:
        """Take a message from the soloist. A key press gives the position that is believed after it."""
        if message.is_cc(SOFT_PEDAL):
            pressed, self._soft_pedal_down = not self._soft_pedal_down, message.value >= PEDAL_DOWN
            if pressed and self._soft_pedal_down and self._is_between_runs(now):
                self.cue(now)
        if not is_key_press(message):
            return None
        position = self.position = self._follower.hear(message.note, now)
        self._respond(position, now)
        self._loudness.hear(message.velocity, self._timeline.entries[max(0, self._entry)].written_velocity)
        self._last_heard = now
        return position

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
        at_an_end = self._entry < MANNERS.near_entries or self._entry == len(self._timeline.entries) - 1
        return at_an_end and now - max(self._last_heard, self._last_sent) > MANNERS.rest_before_cue

    def _respond(self, position: Position, now: float) -> None:
        entries, pace = self._timeline.entries, self._pace
        entry, onset = self._locate(position), position.onset_seconds
        if entry is None:
            return
        if entries[entry].event != position.event:
            onset = now
        step = entry - self._entry
        expected = self._predict(entries[entry].at)
        awaited = self._predict(min(pace.wait_at, entries[-1].at)) if pace else -math.inf
        stopped = now - max(awaited, self._last_heard) > MANNERS.pause
        going_on = self._is_near(entry) and (step > 0 or not stopped)
        if not position.matched and entries[entry].event == position.event:
            if not (pace and step > 0 and going_on and abs(onset - expected) < MANNERS.wrong_note_reach):
                return
        elif step == 0 and pace and (not stopped or onset < now):
            return
        elif not going_on and position.confidence < MANNERS.jump_confidence and pace:
            return
        self._entry = entry
        grace_steps = self._follower.events[entries[entry].event].grace_steps
        self._pace = self._pace_from(entries[entry].at, onset + grace_steps * MANNERS.solo_grace)
        if pace and going_on and not (stopped and self.next_deadline() is None):
            self._scheduler.go_on(self._pace)
        else:
            self._scheduler.start_over(self._pace)

    def _predict(self, at: float) -> float:
        pace = self._pace
        return pace.seconds + (at - pace.at) * pace.stretch if pace else -math.inf

    def _is_near(self, entry: int) -> bool:
        return -MANNERS.near_entries <= entry - self._entry and entry <= self._awaited() + MANNERS.near_entries

    def _locate(self, position: Position) -> int | None:
        """Which playing of the follower's event this is: the nearest, unless the written way on fits as well."""
        entries = self._timeline.entries
        candidates = self._timeline.entries_of_event[position.event]
        entry = min(candidates, key=lambda i: abs(i - self._entry - 1), default=None)
        if entry is not None and self._is_near(entry):
            return entry
        for near in range(max(0, self._entry), min(self._entry + 2, len(entries))):
            if self._follower.plausibility(entries[near].event) > MANNERS.tie_plausibility:
                return near
        return entry

    def _awaited(self) -> int:
        """The next entry that the soloist is sure to play; past the last, if there is none."""
        entries, events = self._timeline.entries, self._follower.events
        playing_small_notes = self._entry >= 0 and events[entries[self._entry].event].optional
        for i in range(self._entry + 1, len(entries)):
            event = events[entries[i].event]
            if event.required or (playing_small_notes and i == self._entry + 1 and not event.grace_steps):
                return i
        return len(entries)

    def _pace_from(self, at: float, seconds: float) -> Pace:
        """Go on in tempo up to the soloist's next note, hold back for it, then coast a little and stop."""
        stretch, awaited = self._follower.stretch, self._awaited()
        if awaited == len(self._timeline.entries):
            return Pace(at, seconds, stretch)
        entry, settings = self._timeline.entries[awaited], self._settings
        if entry.soloist_decides:
            return Pace(at, seconds, stretch, entry.at, 0.0, entry.at, MANNERS.fermata_ring)
        wait = MANNERS.wait + MANNERS.wait_share * (entry.at - at) * stretch
        wait = min(wait, MANNERS.longest_wait_beats * entry.beat_seconds * stretch) * settings.patience
        wait *= max(0.0, 1 - settings.latency / 1000 / MANNERS.blind_latency)
        stop_at = entry.at + settings.coast * entry.beat_seconds
        return Pace(at, seconds, stretch, entry.at, wait, stop_at)
