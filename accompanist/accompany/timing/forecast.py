"""When a partner would play each of the next places, and how sure that is.

The plain guess carries the expected performance on at the tempo of the last moments. Other guesses come from other
spans of the past, the same place in earlier bars, the bare score, the tempo filter and the soloist's habits. A fitted
network weighs them, with the score's score_features and with how well they have done lately, and gives a correction to the
plain guess and a spread.
"""

import math
from typing import NamedTuple

import numpy as np

from accompanist.accompany.expectation import Expectation
from accompanist.accompany.networks import Networks
from accompanist.accompany.timing.habits import KINDS, Habits
from accompanist.accompany.timing.history import History
from accompanist.playback.timeline import Timeline
from accompanist.support.arrays import Floats

_PAST_SECONDS = np.array([0.4, 0.8, 1.4, 4, 8, 20])
_PAST_GAPS = 3
_ECHO_BARS = np.array([0.5, 1, 2, 4])
_AS_WRITTEN_SECONDS = np.array([0.5, 4])
_SPANS = len(_PAST_SECONDS) + _PAST_GAPS + 1 + len(_ECHO_BARS)
# a push or a pull soon fades, so far places go by the longer one
_PLAIN_SECONDS = 2.2
_PULSE_SECONDS = 8.0
_FURTHEST_GUESS = 0.7  # as a logarithm of the plain one
_TRUSTED = (
    len(_ECHO_BARS) + len(_AS_WRITTEN_SECONDS) + 1 + KINDS
)  # the last guesses: their worth depends on the player
_TRUST_MEMORY = 0.97
_TRUST_PRIOR = 8.0
_ERROR_SMOOTHING = np.array([0.3, 0.04])
# that the network is asked about
_MOST_PLACES = 16
_FURTHEST_SECONDS = 4.0
_LARGEST_SURPRISE = 4.0  # error units


class Anchor(NamedTuple):
    """The soloist at a place."""

    place: int
    seconds: float
    stretch: float  # the tempo filter's
    tempo_spread: float = 0.0
    grace_steps: int = 0  # if it was a grace note that they played
    accent: float = 0.0  # the velocity above their recent level
    is_heard: bool = (
        True  # False for the first note after a cue, which the accompaniment sets itself
    )


class Forecast(NamedTuple):
    """For the anchor's place and those after it."""

    seconds: Floats
    spread_seconds: Floats
    stretch: float  # seconds for each written one, hereabouts


def error_unit(ahead_seconds: Floats) -> Floats:
    """Roughly how far off the plain guess is: the network's outputs are multiples of this."""
    return 0.02 + 0.1 * ahead_seconds


class _Question(NamedTuple):
    """The last that was put to the network, to see how its guesses did."""

    anchor: Anchor
    ahead_seconds: Floats
    corrections: Floats  # for each place, what each guess adds to the plain one, in error units


