"""The accompanist itself: MIDI messages in, MIDI messages out, on whatever clock its driver uses."""

import math
from dataclasses import dataclass
from typing import Literal

from mido import Message

from accompanist.accompany.pulse import Pulse
from accompanist.accompany.scheduler import Pace, Scheduler
from accompanist.accompany.timeline import SAME_PLACE, Timeline
from accompanist.accompany.touch import Loudness
from accompanist.config import Settings
from accompanist.follow.follower import Follower, Position
from accompanist.midi.performance import PEDAL_DOWN, SOFT_PEDAL, is_key_press
from accompanist.score.model import Score
from accompanist.score.solo import split_notes


@dataclass(frozen=True)
class Manners:
    """How the accompanist treats the soloist. Times are in seconds."""

    wait: float = 0.5  # for an overdue note, at patience 1...
    wait_share: float = 1.0  # ...plus this share of the time since the last one
    longest_wait_beats: float = 1.0
    blind_latency: float = 0.12  # at this latency, waiting to hear the soloist is of no use
    solo_grace: float = 0.13  # what each of the soloist's grace notes is expected to take
    fermata_ring: float = 2.0
    near_entries: int = 4  # past the awaited one
    early_beats: float = 3.0
    pause: float = 0.6  # this much overdue, the soloist has stopped; what follows is a fresh start
    jump_confidence: float = 0.5
    steady_confidence: float = 0.3
    lost_fit: float = 0.25  # see Follower.fit
    found_fit: float = 2.0
    tie_plausibility: float = 0.4  # the written way on wins over a jump while it is this plausible
    wrong_note_reach: float = 0.15  # a wrong pitch still gives the beat, if it is no earlier than this
    rest_before_cue: float = 2.0


MANNERS = Manners()
Move = Literal["go on", "start over"] | None


