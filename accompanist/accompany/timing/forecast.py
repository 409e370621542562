"""Predicts when a partner would play each of the next places, and how sure that is.

The plain guess carries the expected performance on at the tempo of the last moments. Other guesses
come from other spans of the past, the same place in earlier bars, the bare score, the tempo filter
and the soloist's way with each note value. A fitted network weighs them, with the score's features
and with how well they have done lately. It gives a correction to the plain guess, and a spread.
"""

import math
from typing import NamedTuple

import numpy as np

from accompanist.accompany.expectation import Expectation
from accompanist.accompany.networks import Networks
from accompanist.accompany.timing.history import History
from accompanist.accompany.timing.rhythm_bias import GROUPINGS, RhythmBias
from accompanist.playback.timeline import Timeline
from accompanist.support.arrays import Floats

_PLAIN_SECONDS = 2.2  # over which the plain guess measures the tempo
_PULSE_SECONDS = 8.0  # a push or a pull soon fades, so far places go by this

# The spans of the past that the other guesses go by.
_PAST_SECONDS = np.array([0.4, 0.8, 1.4, 4, 8, 20])
_PAST_IOIS = 3
_BARS_BACK = np.array([0.5, 1, 2, 4])
_SPANS = len(_PAST_SECONDS) + _PAST_IOIS + 1 + len(_BARS_BACK)
_AS_WRITTEN_SECONDS = np.array([0.5, 4])
_FURTHEST_GUESS = 0.7  # as a logarithm of the plain one

# The worth of the last so many guesses depends on the player, so their record is kept.
_TRACKED = len(_BARS_BACK) + len(_AS_WRITTEN_SECONDS) + 1 + GROUPINGS
_TRUST_MEMORY = 0.97
_TRUST_PRIOR = 8.0
_ERROR_SMOOTHING = np.array([0.3, 0.04])
_LARGEST_ERROR = 4.0  # error units

# The network's horizon.
_MOST_PLACES = 16
_FURTHEST_SECONDS = 4.0


class Anchor(NamedTuple):
    """A place and its time, from which a forecast runs. Usually the soloist's latest onset."""

    place: int
    seconds: float
    stretch: float  # the tempo filter's
    tempo_spread: float = 0.0
    grace_steps: int = 0  # if it was a grace note that they played
    accent: float = 0.0  # the velocity above their recent level
    is_heard: bool = True  # not so the first note after a cue, which the accompaniment sets itself


class Forecast(NamedTuple):
    """For the anchor's place and those after it."""

    seconds: Floats
    spread_seconds: Floats
    stretch: float  # seconds for each written one, hereabouts


def error_unit(ahead_seconds: Floats) -> Floats:
    """Roughly how far off the plain guess is: the network's outputs are multiples of this."""
    return 0.02 + 0.1 * ahead_seconds