class Forecaster:
    def __init__(
        self,
        timeline: Timeline,
        score_features: Floats,
        expectation: Expectation,
        networks: Networks,
    ) -> None:
        self._timeline = timeline
        self._score_features = score_features
        self._expectation = expectation
        self._history = History(timeline, expectation)
        self._habits = Habits(timeline)
        self._errors = np.ones(len(_ERROR_SMOOTHING))  # recent, in error units
        self._agreement, self._energy = np.zeros((2, _TRUSTED))
        self._stretch = 1.0
        self._networks = networks
        self.forget()

    def forget(self) -> None:
        """The soloist starts afresh. What was learned about their manner stays."""
        self._history.forget()
        self._last: _Question | None = None
        self._surprise = 0.0

    def see(self, anchor: Anchor, last_place: int) -> Forecast:
        """Take the soloist's latest note, and forecast up to `last_place`."""
        expected = (
            self._expectation.seconds[anchor.place : last_place + 1]
            - self._expectation.seconds[anchor.place]
        )
        if not anchor.is_heard:
            written = self._timeline.ats[last_place] - self._timeline.ats[anchor.place]
            is_rehearsed = (
                self._expectation.playings[anchor.place] > 0
            )  # then its plan is arbitrary, not the written
            self._stretch = anchor.stretch * (
                (written + 1e-6) / (expected[-1] + 1e-6) if is_rehearsed else 1
            )
            ahead = expected * self._stretch
            return Forecast(anchor.seconds + ahead, error_unit(ahead), anchor.stretch)
        self._score_last_guesses(anchor)
        self._history.add(anchor.place, anchor.seconds, self._stretch)
        self._stretch = self._history.stretch(_PLAIN_SECONDS, anchor.stretch)
        near = min(_MOST_PLACES, int(expected.searchsorted(_FURTHEST_SECONDS / self._stretch)))
        ahead = expected[:near] * self._stretch
        unit = error_unit(ahead)
        corrections = np.expm1(self._guesses(anchor, ahead)) * (ahead / unit)[:, None]
        self._last = _Question(anchor, ahead, corrections)
        inputs = self._inputs(self._last)
        shift, log_spread = self._networks.timing(inputs, anchor.place, anchor.seconds, ahead).T
        seconds = anchor.seconds + ahead + shift * unit
        spread = np.exp(log_spread) * unit
        if near < len(expected):
            further = (expected[near:] - expected[near - 1]) * self._history.stretch(
                _PULSE_SECONDS, anchor.stretch
            )
            seconds = np.append(seconds, seconds[-1] + further)
            spread = np.append(spread, spread[-1] + error_unit(further))
        end, stretch = self._history.next_return(anchor.place) or (last_place, 0.0)
        if (i := end - anchor.place) < len(expected):  # an interlude may begin "a tempo"
            seconds[i:] = seconds[i] + (expected[i:] - expected[i]) * stretch
        return Forecast(seconds, spread, self._stretch * self._expectation.stretch_at(anchor.place))

    def measured_stretch(self, prior: float) -> float:
        """The tempo of the last moments, for a source that has no tempo filter."""
        return self._history.written_stretch(_PLAIN_SECONDS, prior)

    def _score_last_guesses(self, anchor: Anchor) -> None:
        if self._last is None or anchor.grace_steps:
            return
        before, ahead, corrections = self._last
        if 0 < (step := anchor.place - before.place) < len(ahead):
            error = (anchor.seconds - before.seconds - ahead[step]) / error_unit(ahead[step])
            self._surprise = min(max(float(error), -_LARGEST_SURPRISE), _LARGEST_SURPRISE)
            if anchor.place == self._habits.next_solo_place(before.place):
                self._habits.learn(before.place, (anchor.seconds - before.seconds) / ahead[step])
            self._errors += _ERROR_SMOOTHING * (abs(self._surprise) - self._errors)
            self._agreement = (
                _TRUST_MEMORY * self._agreement + self._surprise * corrections[step, -_TRUSTED:]
            )
            self._energy = _TRUST_MEMORY * self._energy + corrections[step, -_TRUSTED:] ** 2

    def _guesses(self, anchor: Anchor, ahead_seconds: Floats) -> Floats:
        """For each place, each guess at the time up to it, as a logarithm of the plain one; 0 if there is none."""
        history = self._history
        place = self._timeline.places[anchor.place]
        ats = self._timeline.ats[anchor.place : anchor.place + len(ahead_seconds), None]
        here = place.at
        meter = self._timeline.score.bars[place.bar].meter
        bars_back = _ECHO_BARS * place.beat_seconds * meter.bar_quarters / meter.beat_quarters
        latest = history.ats[np.maximum(np.arange(-_PAST_GAPS - 1, 0) + len(history), 0)]
        spans: list[tuple[Floats, Floats | float]] = [
            (np.interp(anchor.seconds - _PAST_SECONDS, history.seconds, history.ats), here),
            (latest[:-1], latest[1:]),
            (2 * here - ats, here),  # as long as the span to come
            (here - bars_back, ats - bars_back),
        ]
        starts, ends = np.empty((2, len(ats), _SPANS))
        column = 0
        for start, end in spans:
            columns = slice(column, column := column + start.shape[-1])
            starts[:, columns] = start
            ends[:, columns] = end
        played, expected = history.spans(starts, ends)
        as_expected = (played + 1e-4) / (expected * self._stretch + 1e-4)

        since = np.maximum(anchor.seconds - _AS_WRITTEN_SECONDS, history.seconds[0])
        written = here - np.interp(since, history.seconds, history.ats)
        stretches = np.append(
            (anchor.seconds - since + 1e-4 * anchor.stretch) / (written + 1e-4),
            anchor.stretch,
        )
        as_written = ((ats - here) * stretches + 1e-4) / (ahead_seconds[:, None] + 1e-4)
        note_seconds = self._timeline.ats[self._habits.next_solo_place(anchor.place)] - here
        by_habit = self._habits.log_ratios(anchor.place) * np.minimum(
            note_seconds / (ats - here + 1e-4), 1
        )
        guesses: Floats = np.concatenate(
            [np.log(as_expected), np.log(as_written), by_habit], axis=1
        )
        return np.minimum(np.maximum(guesses, -_FURTHEST_GUESS), _FURTHEST_GUESS)

    def _inputs(self, question: _Question) -> Floats:
        anchor, ahead_seconds, corrections = question
        trust = self._agreement / (self._energy + _TRUST_PRIOR)
        last_gap = anchor.seconds - self._history.seconds[-2] if len(self._history) > 1 else 1.0
        shared = [
            *np.log(self._errors + 0.05),
            self._surprise,
            self._surprise * min(last_gap, 1.0),
            math.log(last_gap + 0.02),
            1 / len(self._history),
            anchor.tempo_spread,
            math.log1p(anchor.grace_steps),
            anchor.accent,
            math.sqrt(self._expectation.playings[anchor.place]),
            math.log(self._timeline.places[anchor.place].beat_seconds * anchor.stretch),
            *trust,
        ]
        count = len(ahead_seconds)
        return np.concatenate(
            [
                corrections,
                np.log(ahead_seconds + 0.02)[:, None],
                np.minimum(np.arange(count), 2)[:, None],
                self._score_features[anchor.place : anchor.place + count],
                np.concatenate([shared, self._score_features[anchor.place]])[None].repeat(
                    count, axis=0
                ),
            ],
            axis=1,
        )
