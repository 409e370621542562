"""The accompanist itself: MIDI messages in, MIDI messages out, on whatever clock its driver uses."""

import math
from collections.abc import Sequence
from typing import Literal

from mido import Message

from accompanist.accompany.expectation import Expectation, Passage, opening_tempo
from accompanist.accompany.landmarks import find_landmarks
from accompanist.accompany.output.clock import Clock
from accompanist.accompany.output.count_in import count_in
from accompanist.accompany.output.keys import PEDAL, Keys
from accompanist.accompany.output.mix import Mix
from accompanist.accompany.output.scheduler import Scheduler
from accompanist.accompany.output.strokes import Strokes
from accompanist.accompany.rehearsal import PassageFinder
from accompanist.accompany.soloist import Arrival, Soloist, make_follower, written_pitch
from accompanist.accompany.timeline import Timeline
from accompanist.accompany.timing.anticipation import Anticipation
from accompanist.accompany.timing.forecast import Forecaster, Sighting
from accompanist.accompany.touch.loudness import Loudness
from accompanist.config import Settings
from accompanist.follow.follower import Position
from accompanist.midi.performance import (
    DRUM_CHANNEL,
    PEDAL_DOWN,
    SOFT_PEDAL,
    SUSTAIN_PEDAL,
    is_key_press,
    is_key_release,
)
from accompanist.score.model import Score
from accompanist.score.solo import split_notes

_REST_BEFORE_CUE_SECONDS = 2.0


