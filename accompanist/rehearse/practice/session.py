"""One piece being practised: the mode, the commands from the page, and what the page should show."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mido import Message

from accompanist.accompany.assembly import assemble_for_midi
from accompanist.accompany.expectation import Passage
from accompanist.midi.performance import PEDAL_DOWN, SOFT_PEDAL, Performance
from accompanist.playback.timeline import WHOLE_PIECE, Span
from accompanist.rehearse.choices import Choices, solo_staves
from accompanist.rehearse.practice.course import Course, Tell
from accompanist.rehearse.practice.cursor import Cursor
from accompanist.rehearse.practice.demonstrations import (
    Demonstration,
    Listening,
    Replaying,
    Showing,
)
from accompanist.rehearse.practice.following import Following
from accompanist.rehearse.practice.mode import Mode
from accompanist.rehearse.practice.spans import span_from, span_of, span_within
from accompanist.rehearse.practice.steady import Steady
from accompanist.rehearse.practice.waiting import Waiting
from accompanist.render.phrasing import phrasing_of
from accompanist.score.model import Score
from accompanist.settings.model import Settings


class Session:
    """It is driven like an Engine. `on_played` gets what the player, or the simulated one, plays."""

    def __init__(
        self,
        score: Score,
        settings: Settings,
        choices: Choices,
        expected: Sequence[Passage] = (),
        *,
        tell: Tell,
        on_played: Callable[[Message, float], None] = lambda message, now: None,
    ) -> None:
        self.score = score
        self._given = settings
        self._expected = expected
        self._tell = tell
        self._on_played = on_played
        self._cursor = Cursor(score)
        self._phrasing = phrasing_of(score, settings)
        self._at_once: list[Message] = []
        self.demonstration: Demonstration | None = None
        self._unbegun: Demonstration | None = None
        self._soft_pedal_down = False
        self._build(choices)
        self._set_up(choices, None)

    @property
    def choices(self) -> Choices:
        """With the speed that clean passes have brought."""
        is_usual = self._choices.speed is None and self._course.speed == self._unchosen_speed
        return replace(self._choices, speed=None if is_usual else self._course.speed)

    @property
    def settings(self) -> Settings:
        return self._choices.applied_to(self._given)

    @property
    def solo_keys(self) -> frozenset[int]:
        return self._source.solo_keys

    @property
    def looped_bars(self) -> list[int]:
        loop = self._course.loop
        return (
            [visit.bar for visit in self._course.timeline.visits if loop.holds(visit.at)]
            if loop
            else []
        )

    @property
    def _unchosen_speed(self) -> float:
        """Only in free time is it the one that was learned."""
        return self._usual_speed if self._choices.mode == "follow" else 1.0

    def status(self, now: float) -> dict[str, Any]:
        shown = (self.demonstration and self.demonstration.mode) or self._mode
        state = self._mode.state(now)
        return self._cursor.describe(shown, self._choices.semitones) | {
            "state": self.demonstration.name if self.demonstration else state,
            "is_running": bool(self.demonstration) or state in ("leading", "steady", "following"),
            "has_lead_in": self._course.timeline.opens_alone(self._mode.span.start_at),
            "passes": self._course.passes,
            "clean_passes": self._course.clean_passes,
        }

    def choose(self, changes: Mapping[str, object], now: float) -> None:
        """A choice that is refused changes nothing."""
        old = self.choices
        new = old.changed(changes, self.score)
        differ = {name for name in vars(new) if getattr(old, name) != getattr(new, name)}
        if differ & {"solo", "transpose", "keys", "mode"}:
            self._rearrange(new, rebuilds=differ != {"mode"}, stays="loop" not in differ)
            return
        self._adjust(new)
        if "loop" in differ and new.loop:
            self._go(self._course.loop or WHOLE_PIECE)
        elif "loop" in differ:
            self._go(self._from_cursor())
        elif "speed" in differ:
            for mode in (
                self._mode,
                self.demonstration.mode if isinstance(self.demonstration, Listening) else None,
            ):
                if mode:
                    mode.course.speed = self._course.speed
                    mode.change_speed(now)

    def expect(self, expected: Sequence[Passage]) -> None:
        """Forget what was learned, and learn this instead."""
        self._expected = expected
        self._rearrange(self.choices, rebuilds=True, stays=True)

    def seek(self, bar: int) -> None:
        """A bar outside the loop ends the loop."""
        timeline = self._course.timeline
        loop = self._course.loop
        span = loop and span_within(timeline, loop, bar)
        if not span:
            self._adjust(replace(self.choices, loop=None))
        self._go(span or span_from(timeline, bar))

    def start(self, now: float) -> None:
        self._go(self._from_cursor())
        self._mode.start(now)

    def pause(self) -> None:
        self._at_once = self.silence()

    def skip(self, now: float) -> None:
        self._mode.skip(now)

    def listen(self) -> None:
        span = self._course.loop or self._from_cursor()
        self._demonstrate(
            Listening(self.score, self.settings, span, self._course.speed, self._phrasing)
        )

    def show(self) -> None:
        span = self._course.loop or self._from_cursor()
        speed = self._course.speed
        self._demonstrate(
            Showing(
                self.score, self.settings, span, speed, self._tell, self._on_played, self._phrasing
            )
        )
        self._course.unmark_all()

    def replay(self, take: Performance, from_seconds: float) -> None:
        self._demonstrate(Replaying(take, from_seconds))

    def begin(self, now: float) -> None:
        self._engine.choose_sounds()
        if self._given.accompanying.start == "now":
            self.cue(now)

    def choose_sounds(self) -> None:
        self._engine.choose_sounds()

    def cue(self, now: float) -> None:
        """Only where there is something to begin: elsewhere the soft pedal is just the soft pedal."""
        if self._mode.state(now) == "ready" and (
            self._engine.takes_cue or self._choices.mode == "steady"
        ):
            self.start(now)

    def receive(self, message: Message, now: float) -> None:
        if self.demonstration:
            return
        self._on_played(message, now)
        self._mode.receive(message, now)
        if message.is_cc(SOFT_PEDAL):
            was_down = self._soft_pedal_down
            self._soft_pedal_down = message.value >= PEDAL_DOWN
            if self._soft_pedal_down and not was_down:
                self.cue(now)

    def next_deadline(self) -> float | None:
        if self._at_once or self._unbegun:
            return -math.inf
        deadline = (self.demonstration or self._mode).next_deadline()
        return deadline if deadline < math.inf else None

    def due(self, now: float) -> list[Message]:
        messages = self._at_once
        self._at_once = []
        if self._unbegun:
            self._unbegun.begin(now)
            self._unbegun = None
        messages += (self.demonstration or self._mode).due(now)
        if self.demonstration and self.demonstration.next_deadline() == math.inf:
            messages += self.silence()
        return messages

    def silence(self) -> list[Message]:
        messages = self._at_once
        self._at_once = []
        if self.demonstration:
            messages += self.demonstration.silence()
        self.demonstration = self._unbegun = None
        return messages + self._mode.silence()

    def _build(self, choices: Choices) -> None:
        self._source = assemble_for_midi(
            self.score, choices.applied_to(self._given), self._expected, self._phrasing
        )
        self._engine = self._source.engine
        self.staves = solo_staves(self.score, choices.solo)
        self._course, self._usual_speed = (
            Course(self._engine.player.timeline, self._tell),
            1 / self._engine.stretch,
        )

    def _rearrange(self, choices: Choices, *, rebuilds: bool, stays: bool) -> None:
        start_at = self._from_cursor().start_at
        if rebuilds:
            self._build(choices)
        self.pause()
        self._course.unmark_all()
        self._set_up(choices, start_at if stays else None)
        self._engine.choose_sounds()

    def _set_up(self, choices: Choices, start_at: float | None) -> None:
        self._adjust(choices)
        course = self._course
        loop = self._course.loop
        self._mode: Mode
        if choices.mode == "steady":
            self._mode = Steady(self._engine.player, course, self.settings)
        else:
            self._mode = (Waiting if choices.mode == "wait" else Following)(
                self._source, course, self.settings
            )
        self._mode.seek(loop or Span(start_at or 0.0, math.inf))

    def _adjust(self, choices: Choices) -> None:
        self._choices, course = choices, self._course
        course.speed = choices.speed or self._unchosen_speed
        course.step = choices.step
        self._engine.player.loudness.balance = self._given.accompanying.balance * choices.volume
        if (loop := choices.loop and span_of(course.timeline, *choices.loop)) != course.loop:
            course.set_loop(loop)

    def _go(self, span: Span) -> None:
        self.pause()
        self._mode.seek(span)

    def _from_cursor(self) -> Span:
        """From the start of its bar; at the end of the piece, or outside the loop, from the top of that."""
        whole = self._course.loop or WHOLE_PIECE
        timeline = self._course.timeline
        at = self._mode.own_at
        if not whole.holds(at) or self._mode.state(math.inf) == "finished":
            return whole
        return Span(timeline.visit_at(at).at, whole.end_at)

    def _demonstrate(self, demonstration: Demonstration) -> None:
        self._go(self._from_cursor())
        self.demonstration = self._unbegun = demonstration
        if demonstration.mode:
            demonstration.mode.player.loudness.balance = self._engine.player.loudness.balance
