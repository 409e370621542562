"""What the Engine asks of any score follower."""

import os
from functools import cached_property
from numbers import Integral, Real

import numpy as np

from accompanist.follow.observation import Observation, Position
from accompanist.score.events import build_events
from accompanist.score.load import as_score
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import Score
from accompanist.score.order.unfolding import Unfolding
from accompanist.score.parts.solo import split_notes
from accompanist.settings.checks import check_setting
from accompanist.support.errors import AccompanistError

_SAME_BEAT = 1e-3


class ScoreFollower:
    """The solo part as a list of events, and the base class of every follower.

    It hears nothing itself. Use it as it is if your program already knows where the soloist is.
    To listen to a new kind of input, subclass it, add a method that returns an `Observation`,
    and override `reset`. The other methods have defaults that suit most followers.

    Parameters
    ----------
    score : Score, str or path
        A loaded score, or the name of a file.
    solo : str, optional
        The part that the soloist plays, as `--solo` names it. The default is the likeliest.
    tempo : float, optional
        The tempo to expect at first, in quarter notes per minute. The default is the written one.

    Attributes
    ----------
    events : list
        The solo's chords, single notes and groups of grace notes, in written order. Each has
        `notes`, `onset_quarters`, and `bar`. That is an index into `Score.bars`, so it is one
        less than `Position.bar`.
    solo : str or None
        The part that is followed, as it was named.
    stretch : float
        The latest tempo, as seconds played for each second at the written tempo.

    Examples
    --------
    >>> from accompanist import ScoreFollower
    >>> follower = ScoreFollower("example:minuet", solo="right")
    >>> [note.pitch for note in follower.events[0].notes]
    [74]
    """

    def __init__(
        self,
        score: Score | str | os.PathLike[str],
        *,
        solo: str | None = None,
        tempo: float | None = None,
    ) -> None:
        score = as_score(score)
        tempo = check_setting("tempo", tempo)
        self.solo = solo
        self._first_stretch = score.tempos[0].quarters_per_minute / tempo if tempo else 1.0
        self.stretch = self._first_stretch
        self.events = build_events(split_notes(score, solo)[0])
        self._score = score
        tempo_map = TempoMap(score.tempos)
        self._places: list[tuple[int, str, float, float]] = []
        for event in self.events:
            bar = score.bars[event.bar]
            beat = bar.beat_at(event.onset_quarters)
            written_tempo = tempo_map.quarters_per_minute(event.onset_quarters)
            self._places.append((event.bar + 1, bar.number, beat, written_tempo))

    @cached_property
    def playing_order(self) -> list[int]:
        """Indices into `events`, in the order of play, with every written repeat."""
        bars = np.array([event.bar for event in self.events])
        _, events = Unfolding(self._score).lay_out(bars)
        return [int(event) for event in events]

    def reset(self, *, event: int = 0, stretch: float | None = None) -> None:
        """Forget what was heard, and expect the soloist at an event.

        Parameters
        ----------
        event : int
            An index into `events`. The default is the beginning.
        stretch : float, optional
            Seconds played for each second at the written tempo. The default is the first tempo.
        """
        self._check_event(event)
        self.stretch = stretch or self._first_stretch

    def event_at(self, bar: int, beat: float = 1) -> int:
        """Find the solo's first chord or note at or after a beat. Grace notes are passed over.

        Parameters
        ----------
        bar : int
            The bar's position in the score, counted from 1, as in `Position.bar`.
        beat : float
            The beat in that bar. The downbeat is 1.

        Returns
        -------
        int
            An index into `events`.

        Examples
        --------
        >>> from accompanist import ScoreFollower
        >>> ScoreFollower("example:minuet", solo="right").event_at(bar=2, beat=1)
        5
        """
        if not isinstance(bar, Integral) or not isinstance(beat, Real) or min(bar, beat) < 1:
            raise AccompanistError("give a bar and a beat as numbers, both counted from 1")
        for index, (its_bar, _, its_beat, _) in enumerate(self._places):
            is_reached = (its_bar, its_beat) > (bar, beat - _SAME_BEAT)
            if is_reached and not self.events[index].grace_steps:
                return index
        raise AccompanistError(f"the solo has no note at or after bar {bar}, beat {beat}")

    def position_of(self, observation: Observation) -> Position:
        """Say where an observation lies, by bar and beat.

        Examples
        --------
        >>> from accompanist import Observation, ScoreFollower
        >>> follower = ScoreFollower("example:minuet", solo="right")
        >>> follower.position_of(Observation(event=5, onset_seconds=1.5)).bar
        2
        """
        event = observation.event
        self._check_event(event)
        chord_seconds = observation.chord_seconds
        return self._position(
            event,
            observation.note_id or self.events[event].notes[-1].id,
            observation.onset_seconds if chord_seconds is None else chord_seconds,
            observation.confidence,
            observation.matched,
            observation.stretch or self.stretch,
        )

    def expects(self, event: int) -> bool:
        """Say whether the soloist is sure to play an event, and on its beat.

        The accompaniment waits only for such events.
        """
        return self.events[event].required

    def plausibility(self, event: int) -> float:
        """Say how likely it is that the soloist is at an event. The likeliest event gets 1.

        With it the accompanist stays on the written way through passages that are alike. A
        follower that has only one hypothesis returns 0.
        """
        return 0.0

    def is_back_in_time(self, event: int) -> bool:
        """Say whether, after improvising, an event is about where the music would be by now.

        The accompanist then needs less evidence to join them again.
        """
        return False

    def _position(
        self,
        event: int,
        note_id: str,
        onset: float,
        confidence: float,
        matched: bool,
        stretch: float,
    ) -> Position:
        bar, printed_bar, beat, written_tempo = self._places[event]
        tempo = written_tempo / stretch
        return Position(note_id, bar, printed_bar, beat, tempo, confidence, matched, event, onset)

    def _check_event(self, event: int) -> None:
        if not 0 <= event < len(self.events):
            raise AccompanistError(f"event {event} is outside 0..{len(self.events) - 1}")
