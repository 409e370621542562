"""The follower for a keyboard: it hears key presses, and says where in the score the player is."""

import math
import os

from accompanist.follow.beam import make_beam, reset_beam
from accompanist.follow.observation import Observation, Position
from accompanist.follow.parameters import fitted_parameters
from accompanist.follow.score_follower import ScoreFollower
from accompanist.follow.tables import BOTH_HANDS, LOWER, UPPER, build_tables, set_beginning
from accompanist.follow.viterbi import plausibility, viterbi_step
from accompanist.score.load import as_score
from accompanist.score.model import Score
from accompanist.settings.checks import check_setting
from accompanist.settings.model import Settings
from accompanist.support.errors import AccompanistError


class Follower(ScoreFollower):
    """Follows a keyboard player through a score, one key press at a time.

    It weighs many possible places at once, and so keeps up through wrong notes, ornaments, repeats
    and jumps. The method is a Viterbi beam search over a hidden Markov model.

    Parameters
    ----------
    score : Score, str or path
        A loaded score, or the name of a file.
    solo : str, optional
        The part to follow, as `--solo` names it: "right", "staff:1", "all" and so on.
    model : {"hybrid", "hmm", "hsmm"}
        The paper's hidden Markov model, its semi-Markov model, or the hybrid of the two.
    memory : bool
        Whether each path remembers the notes that it has heard. With False, the model is as the
        paper has it.
    tempo : float, optional
        The tempo to expect at first, in quarter notes per minute. The default is the written one.

    Examples
    --------
    >>> from accompanist import Follower
    >>> follower = Follower("example:minuet", solo="right")
    >>> for pitch, time in [(74, 0.0), (67, 0.5), (69, 0.75), (71, 1.0)]:
    ...     position = follower.hear(pitch, time)
    >>> position.bar, position.beat
    (1, 3.0)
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
        super().__init__(score, solo=solo, tempo=tempo)
        self._tables, notes = build_tables(score, self.events)
        self._note_ids = [note.id for note in notes]
        rows = self._tables.events
        needs_upper = rows["upper_keys"] & rows["required_keys"] != 0
        needs_lower = rows["lower_keys"] & rows["required_keys"] != 0
        self._required_hands = (UPPER * needs_upper + LOWER * needs_lower).tolist()
        self._beam = make_beam(self._tables, self._parameters)
        self._load_kernels()

    def reset(self, *, event: int = 0, stretch: float | None = None) -> None:
        """Forget what was heard, and expect the player at an event.

        Parameters
        ----------
        event : int
            An index into `events`. The default is the beginning.
        stretch : float, optional
            Seconds played for each second at the written tempo. The default is the first tempo.
        """
        super().reset(event=event, stretch=stretch)
        self._hands = BOTH_HANDS
        set_beginning(self._tables, event)
        reset_beam(self._beam, self._tables, self._parameters, self.stretch)

    def hear(self, pitch: int, time: float) -> Position:
        """Take one key press, and say where the player is.

        Parameters
        ----------
        pitch : int
            A MIDI pitch, from 0 to 127.
        time : float
            When the key went down, in seconds on any clock that runs forward.

        Returns
        -------
        Position
        """
        return self._position(*self._step(pitch, time), self.stretch)

    def observe(self, pitch: int, time: float, velocity: float | None = None) -> Observation:
        """Take one key press as `hear` does, and return it in the form that an accompanist takes.

        Parameters
        ----------
        pitch : int
            A MIDI pitch, from 0 to 127.
        time : float
            When the key went down, in seconds.
        velocity : float, optional
            The MIDI velocity, from 1 to 127.

        Examples
        --------
        >>> from accompanist import Follower
        >>> Follower("example:minuet", solo="right").observe(74, 0.0, velocity=80).event
        0
        """
        event, note_id, chord_seconds, confidence, matched = self._step(pitch, time)
        return Observation(
            event=event,
            onset_seconds=time,
            confidence=confidence,
            velocity=velocity,
            stretch=self.stretch,
            tempo_spread=self.tempo_spread,
            pitch=pitch,
            matched=matched,
            chord_seconds=chord_seconds,
            fit=self.fit,
            note_id=note_id,
        )

    @property
    def fit(self) -> float:
        """How much better than chance the score has lately explained the playing.

        It is about 0 for improvising, and 4 for clean playing. See `Observation.fit`.
        """
        return float(self._beam.state["fit"][0])

    @property
    def tempo_spread(self) -> float:
        """The tempo filter's standard deviation, as a share of the tempo."""
        best = self._beam.paths[0]
        return math.sqrt(best["variance"]) / float(best["stretch"])

    def expects(self, event: int) -> bool:
        """Say whether the hands that are playing now are sure to play an event, on its beat."""
        return self.events[event].required and bool(self._required_hands[event] & self._hands)

    def plausibility(self, event: int) -> float:
        """Say how likely it is that the player is at an event. The likeliest event gets 1."""
        return plausibility(self._beam, event)

    def is_back_in_time(self, event: int) -> bool:
        """Say whether, after improvising, an event is within a bar of where the music would be."""
        state = self._beam.state[0]
        due_bar = self.events[state["due_event"]].bar
        return bool(state["is_adrift"]) and abs(self.events[event].bar - due_bar) <= 1

    def _step(self, pitch: int, time: float) -> tuple[int, str, float, float, bool]:
        """The event, the note's id, the event's onset, the confidence and whether it matched."""
        try:
            is_pitch = 0 <= pitch <= 127
            is_time = math.isfinite(time)
        except TypeError:
            raise AccompanistError("give a MIDI pitch and a time in seconds, as numbers") from None
        if not is_pitch:
            raise AccompanistError(f"pitch {pitch} is outside 0..127")
        if not is_time:
            raise AccompanistError(f"time {time} is not a number of seconds")
        note, event, onset, self.stretch, confidence, matched, self._hands = viterbi_step(
            self._record, self._tables, self._beam, int(pitch), float(time)
        )
        return event, self._note_ids[note], onset, confidence, matched

    def _load_kernels(self) -> None:
        """Now, and not under the first real note."""
        self.reset()
        position = self.hear(pitch=60, time=0.0)
        self.plausibility(position.event)
        self.reset()


def make_follower(score: Score, settings: Settings) -> Follower:
    return Follower(
        score,
        solo=settings.piece.solo,
        model=settings.following.model,
        memory=settings.following.memory == "on",
        tempo=settings.piece.tempo,
    )