class _Guesses(NamedTuple):
    anchor: Anchor
    ahead_seconds: Floats  # the plain guess for each place
    corrections: Floats  # for each place, what each other guess adds to that, in error units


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
        self._networks = networks
        self._history = History(timeline, expectation)
        self._rhythm_bias = RhythmBias(timeline)
        self._mean_errors = np.ones(len(_ERROR_SMOOTHING))  # recent, in error units
        # Running sums that regress the plain guess's error on each tracked correction.
        self._covariances = np.zeros(_TRACKED)
        self._variances = np.zeros(_TRACKED)
        self._stretch = 1.0
        self.forget()

    def forget(self) -> None:
        """The soloist starts afresh. What was learned about their manner stays."""
        self._history.forget()
        self._last: _Guesses | None = None
        self._last_error = 0.0

    def measured_stretch(self, prior: float) -> float:
        """The tempo of the last moments, for a source that has no tempo filter."""
        return self._history.written_stretch(_PLAIN_SECONDS, prior)

    def forecast(self, anchor: Anchor, last_place: int) -> Forecast:
        """Take the soloist's latest note, and forecast up to `last_place`."""
        expected = self._expectation.seconds[anchor.place : last_place + 1]
        expected = expected - expected[0]
        if not anchor.is_heard:
            return self._forecast_lead_in(anchor, expected, last_place)
        self._score_last_guesses(anchor)
        self._history.add(anchor.place, anchor.seconds, self._stretch)
        self._stretch = self._history.stretch(_PLAIN_SECONDS, anchor.stretch)
        near = min(_MOST_PLACES, int(expected.searchsorted(_FURTHEST_SECONDS / self._stretch)))
        seconds, spread = self._forecast_near(anchor, expected[:near] * self._stretch)
        if near < len(expected):
            pulse = self._history.stretch(_PULSE_SECONDS, anchor.stretch)
            further = (expected[near:] - expected[near - 1]) * pulse
            seconds = np.append(seconds, seconds[-1] + further)
            spread = np.append(spread, spread[-1] + error_unit(further))
        if tempo_return := self._history.next_return(anchor.place):
            # An interlude may begin "a tempo".
            place, stretch = tempo_return
            if place <= last_place:
                step = place - anchor.place
                seconds[step:] = seconds[step] + (expected[step:] - expected[step]) * stretch
        local_stretch = self._stretch * self._expectation.stretch_at(anchor.place)
        return Forecast(seconds, spread, local_stretch)

    def _forecast_lead_in(self, anchor: Anchor, expected: Floats, last_place: int) -> Forecast:
        self._stretch = anchor.stretch
        if self._expectation.playings[anchor.place] > 0:
            # What was rehearsed has a shape, but no tempo of its own.
            written = self._timeline.ats[last_place] - self._timeline.ats[anchor.place]
            self._stretch *= (written + 1e-6) / (expected[-1] + 1e-6)
        ahead = expected * self._stretch
        return Forecast(anchor.seconds + ahead, error_unit(ahead), anchor.stretch)

    def _forecast_near(self, anchor: Anchor, ahead: Floats) -> tuple[Floats, Floats]:
        """The network's time and spread for each place."""
        unit = error_unit(ahead)
        corrections = np.expm1(self._log_guesses(anchor, ahead)) * (ahead / unit)[:, None]
        self._last = _Guesses(anchor, ahead, corrections)
        inputs = self._inputs(self._last)
        shift, log_spread = self._networks.timing(inputs, anchor.place, anchor.seconds, ahead).T
        return anchor.seconds + ahead + shift * unit, np.exp(log_spread) * unit

    def _score_last_guesses(self, anchor: Anchor) -> None:
        if self._last is None or anchor.grace_steps:
            return
        before, ahead, corrections = self._last
        step = anchor.place - before.place
        if not 0 < step < len(ahead):
            return
        ioi = anchor.seconds - before.seconds
        error = float((ioi - ahead[step]) / error_unit(ahead[step]))
        error = min(max(error, -_LARGEST_ERROR), _LARGEST_ERROR)
        self._last_error = error
        if anchor.place == self._rhythm_bias.next_solo_place(before.place):
            self._rhythm_bias.learn(before.place, ioi / ahead[step])
        self._mean_errors += _ERROR_SMOOTHING * (abs(error) - self._mean_errors)
        tracked = corrections[step, -_TRACKED:]
        self._covariances = _TRUST_MEMORY * self._covariances + error * tracked
        self._variances = _TRUST_MEMORY * self._variances + tracked**2

    def _log_guesses(self, anchor: Anchor, ahead_seconds: Floats) -> Floats:
        """For each place, the logarithm of each guess over the plain one; 0 if there is none."""
        ats = self._timeline.ats[anchor.place : anchor.place + len(ahead_seconds), None]
        guesses: Floats = np.concatenate(
            [
                self._guesses_by_past_spans(anchor, ats),
                self._guesses_as_written(anchor, ats, ahead_seconds),
                self._guesses_by_rhythm(anchor, ats),
            ],
            axis=1,
        )
        return np.minimum(np.maximum(guesses, -_FURTHEST_GUESS), _FURTHEST_GUESS)

    def _guesses_by_past_spans(self, anchor: Anchor, ats: Floats) -> Floats:
        """The expected performance, at the tempo of each of several spans."""
        history = self._history
        place = self._timeline.places[anchor.place]
        meter = self._timeline.score.bars[place.bar].meter
        bars_back = _BARS_BACK * place.beat_seconds * meter.bar_quarters / meter.beat_quarters
        latest = history.ats[np.maximum(np.arange(-_PAST_IOIS - 1, 0) + len(history), 0)]
        spans: list[tuple[Floats, Floats | float]] = [
            (np.interp(anchor.seconds - _PAST_SECONDS, history.seconds, history.ats), place.at),
            (latest[:-1], latest[1:]),
            (2 * place.at - ats, place.at),  # as long as the span to come
            (place.at - bars_back, ats - bars_back),
        ]
        starts, ends = np.empty((2, len(ats), _SPANS))
        column = 0
        for start, end in spans:
            next_column = column + start.shape[-1]
            starts[:, column:next_column] = start
            ends[:, column:next_column] = end
            column = next_column
        played, expected = history.spans(starts, ends)
        return np.asarray(np.log((played + 1e-4) / (expected * self._stretch + 1e-4)))

    def _guesses_as_written(self, anchor: Anchor, ats: Floats, ahead_seconds: Floats) -> Floats:
        """The bare score, at the tempo of two spans and at the tempo filter's."""
        history = self._history
        here = self._timeline.places[anchor.place].at
        since = np.maximum(anchor.seconds - _AS_WRITTEN_SECONDS, history.seconds[0])
        written = here - np.interp(since, history.seconds, history.ats)
        measured = (anchor.seconds - since + 1e-4 * anchor.stretch) / (written + 1e-4)
        guessed = (ats - here) * np.append(measured, anchor.stretch)
        return np.asarray(np.log((guessed + 1e-4) / (ahead_seconds[:, None] + 1e-4)))

    def _guesses_by_rhythm(self, anchor: Anchor, ats: Floats) -> Floats:
        """The soloist's present note lasts as such notes of theirs have done."""
        here = self._timeline.places[anchor.place].at
        note_seconds = self._timeline.ats[self._rhythm_bias.next_solo_place(anchor.place)] - here
        share: Floats = np.minimum(note_seconds / (ats - here + 1e-4), 1)
        return self._rhythm_bias.log_ratios(anchor.place) * share

    def _inputs(self, guesses: _Guesses) -> Floats:
        anchor, ahead_seconds, corrections = guesses
        history = self._history
        trust = self._covariances / (self._variances + _TRUST_PRIOR)
        last_ioi = anchor.seconds - history.seconds[-2] if len(history) > 1 else 1.0
        about_soloist = [
            *np.log(self._mean_errors + 0.05),
            self._last_error,
            self._last_error * min(last_ioi, 1.0),
            math.log(last_ioi + 0.02),
            1 / len(history),
            anchor.tempo_spread,
            math.log1p(anchor.grace_steps),
            anchor.accent,
            math.sqrt(self._expectation.playings[anchor.place]),
            math.log(self._timeline.places[anchor.place].beat_seconds * anchor.stretch),
            *trust,
        ]
        shared = np.concatenate([about_soloist, self._score_features[anchor.place]])
        count = len(ahead_seconds)
        return np.concatenate(
            [
                corrections,
                np.log(ahead_seconds + 0.02)[:, None],
                np.minimum(np.arange(count), 2)[:, None],
                self._score_features[anchor.place : anchor.place + count],
                shared[None].repeat(count, axis=0),
            ],
            axis=1,
        )
