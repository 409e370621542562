"""What the modes share in which the Engine accompanies, as it does in `play`."""

from accompanist.accompany.engine import Engine
from accompanist.playback.timeline import Span
from accompanist.rehearse.practice.free_time import FreeTimeMode
from accompanist.rehearse.practice.mode import ModeState
from accompanist.rehearse.practice.state import PracticeState
from accompanist.settings.model import Settings

_PATIENCE_SECONDS = 1.5  # past the time of the awaited note, until the state is "waiting"


class EngineMode(FreeTimeMode):
    def __init__(self, engine: Engine, practice: PracticeState, settings: Settings) -> None:
        super().__init__(engine.player, practice, settings)
        self._engine = engine
        self._soloist = engine.soloist

    @property
    def stretch(self) -> float:
        return self._engine.stretch

    def state(self, now: float) -> ModeState:
        if self._soloist.is_lost:
            return "lost"
        if self._entry < 0:
            return "leading" if self.player.is_active else "ready"
        if self.player.is_active:
            return "following"
        if self._soloist.has_finished:
            return "finished"
        plan = self.player.scheduler.plan
        at = min(self.practice.at_of(self.awaited), self.practice.timeline.ats[-1])
        is_in_time = plan and now < plan.in_tempo(at) + _PATIENCE_SECONDS
        return "following" if is_in_time else "waiting"

    def seek(self, span: Span) -> None:
        super().seek(span)
        self._expect(1 / self.practice.speed)

    def change_speed(self, now: float) -> None:
        if self.state(now) == "ready":
            self._expect(1 / self.practice.speed)

    def _expect(self, stretch: float) -> None:
        self._engine.seek(self.span, stretch)

    def _lead_in(self, now: float, count_in_bars: int) -> None:
        self._engine.lead_in(now, count_in_bars)

    def _move_with_soloist(self) -> None:
        self._entry = self._soloist.entry
        self.at = self.practice.at_of(self._entry)
        self.awaited = self.practice.next_required(self._soloist.awaited)