class Engine:
    """Drivers call `receive` for each input message, and `due` then and at every `next_deadline`.

    `expected` is how the piece is likely to go: passages from rehearsals, or from a rendering.
    """

    def __init__(self, score: Score, settings: Settings, expected: Sequence[Passage] = ()) -> None:
        self._settings, self._latency = settings, settings.latency / 1000
        self._follower = make_follower(score, settings, opening_tempo(expected))
        others = split_notes(score, settings.solo)[1]
        self._timeline = timeline = Timeline(score, self._follower.events, others)
        self._soloist = Soloist(self._follower, timeline)
        self._expectation, self._passages = Expectation(timeline, expected), PassageFinder(self._follower)
        landmarks = find_landmarks(timeline)
        forecaster = Forecaster(timeline, landmarks, self._expectation)
        self._anticipation = Anticipation(
            timeline, landmarks, forecaster, lead=settings.lead, latency_seconds=self._latency
        )
        self._anticipation.set_tempo(self._follower.stretch, is_given=bool(settings.tempo))
        self._loudness = Loudness(timeline, landmarks, self._expectation, settings.balance)
        self._mix, self._keys = Mix(score, others, settings), Keys(self._latency)
        self._strokes = Strokes(self._keys, self._mix, pedals=settings.pedal == "written")
        self._scheduler = Scheduler(timeline, self._loudness, self._keys, self._strokes, self._latency)
        self._clock = Clock(timeline, self._latency) if settings.clock == "on" else None
        self._at_once: list[Message] = []
        self._last_sent, self._copied_pedal = -math.inf, 0
        self._soft_pedal_down = self._is_active = False

    @property
    def takes_cue(self) -> bool:
        """Whether there is an introduction or a count-in."""
        return self._timeline.has_introduction or self._settings.count_in > 0

    @property
    def position(self) -> Position | None:
        return self._soloist.position

    @property
    def state(self) -> Literal["playing", "waiting", "lost", "finished"]:
        """Safe to read from another thread, like `position`."""
        if self._soloist.is_lost:
            return "lost"
        if self._is_active:
            return "playing"
        return "finished" if self._soloist.has_finished else "waiting"

    def begin(self, now: float) -> None:
        """The driver is ready."""
        self.choose_sounds()
        if self._settings.start == "now":
            self.cue(now)

    def choose_sounds(self) -> None:
        """Send the program changes, if any are wanted: at the start, and again to an instrument that was off."""
        self._at_once += self._mix.program_changes()

    def cue(self, now: float) -> None:
        """Start from the top with the count-in and introduction, if there are any and nothing is being played."""
        if not self.takes_cue or self._scheduler.next_deadline() < math.inf:
            return
        self._soloist.reset()
        self._loudness.forget()
        stretch, clicks = self._follower.stretch, count_in(self._timeline, self._settings.count_in)
        before = max((chord.lead_seconds for chord in self._timeline.chords[:1]), default=0.0)
        first_note = now + self._latency + max([before, *(c.written_seconds_before * stretch for c in clicks)])
        self._set_pace(Sighting(0, first_note, stretch, is_heard=False), now, starts_over=True)
        for click in clicks:
            seconds = first_note - click.written_seconds_before * stretch - self._latency
            self._strokes.tap((DRUM_CHANNEL, click.pitch), click.velocity, seconds)

    def receive(self, message: Message, now: float) -> Position | None:
        """Take a message from the soloist. A key press gives the position that is believed after it."""
        if message.is_cc():
            self._receive_control(message, now)
        elif is_key_release(message):
            self._keys.held_by_soloist.discard((message.channel, message.note))
        elif is_key_press(message):
            self._keys.held_by_soloist.add((message.channel, message.note))
            return self._hear(written_pitch(message.note, self._settings), message.velocity, now)
        return None

    def next_deadline(self) -> float | None:
        """When `due` next has something, which may be already. None: nothing until the soloist plays."""
        deadline = self._scheduler.next_deadline()
        self._is_active = deadline < math.inf
        if self._clock:
            deadline = min(deadline, self._clock.next_deadline(self._scheduler.pace))
        return -math.inf if self._at_once else deadline if deadline < math.inf else None

    def due(self, now: float) -> list[Message]:
        messages, self._at_once = self._at_once, []
        if self._clock:
            messages += self._clock.due(self._scheduler.pace, now)
        if played := self._scheduler.due(now):
            self._last_sent = now
        return messages + played

    def silence(self) -> list[Message]:
        """The messages that leave no key or pedal down. The place is kept, and the soloist's next note goes on."""
        self._scheduler.stop()
        self._at_once, self._copied_pedal = [], 0
        stopped = self._clock.stop() if self._clock else []
        return stopped + self._keys.silence(self._mix.channels)

    def _receive_control(self, message: Message, now: float) -> None:
        if message.control == SUSTAIN_PEDAL:
            held = self._keys.held_by_soloist
            (held.add if message.value >= PEDAL_DOWN else held.discard)((message.channel, PEDAL))
            if self._settings.pedal == "follow" and message.value != self._copied_pedal:
                self._copied_pedal = message.value
                self._at_once += [message.copy(channel=c) for c in sorted(self._mix.channels - {DRUM_CHANNEL})]
        elif message.control == SOFT_PEDAL:
            was_down, self._soft_pedal_down = self._soft_pedal_down, message.value >= PEDAL_DOWN
            if self._soft_pedal_down and not was_down and self._is_between_runs(now):
                self.cue(now)

    def _is_between_runs(self, now: float) -> bool:
        """In the middle of a piece the soft pedal is just the soft pedal."""
        at_an_end = self._soloist.entry <= 0 or self._soloist.has_finished
        return at_an_end and now - max(self._soloist.last_heard, self._last_sent) > _REST_BEFORE_CUE_SECONDS

    def _hear(self, pitch: int, velocity: int, now: float) -> Position | None:
        arrival = self._soloist.hear(pitch, now, self._scheduler.pace)
        assert self.position
        if passage := self._passages.hear(self.position, velocity):
            self._expectation.learn(passage)  # so a repeat, or another try, is foreseen
        if arrival:
            self._join(arrival, velocity, now)
        if self._soloist.has_chord_formed:
            self._scheduler.stop_gathering()
        if self._soloist.entry >= 0 and not self._soloist.is_lost:
            self._loudness.hear(velocity, self._timeline.entries[self._soloist.entry])
        return self.position

    def _join(self, arrival: Arrival, velocity: int, now: float) -> None:
        entry, follower = self._timeline.entries[self._soloist.entry], self._follower
        graces, accent = follower.events[entry.event].grace_steps, velocity - (self._loudness.level or velocity)
        sighting = Sighting(entry.place, arrival.seconds, follower.stretch, follower.tempo_spread, graces, accent)
        self._set_pace(sighting, now, starts_over=arrival.starts_over)

    def _set_pace(self, sighting: Sighting, now: float, *, starts_over: bool) -> None:
        old = None if starts_over else self._scheduler.pace
        pace = self._anticipation.plan(sighting, self._soloist.awaited, old)
        if old:
            self._scheduler.go_on(pace, now)
            return
        self._scheduler.start_over(pace, now)
        if self._clock:
            self._at_once += self._clock.start_over(pace)
