"""Hears notes one at a time and says where in the score the player is."""

import math
import os
from typing import NamedTuple

from accompanist.follow.beam import make_beam, reset_beam
from accompanist.follow.parameters import fitted_parameters
from accompanist.follow.tables import BOTH_HANDS, LOWER, UPPER, build_tables, set_beginning
from accompanist.follow.viterbi import plausibility, viterbi_step
from accompanist.score.events import build_events
from accompanist.score.load import as_score
from accompanist.score.model import Score
from accompanist.score.solo import split_notes
from accompanist.score.tempo import TempoMap
from accompanist.settings.checks import check_setting
from accompanist.support.errors import AccompanistError


class Position(NamedTuple):
    """What the follower believes just after a note. Read it by name: fields may be added."""

    note_id: str  # for a wrong note, the nearest in pitch at the believed place
    bar: int  # the bar's position in the score, from 1
    printed_bar: str
    beat: float  # the downbeat is 1
    tempo: float  # quarter notes per minute
    confidence: float  # the probability that the place is right
    matched: bool  # whether the pitch belongs there
    event: int  # index into Follower.events: the furthest reached, which a late note lies behind
    onset_seconds: float  # when the first note of that event came


class Follower:
    """Follows the part named by `solo`, as `--solo` names it.

    `model` is "hmm", "hsmm" or "hybrid". With `memory=False` it is that model as the paper has it. `tempo` is the one
    to expect at first, in quarters per minute, if it is not the written one.
    """

    def __init__(
        self,
        score: Score | str | os.PathLike[str],
        *,
        solo: str | None = None,
        model: str = "hybrid",
        memory: bool = True,
        tempo: float | None = None,
    ) -> None:
        score = as_score(score)
        self._parameters = fitted_parameters(check_setting("model", model), memory)
        self._record = self._parameters.as_record()
        tempo = check_setting("tempo", tempo)
        self._first_stretch = score.tempos[0].quarters_per_minute / tempo if tempo else 1.0
        self.events = build_events(split_notes(score, solo)[0])
        self._tables, notes = build_tables(score, self.events)
        self._note_ids = [note.id for note in notes]
        tempos = TempoMap(score.tempos).quarters_per_minute
        self._places = [
            (
                event.bar + 1,
                bar.number,
                bar.beat_at(event.onset_quarters),
                tempos(event.onset_quarters),
            )
            for event in self.events
            for bar in [score.bars[event.bar]]
        ]
        rows = self._tables.events
        required = {
            hand: rows[f"{name}_keys"] & rows["required_keys"] != 0
            for hand, name in ((UPPER, "upper"), (LOWER, "lower"))
        }
        self._required_of = (UPPER * required[UPPER] + LOWER * required[LOWER]).tolist()
        self._beam = make_beam(self._tables, self._parameters)
        self.reset()
        self.plausibility(
            self.hear(pitch=60, time=0.0).event
        )  # loads the kernels now, not under the first real note
        self.reset()

    def reset(self, *, event: int = 0, stretch: float | None = None) -> None:
        """Forget what was heard, and expect the beginning, or another of `events`."""
        if not 0 <= event < len(self.events):
            raise AccompanistError(f"event {event} is outside 0..{len(self.events) - 1}")
        self._hands = BOTH_HANDS
        self.stretch = stretch or self._first_stretch  # seconds played for each written second
        set_beginning(self._tables, event)
        reset_beam(self._beam, self._tables, self._parameters, self.stretch)

    @property
    def fit(self) -> float:
        """By how many nats a note the score has lately explained the playing better than chance: from about 0 for
        noodling to 4."""
        return float(self._beam.state["fit"][0])

    @property
    def tempo_spread(self) -> float:
        """The tempo filter's standard deviation, as a share of the tempo."""
        best = self._beam.paths[0]
        return math.sqrt(best["variance"]) / float(best["stretch"])

    def is_back_in_time(self, event: int) -> bool:
        """Whether, after playing something else, the player is here within a bar of where the music would be by now."""
        state = self._beam.state[0]
        return (
            bool(state["is_adrift"])
            and abs(self.events[event].bar - self.events[state["due_event"]].bar) <= 1
        )

    def expects(self, event: int) -> bool:
        """Whether the hands that are playing now are sure to play this event, and on its beat."""
        return self.events[event].required and bool(self._required_of[event] & self._hands)

    def plausibility(self, event: int) -> float:
        """How likely it is that the player has reached just this event, beside 1 for the likeliest."""
        return plausibility(self._beam, event)

    def hear(self, pitch: int, time: float) -> Position:
        """Take one key press: a MIDI pitch, and its time in seconds on any clock that runs forward."""
        if not 0 <= pitch <= 127:
            raise AccompanistError(f"pitch {pitch} is outside 0..127")
        if not math.isfinite(time):
            raise AccompanistError(f"time {time} is not a number of seconds")
        key, event, onset, self.stretch, confidence, matched, self._hands = viterbi_step(
            self._record, self._tables, self._beam, int(pitch), float(time)
        )
        bar, printed_bar, beat, tempo = self._places[event]
        note_id = self._note_ids[key]
        return Position(
            note_id, bar, printed_bar, beat, tempo / self.stretch, confidence, matched, event, onset
        )
