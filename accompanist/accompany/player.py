"""Plays the accompaniment by whatever TimingPlan it is given: the Engine's, or a metronome's."""

import math
from collections.abc import Sequence

from mido import Message

from accompanist.accompany.expectation import Expectation, Passage
from accompanist.accompany.loudness import Loudness
from accompanist.accompany.networks import Networks
from accompanist.accompany.output.chord_player import ChordPlayer
from accompanist.accompany.output.count_in import Click, count_in
from accompanist.accompany.output.midi_clock import MidiClock
from accompanist.accompany.output.releases import ReleaseScheduler
from accompanist.accompany.output.scheduler import Scheduler
from accompanist.accompany.phrasing import phrased_iois
from accompanist.accompany.score_features import find_score_features
from accompanist.accompany.timing.plan import TimingPlan
from accompanist.midi.performance import (
    DRUM_CHANNEL,
    SUSTAIN_PEDAL,
)
from accompanist.playback.mix import Mix
from accompanist.playback.phrasing import Phrasing
from accompanist.playback.timeline import SAME_PLACE, Timeline
from accompanist.score.events import Event
from accompanist.score.model import Note, Score
from accompanist.settings.model import Settings


class Player:
    """`events` are the soloist's, and `notes` its own."""

    def __init__(
        self,
        score: Score,
        events: Sequence[Event],
        notes: Sequence[Note],
        settings: Settings,
        expected: Sequence[Passage] = (),
        phrasing: Phrasing | None = None,
        networks: Networks | None = None,
    ) -> None:
        self._settings = settings
        self.latency = settings.devices.latency / 1000
        timeline = Timeline(score, events, notes)
        self.timeline = timeline
        iois = phrased_iois(timeline, phrasing, of_soloist=settings.accompanying.phrasing == "full")
        self.expectation = Expectation(timeline, expected, iois)
        self.score_features = find_score_features(timeline)
        self.loudness = Loudness(
            timeline,
            self.score_features,
            self.expectation,
            phrasing,
            settings.accompanying.balance,
            networks or Networks(),
        )
        self._mix = Mix(score, notes, settings)
        self._keys = ReleaseScheduler(self.latency)
        self._strokes = ChordPlayer(
            self._keys, self._mix, pedals=settings.accompanying.pedal == "written"
        )
        self.scheduler = Scheduler(timeline, self.loudness, self._keys, self._strokes, self.latency)
        self._clock = MidiClock(timeline, self.latency) if settings.devices.clock == "on" else None
        self._at_once: list[Message] = []
        self._copied_pedal = 0
        self.last_sent = -math.inf
        self.is_active = False  # as of the last `next_deadline`

    def choose_sounds(self) -> None:
        self._at_once += self._mix.program_changes()

    def transpose(self, semitones: int) -> None:
        """From the next note on."""
        self._mix.transpose(semitones)

    def see(self, message: Message) -> None:
        """Keep track of the soloist's keys and pedal, which may be on the same instrument."""
        self._keys.held_by_soloist.see(message)
        if message.is_cc(SUSTAIN_PEDAL) and self._settings.accompanying.pedal == "follow":
            self._copy_pedal(message)

    def lead_in(
        self, place: int, bars: int, stretch: float, now: float
    ) -> tuple[float, list[tuple[float, Click]]]:
        """When a place can first sound after a count-in, and when each of the clicks does."""
        timeline = self.timeline
        clicks = count_in(timeline, bars, place)
        at = timeline.places[place].at
        leads = [click.written_seconds_before * stretch for click in clicks]
        first = timeline.first_chord_from(at)
        chords = timeline.chords[first : first + 1]
        graces = [chord.lead_seconds for chord in chords if chord.at < at + SAME_PLACE]
        seconds = now + self.latency + max([0.0, *graces, *leads])
        return seconds, [(seconds - lead, click) for lead, click in zip(leads, clicks, strict=True)]

    def click(self, seconds: float, click: Click) -> None:
        self._strokes.tap((DRUM_CHANNEL, click.pitch), click.velocity, seconds - self.latency)

    def start_over(self, plan: TimingPlan, now: float) -> None:
        self.scheduler.start_over(plan, now)
        if self._clock:
            self._at_once += self._clock.start_over(plan)

    def stop(self) -> None:
        """Play no further. What sounds is released as soon as it may be."""
        self.scheduler.stop()
        if self._clock:
            self._at_once += self._clock.stop()

    def next_deadline(self) -> float:
        deadline = self.scheduler.next_deadline()
        self.is_active = deadline < math.inf
        if self._clock:
            deadline = min(deadline, self._clock.next_deadline(self.scheduler.plan))
        return -math.inf if self._at_once else deadline

    def due(self, now: float) -> list[Message]:
        messages = self._at_once
        self._at_once = []
        if self._clock:
            messages += self._clock.due(self.scheduler.plan, now)
        if played := self.scheduler.due(now):
            self.last_sent = now
        return messages + played

    def silence(self) -> list[Message]:
        """The messages that leave no key or pedal down."""
        self.stop()
        stopped = [message for message in self._at_once if message.type == "stop"]
        self._at_once = []
        self._copied_pedal = 0
        return stopped + self._keys.silence(self._mix.channels)

    def _copy_pedal(self, message: Message) -> None:
        if message.value != self._copied_pedal:
            self._copied_pedal = message.value
            channels = sorted(self._mix.channels - {DRUM_CHANNEL})
            self._at_once += [message.copy(channel=channel) for channel in channels]
