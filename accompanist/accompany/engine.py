"""The accompanist itself: observations in, MIDI messages out, on its driver's clock."""

import math
from collections.abc import Sequence
from typing import Literal

from mido import Message

from accompanist.accompany.expectation import Passage
from accompanist.accompany.networks import Networks
from accompanist.accompany.passages import PassageFinder
from accompanist.accompany.player import Player
from accompanist.accompany.soloist import Arrival, Soloist
from accompanist.accompany.timing.forecast import Anchor, Forecaster
from accompanist.accompany.timing.planner import Planner
from accompanist.follow.observation import Observation, Position
from accompanist.follow.score_follower import ScoreFollower
from accompanist.playback.phrasing import Phrasing
from accompanist.playback.timeline import WHOLE_PIECE, Span
from accompanist.score.model import Score
from accompanist.score.parts.solo import split_notes
from accompanist.settings.model import Settings

EngineState = Literal["playing", "waiting", "lost", "finished"]

_REST_BEFORE_CUE_SECONDS = 2.0


class Engine:
    """A source calls `observe` for each note. A driver calls `due` then, and at each deadline.

    `expected` holds passages from rehearsals, which say how the piece is likely to go. Where they
    say nothing, `phrasing` does.
    """

    def __init__(
        self,
        score: Score,
        follower: ScoreFollower,
        settings: Settings,
        expected: Sequence[Passage] = (),
        phrasing: Phrasing | None = None,
        networks: Networks | None = None,
    ) -> None:
        networks = networks or Networks()
        _, accompaniment = split_notes(score, follower.solo)
        player = Player(
            score, follower.events, accompaniment, settings, expected, phrasing, networks
        )
        self.follower = follower
        self.player = player
        self.soloist = Soloist(follower, player.timeline)
        self._settings = settings
        self._timeline = player.timeline
        self._scheduler = player.scheduler
        self._passages = PassageFinder(follower.events)
        self._forecaster = Forecaster(
            player.timeline, player.score_features, player.expectation, networks
        )
        self._planner = Planner(
            player.timeline,
            player.score_features,
            self._forecaster,
            lead=settings.accompanying.lead,
            latency_seconds=player.latency,
        )
        if tempo := settings.piece.tempo:
            self.soloist.reset(stretch=score.tempos[0].quarters_per_minute / tempo)
        self._span = WHOLE_PIECE
        self._first_stretch = self.stretch
        self._planner.set_tempo(self.stretch, is_given=bool(settings.piece.tempo))

    @property
    def takes_cue(self) -> bool:
        """Whether there is an introduction or a count-in."""
        has_introduction = self._timeline.opens_alone(self._span.start_at)
        return has_introduction or self._settings.accompanying.count_in > 0

    @property
    def stretch(self) -> float:
        """The soloist's seconds for each written one, as heard or as expected."""
        return self.follower.stretch

    @property
    def position(self) -> Position | None:
        return self.soloist.position

    @property
    def state(self) -> EngineState:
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

    def choose_sounds(self) -> None:
        """Send any program changes: at the start, and again to an instrument that was off."""
        self.player.choose_sounds()

    def seek(self, span: Span, stretch: float) -> None:
        """Expect the soloist at the start of a span. Its end is passed only if they play on."""
        self._span = span
        self._first_stretch = stretch
        self._scheduler.end_at = span.end_at
        self.player.stop()
        self.soloist.reset(self._timeline.first_entry_from(span.start_at), stretch)

    def rewind(self) -> None:
        """Forget this run, and expect the soloist at the start of the span again."""
        self.seek(self._span, self._first_stretch)
        self.player.loudness.forget()

    def is_between_runs(self, now: float) -> bool:
        """Whether both parts have been silent for a while, at either end of the piece."""
        soloist = self.soloist
        is_at_an_end = soloist.position is None or soloist.entry <= 0 or soloist.has_finished
        silent_seconds = now - max(soloist.last_heard, self.player.last_sent)
        return is_at_an_end and silent_seconds > _REST_BEFORE_CUE_SECONDS

    def cue(self, now: float) -> None:
        """Start with the count-in and introduction, if there are any and nothing is playing."""
        if self.takes_cue and self._scheduler.next_deadline() == math.inf:
            self.lead_in(now, self._settings.accompanying.count_in)

    def lead_in(self, now: float, count_in_bars: int) -> None:
        """Play from the start of the span up to the soloist's first note."""
        self.rewind()
        place = self._timeline.first_place_from(self._span.start_at)
        first_note_seconds, clicks = self.player.lead_in(place, count_in_bars, self.stretch, now)
        anchor = Anchor(place, first_note_seconds, self.stretch, is_heard=False)
        self._set_plan(anchor, now, starts_over=True)
        for seconds, click in clicks:
            self.player.click(seconds, click)

    def observe(self, observation: Observation) -> Position:
        """Take one note of the soloist's, and return the position that is believed after it."""
        soloist = self.soloist
        position = self.follower.position_of(observation)
        arrival = soloist.hear(observation, position, self._scheduler.plan)
        if passage := self._passages.hear(position, observation.velocity):
            # So a repeat, or another try, is foreseen.
            self.player.expectation.learn(passage)
        if arrival:
            self._join(arrival, observation)
        if soloist.has_chord_formed:
            self._scheduler.stop_gathering()
        if observation.velocity is not None and soloist.entry >= 0 and not soloist.is_lost:
            self.player.loudness.hear(observation.velocity, self._timeline.entries[soloist.entry])
        return position

    def next_deadline(self) -> float | None:
        """When `due` next has something, which may be already. None: not until the next note."""
        deadline = self.player.next_deadline()
        return deadline if deadline < math.inf else None

    def due(self, now: float) -> list[Message]:
        return self.player.due(now)

    def silence(self) -> list[Message]:
        """The messages that leave no key or pedal down. The soloist's next note goes on."""
        return self.player.silence()

    def _join(self, arrival: Arrival, observation: Observation) -> None:
        entry = self._timeline.entries[self.soloist.entry]
        velocity = observation.velocity
        level = self.player.loudness.level
        anchor = Anchor(
            place=entry.place,
            seconds=arrival.seconds,
            stretch=observation.stretch or self.stretch,
            tempo_spread=observation.tempo_spread,
            grace_steps=self.follower.events[entry.event].grace_steps,
            accent=velocity - level if velocity is not None and level else 0.0,
        )
        heard_seconds = observation.heard_seconds
        now = observation.onset_seconds if heard_seconds is None else heard_seconds
        self._set_plan(anchor, now, starts_over=arrival.starts_over)
        if observation.stretch is None:
            self.follower.stretch = self._forecaster.measured_stretch(self.stretch)

    def _set_plan(self, anchor: Anchor, now: float, *, starts_over: bool) -> None:
        old_plan = None if starts_over else self._scheduler.plan
        plan = self._planner.plan(anchor, self.soloist.awaited, old_plan)
        if old_plan:
            self._scheduler.go_on(plan, now)
        else:
            self.player.start_over(plan, now)
