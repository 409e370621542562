"""The accompanist itself: MIDI messages in, MIDI messages out, on whatever clock its driver uses."""

import math
from collections.abc import Sequence
from typing import Literal

from mido import Message

from accompanist.accompany.expectation import Passage, opening_tempo
from accompanist.accompany.player import Player
from accompanist.accompany.rehearsal import PassageFinder
from accompanist.accompany.soloist import Arrival, Soloist, make_follower, solo_keys, written_pitch
from accompanist.accompany.timing.anticipation import Anticipation
from accompanist.accompany.timing.forecast import Forecaster, Sighting
from accompanist.follow.follower import Position
from accompanist.midi.input_filter import InputFilter
from accompanist.midi.performance import PEDAL_DOWN, SOFT_PEDAL, is_key_press
from accompanist.playback.phrasing import Phrasing
from accompanist.playback.timeline import WHOLE_PIECE, Span
from accompanist.score.model import Score
from accompanist.score.solo import split_notes
from accompanist.settings.model import Settings

_REST_BEFORE_CUE_SECONDS = 2.0


class Engine:
    """Drivers call `receive` for each input message, and `due` then and at every `next_deadline`.

    `expected` is how the piece is likely to go: passages from rehearsals. Where they say nothing, `phrasing` does.
    """

    def __init__(
        self,
        score: Score,
        settings: Settings,
        expected: Sequence[Passage] = (),
        phrasing: Phrasing | None = None,
    ) -> None:
        self._settings = settings
        self.follower = make_follower(score, settings, opening_tempo(expected))
        own, others = split_notes(score, settings.piece.solo)
        self.solo_keys = solo_keys(own, settings)
        self.player = player = Player(
            score, self.follower.events, others, settings, expected, phrasing
        )
        self._timeline = timeline = player.timeline
        self._scheduler = player.scheduler
        self.soloist = Soloist(self.follower, timeline)
        self._passages = PassageFinder(self.follower)
        forecaster = Forecaster(timeline, player.landmarks, player.expectation)
        self._anticipation = Anticipation(
            timeline,
            player.landmarks,
            forecaster,
            lead=settings.accompanying.lead,
            latency_seconds=player.latency,
        )
        self._span = WHOLE_PIECE
        self._first_stretch = self.stretch
        self._anticipation.set_tempo(self.stretch, is_given=bool(settings.piece.tempo))
        self._soft_pedal_down = False

    @property
    def takes_cue(self) -> bool:
        """Whether there is an introduction or a count-in."""
        return (
            self._timeline.opens_alone(self._span.start_at)
            or self._settings.accompanying.count_in > 0
        )

    @property
    def stretch(self) -> float:
        """The soloist's seconds for each written one, as heard or as expected."""
        return self.follower.stretch

    @property
    def position(self) -> Position | None:
        return self.soloist.position

    @property
    def state(self) -> Literal["playing", "waiting", "lost", "finished"]:
        """Safe to read from another thread, like `position`."""
        if self.soloist.is_lost:
            return "lost"
        if self.player.is_active:
            return "playing"
        return "finished" if self.soloist.has_finished else "waiting"

    def begin(self, now: float) -> None:
        """The driver is ready."""
        self.choose_sounds()
        if self._settings.accompanying.start == "now":
            self.cue(now)

    def make_input_filter(self) -> InputFilter:
        """A driver passes on only the messages that this lets through."""
        return InputFilter(self.solo_keys, self._forget_run)

    def choose_sounds(self) -> None:
        """Send the program changes, if any are wanted: at the start, and again to an instrument that was off."""
        self.player.choose_sounds()

    def seek(self, span: Span, stretch: float) -> None:
        """Expect the soloist at the start of a span, at this tempo. Its end is passed only if they play on."""
        self._span = span
        self._first_stretch = stretch
        self._scheduler.end_at = span.end_at
        self.player.stop()
        self.soloist.reset(self._timeline.first_entry_from(span.start_at), stretch)

    def cue(self, now: float) -> None:
        """Start with the count-in and introduction, if there are any and nothing is being played."""
        if self.takes_cue and self._scheduler.next_deadline() == math.inf:
            self.lead_in(now, self._settings.accompanying.count_in)

    def lead_in(self, now: float, count_in_bars: int) -> None:
        """Play from the start of the span up to the soloist's first note."""
        self._forget_run()
        place = self._timeline.first_place_from(self._span.start_at)
        first_note, clicks = self.player.lead_in(place, count_in_bars, self.stretch, now)
        self._set_plan(
            Sighting(place, first_note, self.stretch, is_heard=False), now, starts_over=True
        )
        for seconds, click in clicks:
            self.player.click(seconds, click)

    def receive(self, message: Message, now: float) -> Position | None:
        """Take a message from the soloist. A key press gives the position that is believed after it."""
        self.player.see(message)
        if is_key_press(message):
            return self._hear(written_pitch(message.note, self._settings), message.velocity, now)
        if message.is_cc(SOFT_PEDAL):
            was_down = self._soft_pedal_down
            self._soft_pedal_down = message.value >= PEDAL_DOWN
            if self._soft_pedal_down and not was_down and self._is_between_runs(now):
                self.cue(now)
        return None

    def next_deadline(self) -> float | None:
        """When `due` next has something, which may be already. None: nothing until the soloist plays."""
        deadline = self.player.next_deadline()
        return deadline if deadline < math.inf else None

    def due(self, now: float) -> list[Message]:
        return self.player.due(now)

    def silence(self) -> list[Message]:
        """The messages that leave no key or pedal down. The place is kept, and the soloist's next note goes on."""
        return self.player.silence()

    def _forget_run(self) -> None:
        self.seek(self._span, self._first_stretch)
        self.player.loudness.forget()

    def _is_between_runs(self, now: float) -> bool:
        """In the middle of a piece the soft pedal is just the soft pedal."""
        soloist = self.soloist
        at_an_end = soloist.position is None or soloist.entry <= 0 or soloist.has_finished
        return (
            at_an_end
            and now - max(soloist.last_heard, self.player.last_sent) > _REST_BEFORE_CUE_SECONDS
        )

    def _hear(self, pitch: int, velocity: int, now: float) -> Position | None:
        arrival = self.soloist.hear(pitch, now, self._scheduler.plan)
        assert self.position
        if passage := self._passages.hear(self.position, velocity):
            self.player.expectation.learn(passage)  # so a repeat, or another try, is foreseen
        if arrival:
            self._join(arrival, velocity, now)
        if self.soloist.has_chord_formed:
            self._scheduler.stop_gathering()
        if self.soloist.entry >= 0 and not self.soloist.is_lost:
            self.player.loudness.hear(velocity, self._timeline.entries[self.soloist.entry])
        return self.position

    def _join(self, arrival: Arrival, velocity: int, now: float) -> None:
        entry = self._timeline.entries[self.soloist.entry]
        follower = self.follower
        graces = follower.events[entry.event].grace_steps
        accent = velocity - (self.player.loudness.level or velocity)
        sighting = Sighting(
            entry.place, arrival.seconds, follower.stretch, follower.tempo_spread, graces, accent
        )
        self._set_plan(sighting, now, starts_over=arrival.starts_over)

    def _set_plan(self, sighting: Sighting, now: float, *, starts_over: bool) -> None:
        old = None if starts_over else self._scheduler.plan
        plan = self._anticipation.plan(sighting, self.soloist.awaited, old)
        (self._scheduler.go_on if old else self.player.start_over)(plan, now)