class Engine:
    """Drivers call `receive` for each input message, and `due` then and at every `next_deadline`."""

    def __init__(self, score: Score, settings: Settings) -> None:
        self._settings = settings
        self._follower = Follower(
            score, solo=settings.solo, model=settings.model, memory=settings.memory == "on", tempo=settings.tempo
        )
        self._timeline = Timeline(score, self._follower.events, split_notes(score, settings.solo)[1])
        self._loudness = Loudness(settings.balance)
        self._scheduler = Scheduler(
            self._timeline, self._loudness, channel=settings.channel - 1, latency_seconds=settings.latency / 1000
        )
        self._pulse = Pulse()
        self._entry = -1  # the last one heard
        self._steady_steps = 0  # how many events in a row the follower has gone straight on, with right notes
        self._pace: Pace | None = None
        self._last_heard = self._last_sent = -math.inf
        self._soft_pedal_down = False
        self._lost = False  # what is being played is not this piece
        self.position: Position | None = None

    @property
    def has_introduction(self) -> bool:
        return self._timeline.has_introduction

    @property
    def state(self) -> Literal["playing", "waiting", "lost", "finished"]:
        """Safe to read from another thread."""
        if self._lost:
            return "lost"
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
            self._entry, self.position, self._lost = -1, None, False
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
        position = self._follower.hear(message.note, now)
        step = position.event - self.position.event if self.position else -1
        self._steady_steps = self._steady_steps + step if position.matched and 0 <= step <= 1 else 0
        self.position = position
        self._lost = self._follower.fit < (MANNERS.found_fit if self._lost else MANNERS.lost_fit)
        if not self._lost:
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
        at_an_end = self._entry <= 0 or self._entry == len(self._timeline.entries) - 1
        return at_an_end and now - max(self._last_heard, self._last_sent) > MANNERS.rest_before_cue

    def _respond(self, position: Position, now: float) -> None:
        """Set a new pace if the note moves the soloist on, and from a new place if they have jumped or restarted."""
        entry = self._locate(position)
        if entry is None:
            return
        place = self._timeline.entries[entry]
        overruled = place.event != position.event
        onset = now if overruled else position.onset_seconds
        move: Move
        if self._pace is None:
            is_credible = self._is_credible(position.confidence) or entry <= self._awaited()
            move = "start over" if position.matched and is_credible else None
        elif position.matched or overruled:
            move = self._judge_note(self._pace, entry, position.confidence, now, is_first_of_event=onset == now)
        else:
            move = self._judge_wrong_note(self._pace, entry, now)
        if move is None:
            return
        seconds = onset + self._follower.events[place.event].grace_steps * MANNERS.solo_grace
        if move == "start over":
            self._pulse.forget()
        elif self._pace and entry > self._entry:
            self._pulse.observe(place.at - self._pace.at, seconds - self._pace.seconds, self._follower.stretch)
        self._entry = entry
        self._pace = self._pace_from(place.at, seconds)
        if move == "go on":
            self._scheduler.go_on(self._pace)
        else:
            self._scheduler.start_over(self._pace)

    def _judge_note(self, pace: Pace, entry: int, confidence: float, now: float, *, is_first_of_event: bool) -> Move:
        if not self._is_near(entry):
            return "start over" if self._is_credible(confidence) else None
        place = self._timeline.entries[entry]
        if entry > self._entry:
            # One touch of the next note, long before its time, does not cut an interlude short; a second note does.
            beats_early = (pace.time_of(place.at) - pace.wait_seconds - now) / (place.beat_seconds * pace.stretch)
            is_second_note = entry > self._awaited() or not is_first_of_event
            if beats_early > MANNERS.early_beats and self._entry >= 0 and not (is_second_note or place.after_fermata):
                return None
            # What was played without the soloist long ago is played again with them.
            is_late = now - max(pace.time_of(place.at), self._last_heard) > MANNERS.pause
            return "start over" if is_late else "go on"
        awaited_seconds = pace.time_of(min(pace.wait_at, self._timeline.entries[-1].at)) - pace.wait_seconds
        if is_first_of_event and now - max(awaited_seconds, self._last_heard) > MANNERS.pause:
            return "start over"
        return "go on" if entry < self._entry else None

    def _is_credible(self, confidence: float) -> bool:
        """Among equal passages confidence stays low, but once the notes go straight on, any of them will do."""
        return confidence >= (MANNERS.steady_confidence if self._steady_steps else MANNERS.jump_confidence)

    def _judge_wrong_note(self, pace: Pace, entry: int, now: float) -> Move:
        """A wrong pitch at the right time still gives the beat."""
        expected = pace.time_of(self._timeline.entries[entry].at)
        on_time = expected - pace.wait_seconds - MANNERS.wrong_note_reach < now < expected + MANNERS.wrong_note_reach
        return "go on" if entry > self._entry and self._is_near(entry) and on_time else None

    def _is_near(self, entry: int) -> bool:
        """Whether to get there is going on, or the follower correcting itself a little; otherwise it is a jump."""
        if entry >= self._entry:
            return entry <= self._awaited() + MANNERS.near_entries
        place, last = self._timeline.entries[entry], self._timeline.entries[self._entry]
        return last.at - place.at <= last.beat_seconds + SAME_PLACE

    def _locate(self, position: Position) -> int | None:
        """Which entry the note is. The written way on is preferred to a jump while it fits about as well."""
        entries = self._timeline.entries
        candidates = self._timeline.entries_of_event[position.event]
        ahead = next((i for i in candidates if i >= self._entry), None)
        # Otherwise, near a repeat sign, a restart would pass for the second time through.
        if ahead is not None and ahead <= self._awaited() + 1:
            return ahead
        for near in range(max(0, self._entry), min(self._entry + 2, len(entries))):
            if self._follower.plausibility(entries[near].event) > MANNERS.tie_plausibility:
                return near
        behind = [i for i in candidates if i < self._entry]
        if not behind:
            return ahead
        if self._entry == len(entries) - 1 and not self._is_near(behind[-1]):
            return behind[0]  # a new run
        # Going back stays in the same pass of a repeat, and so does going ahead.
        return behind[-1] if ahead is None or position.event < entries[self._entry].event else ahead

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
        stretch = self._pulse.stretch_over(entry.at - at, stretch)
        if entry.after_fermata or entry.at_fork:  # only the soloist knows when, or where, it goes on
            return Pace(at, seconds, stretch, entry.at, 0.0, entry.at, MANNERS.fermata_ring * entry.after_fermata)
        wait = MANNERS.wait + MANNERS.wait_share * (entry.at - at) * stretch
        wait = min(wait, MANNERS.longest_wait_beats * entry.beat_seconds * stretch) * settings.patience
        wait *= max(0.0, 1 - settings.latency / 1000 / MANNERS.blind_latency)
        stop_at = entry.at + settings.coast * entry.beat_seconds
        return Pace(at, seconds, stretch, entry.at, wait, stop_at)
