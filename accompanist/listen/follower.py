"""The follower for a microphone: it hears frames of sound, and says when the soloist has moved."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.follow.observation import Observation
from accompanist.follow.score_follower import ScoreFollower
from accompanist.listen.beam import MATCHED, NOTES_UNDER_WAY, make_sounding_beam, wait_at_beginning
from accompanist.listen.belief import Belief, believe
from accompanist.listen.dynamics import SoloDynamics
from accompanist.listen.forward import forward_step
from accompanist.listen.front_end import HeardFrame
from accompanist.listen.network import AGE_CLASSES, PITCH_BINS
from accompanist.listen.parameters import ListeningParameters, fitted_listening_parameters
from accompanist.listen.tables import build_sounding_tables, first_events, set_first_event
from accompanist.score.markings.dynamics import WrittenVelocities
from accompanist.score.model import Score

_SURER = 0.1  # by which the probability of a note must grow for it to be reported again
_REPORTING_FRAMES = 40  # after its onset, for which that is done
_CLEAR_SALIENCE = 0.65  # which a spoken word seldom keeps...
_CLEAR_FRAMES = 4  # ...for so long
_SAME_KEY_SEMITONES = 0.6
_FRAMES_HEARD_AGAIN = 6
_SILENCE = HeardFrame(
    math.nan, math.nan, np.zeros(PITCH_BINS, "f4"), np.zeros(len(AGE_CLASSES), "f4")
)


class SoundFollower(ScoreFollower):
    """`key` is how many semitones above the score the soloist is expected.

    After a reset, they are expected in the key in which they were.
    """

    def __init__(
        self,
        score: Score,
        *,
        solo: str | None = None,
        tempo: float | None = None,
        key: float = 0.0,
        parameters: ListeningParameters | None = None,
    ) -> None:
        super().__init__(score, solo=solo, tempo=tempo)
        self._parameters = parameters or fitted_listening_parameters()
        self._record = self._parameters.as_record()
        self._expected_key = key
        self._velocities = WrittenVelocities(score)
        self._dynamics = SoloDynamics()
        self.tables = build_sounding_tables(score, self.events)
        self.beam = make_sounding_beam()
        self._latest_frames: deque[HeardFrame] = deque(maxlen=_FRAMES_HEARD_AGAIN)
        self._belief = Belief(len(self.events), 1.0, -1.0, 1.0, 0)
        self._clear_frames = 0  # in a row
        self._keeps_place = False
        self.resets = 0
        self.has_moved = False  # in the latest frame
        # The kernels are loaded now, and not under the first real note.
        self.reset()
        self.hear(_SILENCE, 0.0)
        self.beam.counts["frame"] = 0
        self._latest_frames.clear()
        self.reset()

    @property
    def key(self) -> float:
        """How many semitones above the score the soloist now sounds."""
        return float(self.beam.hypotheses[self._belief.likeliest]["key"])

    @property
    def notes_in_key(self) -> int:
        """How many notes that rests on."""
        return int(self.beam.hypotheses[self._belief.likeliest]["notes_in_key"])

    @property
    def is_matched(self) -> bool:
        """Whether the latest note more likely has its written pitch than another."""
        return self._belief.matched_share > 0.5

    @property
    def is_in_score(self) -> bool:
        """Whether the likeliest hypothesis takes the latest sound for a note of the score."""
        likeliest = self.beam.hypotheses[0]
        return bool(likeliest["kind"] == MATCHED and likeliest["notes_in_key"] >= NOTES_UNDER_WAY)

    def is_in_key(self, semitones: float) -> bool:
        """Whether the soloist is so many semitones above the score, in any octave."""
        return _is_same_class(self.key, semitones)

    @property
    def is_sure_start(self) -> bool:
        """Whether to come in.

        Any sound could be the first note in some key. So in an unexpected key, or at another
        place, or if its pitch is unclear, it takes a second pitch.
        """
        is_first_note = self._belief.event in first_events(self.tables)
        needed = 1 if is_first_note and self._clear_frames >= _CLEAR_FRAMES else 2
        return self.is_matched and self.notes_in_key >= needed

    def reset(self, *, event: int = 0, stretch: float | None = None) -> None:
        super().reset(event=event, stretch=stretch)
        if self._keeps_place:
            return
        self.resets += 1
        if self.notes_in_key >= NOTES_UNDER_WAY:
            self._expected_key = self.key
        set_first_event(self.tables, self.events, event)
        spread = self._parameters.first_tempo_spread
        # A note that is just beginning, as when a loop goes round, must not be lost.
        again = list(self._latest_frames)
        self.beam.counts["frame"] -= len(again)
        wait_at_beginning(self.beam, self.tables, self._expected_key, self.stretch, spread)
        for frame in again:
            self.advance(frame)
        self._belief = Belief(len(self.events), 1.0, -1.0, 1.0, 0)
        self._reported = self._belief

    @contextmanager
    def keeping_its_place(self) -> Iterator[None]:
        """For a reset to where it has already found the soloist."""
        self._keeps_place = True
        try:
            yield
        finally:
            self._keeps_place = False

    def advance(self, frame: HeardFrame) -> None:
        """Carry the beam through a frame, and report nothing."""
        self._latest_frames.append(frame)
        forward_step(
            self._record, self.tables, self.beam, frame.salience, frame.age_ratios, frame.pitch
        )

    def hear(self, frame: HeardFrame, now: float) -> Observation | None:
        """Take the frame that ends at `now`.

        A note is reported as soon as it is likely, and again if it becomes clearly surer.
        """
        self.advance(frame)
        self._dynamics.hear(frame.decibels)
        self._clear_frames = self._clear_frames + 1 if self._is_clear_first_note(frame) else 0
        before = self._belief
        belief = Belief(*believe(self._record, self.tables, self.beam, *_onset_of(before)))
        self._belief = belief
        self.has_moved = _onset_of(belief) != _onset_of(before)
        age_frames = int(self.beam.counts["frame"][0]) - belief.event_frame
        if not self.has_moved and not (age_frames < _REPORTING_FRAMES and self._is_surer()):
            return None
        self._reported = belief
        # An onset lies in the middle of its frame, on average.
        return self._observation(now - (age_frames - 0.5) * FRAME_SECONDS, now)

    def _is_clear_first_note(self, frame: HeardFrame) -> bool:
        if self.notes_in_key > 1 or frame.salience.max() < _CLEAR_SALIENCE:
            return False
        written = (n.pitch for event in first_events(self.tables) for n in self.events[event].notes)
        return any(_is_same_class(frame.pitch, pitch + self._expected_key) for pitch in written)

    def _is_surer(self) -> bool:
        belief = self._belief
        if belief.event == len(self.events):
            return False
        has_become_matched = self.is_matched and self._reported.matched_share <= 0.5
        has_become_clear = self._clear_frames == _CLEAR_FRAMES and self.notes_in_key == 1
        is_likelier = belief.probability > self._reported.probability + _SURER
        return has_become_matched or has_become_clear or is_likelier

    def _observation(self, onset_seconds: float, now: float) -> Observation:
        belief = self._belief
        likeliest = self.beam.hypotheses[belief.likeliest]
        self.stretch = math.exp(likeliest["log_stretch"])
        velocity = None
        if self.has_moved:
            top_note = self.events[belief.event].notes[-1]
            velocity = self._dynamics.velocity(self._velocities.of(top_note))
        return Observation(
            event=belief.event,
            onset_seconds=onset_seconds,
            heard_seconds=now,
            confidence=min(belief.probability, 1.0),
            velocity=velocity,
            stretch=self.stretch,
            tempo_spread=math.sqrt(likeliest["variance"]),
            matched=self.is_matched,
        )


def _is_same_class(pitch: float, other: float) -> bool:
    return abs((pitch - other + 6) % 12 - 6) < _SAME_KEY_SEMITONES


def _onset_of(belief: Belief) -> tuple[int, float]:
    return belief.event, belief.event_frame
