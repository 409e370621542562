"""One piece being practised: its mode, the page's commands, and what the page should show."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from mido import Message

from accompanist.accompany.assembly import assemble_for_microphone, assemble_for_midi
from accompanist.accompany.expectation import Passage
from accompanist.accompany.microphone_source import MicrophoneSource, describe_key
from accompanist.accompany.midi_source import MidiSource
from accompanist.listen.front_end import HeardFrame
from accompanist.midi.performance import PEDAL_DOWN, SOFT_PEDAL, Performance
from accompanist.playback.timeline import WHOLE_PIECE, Span
from accompanist.rehearse.choices import PracticeChoices, solo_staves
from accompanist.rehearse.practice.by_ear_mode import ByEarMode
from accompanist.rehearse.practice.cursor import ScoreCursor
from accompanist.rehearse.practice.demonstrations import (
    Demonstration,
    PassageDemonstration,
    SoloistDemonstration,
    TakeDemonstration,
)
from accompanist.rehearse.practice.follow_mode import FollowMode
from accompanist.rehearse.practice.mode import PracticeMode
from accompanist.rehearse.practice.spans import span_from, span_of, span_within
from accompanist.rehearse.practice.state import PracticeState
from accompanist.rehearse.practice.steady_mode import SteadyMode
from accompanist.rehearse.practice.wait_mode import WaitMode
from accompanist.rehearse.protocol import Publish, notice
from accompanist.render.phrasing import phrasing_of
from accompanist.score.model import Score
from accompanist.settings.model import Settings


class PracticeSession:
    """It is driven like an Engine: by `receive`, `next_deadline` and `due`.

    `expected` is what was learned from earlier takes. `on_played` gets each message that the
    player, or the simulated soloist, plays.
    """

    def __init__(
        self,
        score: Score,
        settings: Settings,
        choices: PracticeChoices,
        expected: Sequence[Passage] = (),
        *,
        publish: Publish,
        on_played: Callable[[Message, float], None] = lambda message, now: None,
    ) -> None:
        self.score = score
        self._base_settings = settings
        self._expected = expected
        self._publish = publish
        self._on_played = on_played
        self._cursor = ScoreCursor(score)
        self._phrasing = phrasing_of(score, settings)
        self._pending_releases: list[Message] = []
        self.demonstration: Demonstration | None = None
        self._about_to_begin: Demonstration | None = None
        self._soft_pedal_down = False
        self._build_engine(choices)
        self._enter_mode(choices, start_at=0.0)

    @property
    def choices(self) -> PracticeChoices:
        """The player's choices, with the speed that clean passes have brought."""
        is_usual = self._choices.speed is None and self._practice.speed == self._default_speed
        return replace(self._choices, speed=None if is_usual else self._practice.speed)

    @property
    def settings(self) -> Settings:
        return self._choices.applied_to(self._base_settings)

    @property
    def solo_keys(self) -> frozenset[int]:
        return self._source.solo_keys if isinstance(self._source, MidiSource) else frozenset()

    @property
    def looped_bars(self) -> list[int]:
        """In the order of play, which may leave out a first ending."""
        loop = self._practice.loop
        if loop is None:
            return []
        return [visit.bar for visit in self._practice.timeline.visits if loop.holds(visit.at)]

    @property
    def _default_speed(self) -> float:
        """The speed that was learned counts only in "Follow me"."""
        return self._usual_speed if self._choices.mode == "follow" else 1.0

    def status(self, now: float) -> dict[str, Any]:
        shown = (self.demonstration and self.demonstration.mode) or self._mode
        state = self._mode.state(now)
        return self._cursor.describe(shown, self._choices.semitones) | {
            "state": self.demonstration.name if self.demonstration else state,
            "is_running": bool(self.demonstration) or state in ("leading", "steady", "following"),
            "has_lead_in": self._practice.timeline.opens_alone(self._mode.span.start_at),
            "passes": self._practice.passes,
            "clean_passes": self._practice.clean_passes,
        }

    def choose(self, changes: Mapping[str, object], now: float) -> None:
        """A choice that is refused changes nothing."""
        old = self.choices
        new = old.changed(changes, self.score)
        differ = {name for name in vars(new) if getattr(old, name) != getattr(new, name)}
        if differ & {"solo", "transpose", "keys", "mode"}:
            rebuilds = differ != {"mode"} or isinstance(self._source, MicrophoneSource)
            self._rearrange(new, rebuilds=rebuilds, stays="loop" not in differ)
            return
        self._apply_choices(new)
        if "loop" in differ and new.loop:
            self._go_to(self._practice.loop or WHOLE_PIECE)
        elif "loop" in differ:
            self._go_to(self._from_cursor())
        elif "speed" in differ:
            self._mode.change_speed(now)
            heard = self.demonstration
            if isinstance(heard, PassageDemonstration) and heard.mode:
                heard.mode.practice.speed = self._practice.speed
                heard.mode.change_speed(now)

    def expect(self, expected: Sequence[Passage]) -> None:
        """Forget what was learned, and learn this instead."""
        self._expected = expected
        self._rearrange(self.choices, rebuilds=True, stays=True)

    def use_microphone(self, is_used: bool) -> None:
        if is_used != isinstance(self._source, MicrophoneSource):
            mic = "on" if is_used else "off"
            self._base_settings = self._base_settings.changed(mic=mic, mic_device=None)
            self._rearrange(self.choices, rebuilds=True, stays=True)

    def seek(self, bar: int) -> None:
        """A bar outside the loop ends the loop."""
        timeline = self._practice.timeline
        loop = self._practice.loop
        span = loop and span_within(timeline, loop, bar)
        if not span:
            self._apply_choices(replace(self.choices, loop=None))
        self._go_to(span or span_from(timeline, bar))

    def start(self, now: float) -> None:
        self._go_to(self._from_cursor())
        self._mode.start(now)

    def pause(self) -> None:
        self._pending_releases = self.silence()

    def skip(self, now: float) -> None:
        self._mode.skip(now)

    def listen(self) -> None:
        span = self._practice.loop or self._from_cursor()
        speed = self._practice.speed
        passage = PassageDemonstration(self.score, self.settings, span, speed, self._phrasing)
        self._demonstrate(passage)

    def show(self) -> None:
        soloist = SoloistDemonstration(
            self.score,
            self.settings,
            span=self._practice.loop or self._from_cursor(),
            speed=self._practice.speed,
            publish=self._publish,
            on_played=self._on_played,
            phrasing=self._phrasing,
        )
        self._demonstrate(soloist)
        self._practice.unmark_all()

    def replay(self, take: Performance, from_seconds: float) -> None:
        self._demonstrate(TakeDemonstration(take, from_seconds))

    def begin(self, now: float) -> None:
        self._engine.choose_sounds()
        if self._base_settings.accompanying.start == "now":
            self.cue(now)

    def choose_sounds(self) -> None:
        self._engine.choose_sounds()

    def cue(self, now: float) -> None:
        """Start, if there is something to start. Elsewhere the soft pedal is only a pedal."""
        takes_cue = self._engine.takes_cue or self._choices.mode == "steady"
        if takes_cue and self._mode.state(now) == "ready":
            self.start(now)

    def receive(self, message: Message, now: float) -> None:
        if self.demonstration or isinstance(self._source, MicrophoneSource):
            return
        self._on_played(message, now)
        self._mode.receive(message, now)
        if message.is_cc(SOFT_PEDAL):
            was_down = self._soft_pedal_down
            self._soft_pedal_down = message.value >= PEDAL_DOWN
            if self._soft_pedal_down and not was_down:
                self.cue(now)

    def hear(self, frame: HeardFrame, now: float) -> None:
        """Take the microphone's frame that ends at `now`."""
        source = self._source
        if self.demonstration or not isinstance(source, MicrophoneSource):
            return
        heard = source.follow(frame, now)
        if isinstance(self._mode, ByEarMode | SteadyMode):
            self._mode.hear(heard, now)
        if heard.taken_key is not None:
            self._publish(notice(describe_key(heard.taken_key)))
        for seconds, message in heard.notes:
            self._on_played(message, seconds)
            self._mode.receive(message, seconds)

    def next_deadline(self) -> float | None:
        if self._pending_releases or self._about_to_begin:
            return -math.inf
        deadline = (self.demonstration or self._mode).next_deadline()
        return deadline if deadline < math.inf else None

    def due(self, now: float) -> list[Message]:
        messages = self._pending_releases
        self._pending_releases = []
        if self._about_to_begin:
            self._about_to_begin.begin(now)
            self._about_to_begin = None
        messages += (self.demonstration or self._mode).due(now)
        if self.demonstration and self.demonstration.next_deadline() == math.inf:
            messages += self.silence()
        return messages

    def silence(self) -> list[Message]:
        messages = self._pending_releases
        self._pending_releases = []
        if self.demonstration:
            messages += self.demonstration.silence()
        self.demonstration = None
        self._about_to_begin = None
        return messages + self._mode.silence()

    def _build_engine(self, choices: PracticeChoices) -> None:
        settings = choices.applied_to(self._base_settings)
        self._source: MidiSource | MicrophoneSource
        if settings.devices.uses_microphone:
            led = settings.changed(lead=0.0) if choices.mode == "wait" else settings
            self._source = assemble_for_microphone(self.score, led, self._expected, self._phrasing)
        else:
            self._source = assemble_for_midi(self.score, settings, self._expected, self._phrasing)
        self._engine = self._source.engine
        self.staves = solo_staves(self.score, choices.solo)
        self._practice = PracticeState(self._engine.player.timeline, self._publish)
        self._usual_speed = 1 / self._engine.stretch

    def _rearrange(self, choices: PracticeChoices, *, rebuilds: bool, stays: bool) -> None:
        """Enter a mode afresh: with a new Engine if `rebuilds`, in the same bar if `stays`."""
        start_at = self._from_cursor().start_at
        if rebuilds:
            self._build_engine(choices)
        self.pause()
        self._practice.unmark_all()
        self._enter_mode(choices, start_at if stays else 0.0)
        self._engine.choose_sounds()

    def _enter_mode(self, choices: PracticeChoices, start_at: float) -> None:
        self._apply_choices(choices)
        self._mode: PracticeMode
        source = self._source
        if choices.mode == "steady":
            by_ear = source.follower if isinstance(source, MicrophoneSource) else None
            player = self._engine.player
            self._mode = SteadyMode(player, self._practice, self.settings, by_ear=by_ear)
        elif isinstance(source, MicrophoneSource):
            waits = choices.mode == "wait"
            self._mode = ByEarMode(source, self._practice, self.settings, waits=waits)
        elif choices.mode == "wait":
            self._mode = WaitMode(source, self._practice, self.settings)
        else:
            self._mode = FollowMode(source, self._practice, self.settings)
        self._mode.seek(self._practice.loop or Span(start_at, math.inf))

    def _apply_choices(self, choices: PracticeChoices) -> None:
        """Apply those that need no new mode or Engine."""
        self._choices = choices
        practice = self._practice
        practice.speed = choices.speed or self._default_speed
        practice.step = choices.step
        balance = self._base_settings.accompanying.balance
        self._engine.player.loudness.balance = balance * choices.volume
        loop = span_of(practice.timeline, *choices.loop) if choices.loop else None
        if loop != practice.loop:
            practice.set_loop(loop)

    def _go_to(self, span: Span) -> None:
        self.pause()
        self._mode.seek(span)

    def _from_cursor(self) -> Span:
        """From the start of the cursor's bar. After the end or outside the loop, from the top."""
        whole = self._practice.loop or WHOLE_PIECE
        timeline = self._practice.timeline
        at = self._mode.own_at
        if not whole.holds(at) or self._mode.state(math.inf) == "finished":
            return whole
        return Span(timeline.visit_at(at).at, whole.end_at)

    def _demonstrate(self, demonstration: Demonstration) -> None:
        self._go_to(self._from_cursor())
        self.demonstration = demonstration
        self._about_to_begin = demonstration
        if demonstration.mode:
            demonstration.mode.player.loudness.balance = self._engine.player.loudness.balance
