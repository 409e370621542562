"""Hears notes one at a time and says where in the score the player is."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from accompanist.config import check_setting
from accompanist.errors import AccompanistError
from accompanist.follow.moves import successors
from accompanist.follow.outputs import INSERTION, sounding_pitches, timing_densities
from accompanist.follow.parameters import Parameters
from accompanist.follow.tables import build_tables
from accompanist.follow.tempo_filter import TempoFilter
from accompanist.follow.viterbi import Heard, empty_paths, viterbi_step
from accompanist.score.events import build_events
from accompanist.score.model import SAME_ONSET_QUARTERS, Score
from accompanist.score.solo import split_notes
from accompanist.score.tempo import TempoMap

PARAMETERS = Parameters()
_LONGEST_GAP_SECONDS = 3600.0


@dataclass(frozen=True, slots=True)
class Position:
    """What the follower believes just after a note."""

    note_id: str  # for a wrong note, the nearest in pitch at the believed place
    bar: int  # the bar's position in the score, from 1
    printed_bar: str
    beat: float  # the downbeat is 1
    tempo: float  # quarter notes per minute
    confidence: float  # from 0 to 1
    matched: bool  # whether the pitch belongs there
    event: int  # index into Follower.events
    onset_seconds: float  # when the first note of that event came


class Follower:
    """Follows the part named by `solo`, as `--solo` names it. `tempo` is the one to expect at first, in quarters
    per minute, if it is not the written one.
    """

    def __init__(self, score: Score, *, solo: str | None = None, model: str = "hmm", tempo: float | None = None):
        check_setting("model", model)
        check_setting("tempo", tempo)
        self._score = score
        self._tempo_map = TempoMap(score.tempos)
        self.events = build_events(split_notes(score, solo)[0])
        self._successors = successors(score, self.events, self._tempo_map)
        self._tables = build_tables(self.events, self._successors, self._tempo_map, PARAMETERS)
        self._fermata_ends = sorted(mark.end_quarters for mark in score.marks if mark.kind == "fermata")
        self._first_stretch = score.tempos[0].quarters_per_minute / tempo if tempo else 1.0
        self._paths, self._spare_paths = empty_paths(self._tables), empty_paths(self._tables)
        self._leaving = np.zeros(len(self.events))
        self.reset()
        self.hear(pitch=60, time=0.0)  # loads the kernel now, not under the first real note
        self.reset()

    def reset(self) -> None:
        """Forget what was heard, and expect the beginning."""
        self._paths.probability.fill(0)
        self._tempo = TempoFilter(PARAMETERS, self._first_stretch)
        self._last_seconds: float | None = None
        self._last: Position | None = None

    @property
    def stretch(self) -> float:
        """Seconds played for each written second."""
        return self._tempo.stretch

    def plausibility(self, event: int) -> float:
        """How likely it is that the last note belonged to this event, beside 1 for the believed one."""
        states = self._tables.first_state
        return float(self._paths.probability[states[event] : states[event + 1]].max())

    def hear(self, pitch: int, time: float) -> Position:
        """Take one key press: a MIDI pitch, and its time in seconds on any clock that runs forward."""
        if not 0 <= pitch <= 127:
            raise AccompanistError(f"pitch {pitch} is outside 0..127")
        if not math.isfinite(time):
            raise AccompanistError(f"time {time} is not a number of seconds")
        heard = self._describe(int(pitch), float(time))
        event, state, share = viterbi_step(self._tables, heard, self._paths, self._spare_paths, self._leaving)
        self._paths, self._spare_paths = self._spare_paths, self._paths
        onset_seconds = float(self._paths.onset_seconds[state])
        self._follow_tempo(event, onset_seconds)
        self._last_seconds, self._last = time, self._position(event, pitch, onset_seconds, share)
        return self._last

    def _describe(self, pitch: int, seconds: float) -> Heard:
        p = PARAMETERS
        gap = 0.0 if self._last_seconds is None else min(max(0.0, seconds - self._last_seconds), _LONGEST_GAP_SECONDS)
        within = timing_densities(gap, p)
        paused = gap > p.pause
        back = 2 * within[INSERTION] if paused else p.back_without_pause
        jump = p.jump * (within[INSERTION] if paused else p.jump_without_pause)
        return Heard(pitch, seconds, gap, self.stretch, p.step_width, p.step_width_share, within, back, jump)

    def _follow_tempo(self, index: int, onset_seconds: float) -> None:
        """Only a step from one chord to the next tells the tempo."""
        last = self._last
        if last is None or last.event == index:
            return
        before, event = self.events[last.event], self.events[index]
        step = next((move for move in self._successors[last.event] if move.target == index), None)
        tempos = self._tempo_map.quarters_per_minute
        if tempos(before.onset_quarters) != tempos(event.onset_quarters) or (
            step is None and abs(index - last.event) > 3
        ):
            self._tempo.doubt()
        elif step and not before.grace_steps and not event.grace_steps and not self._has_fermata(last.event, index):
            self._tempo.observe(step.written_seconds, onset_seconds - last.onset_seconds)

    def _has_fermata(self, first: int, second: int) -> bool:
        before, after = (self.events[i].onset_quarters + SAME_ONSET_QUARTERS for i in (first, second))
        return bisect_left(self._fermata_ends, before) < bisect_left(self._fermata_ends, after)

    def _position(self, index: int, pitch: int, onset_seconds: float, confidence: float) -> Position:
        event = self.events[index]
        bar = self._score.bars[event.bar]
        return Position(
            note_id=min(event.notes, key=lambda note: abs(note.pitch - pitch)).id,
            bar=event.bar + 1,
            printed_bar=bar.number,
            beat=bar.beat_at(event.onset_quarters),
            tempo=self._tempo_map.quarters_per_minute(event.onset_quarters) / self.stretch,
            confidence=confidence,
            matched=pitch in sounding_pitches(event),
            event=index,
            onset_seconds=onset_seconds,
        )
