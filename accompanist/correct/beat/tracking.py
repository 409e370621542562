"""The meter, tempo and barlines under which the sung onsets make the likeliest rhythm."""

from typing import NamedTuple

import numpy as np

from accompanist.correct.beat.bar_pointer import bar_pointer_viterbi
from accompanist.correct.beat.rhythm_model import (
    TICKS_PER_PHASE,
    initial_log_probabilities,
    interval_log_probabilities,
)
from accompanist.correct.error_model.fragments import fragment_log_odds
from accompanist.correct.language.model import LanguageModel
from accompanist.correct.melody import Melody, MetricalGrid
from accompanist.score.model import COMMON_TIME, Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Floats, Indices
from accompanist.transcribe.hints import NotationHints

# In nats. 2/4 is not tried, since it sounds like 4/4.
_METER_COSTS = {COMMON_TIME: 0.0, Meter(3, 4): 2.5, Meter(6, 8): 3.0}
_USUAL_TEMPO = 96.0  # quarters per minute...
_EIGHTHS_FACTOR = 1.3  # ...and times this in a meter of eighths
_TEMPOS_EITHER_SIDE = 33
# As logarithms: the step between tempos, and the prior's spread around a usual and a given tempo
_TEMPO_STEP = 0.02
_TEMPO_SPREAD = 0.16
_GIVEN_SPREAD = 0.04
_EARLIEST_PHASES = 5  # before a barline, for a first note that is meant on it
_PHASE_SECONDS_AT_TEMPO_1 = 60 * TICKS_PER_PHASE / TICKS_PER_QUARTER


class BeatEstimate(NamedTuple):
    melody: Melody  # in its new bars, with the drift of its tempo taken out
    log_likelihood: float


def track_beat(melody: Melody, language_model: LanguageModel, hints: NotationHints) -> BeatEstimate:
    """Only the melody's seconds count, and not its bars. A given tempo is taken as a rough one."""

    def log_posterior(estimate: BeatEstimate) -> float:
        return estimate.log_likelihood - _METER_COSTS.get(estimate.melody.grid.meter, 0)

    seconds = _onsets(melody) * melody.tick_seconds
    estimates = [
        _track_in_meter(melody, seconds, language_model, meter, hints)
        for meter in _meters_to_try(hints)
    ]
    return max(estimates, key=log_posterior)


def log_likelihood_as_barred(melody: Melody, language_model: LanguageModel) -> float:
    """That of the rhythm in the melody's own bars, to compare with a BeatEstimate's."""
    table = interval_log_probabilities(language_model, melody.grid.meter)
    phase_count, interval_count = table.shape
    onsets = np.rint(_onsets(melody) / TICKS_PER_PHASE).astype(np.intp)
    phases = melody.grid.within_bar(onsets[:-1] * TICKS_PER_PHASE) // TICKS_PER_PHASE
    intervals = np.diff(onsets)
    # A longer interval counts as the one in the table's last bar that ends on the same phase.
    columns = np.where(intervals < interval_count, intervals, intervals % phase_count - phase_count)
    phase_seconds = TICKS_PER_PHASE * melody.tick_seconds
    return float(np.sum(table[phases % phase_count, columns] - np.log(phase_seconds)))


def _onsets(melody: Melody) -> Floats:
    """In ticks, without the likely fragments of the notes before them."""
    is_own_note = np.append(True, fragment_log_odds(melody)[1:] < 0)
    return np.extract(is_own_note, melody.starts)


def _meters_to_try(hints: NotationHints) -> list[Meter]:
    if hints.meter:
        return [hints.meter]
    upbeat = hints.upbeat_ticks or 0
    long_enough = [each for each in _METER_COSTS if each.bar_quarters * TICKS_PER_QUARTER > upbeat]
    # If none is, trying them all gives the error that says so.
    return long_enough or list(_METER_COSTS)


def _tempo_prior(meter: Meter, given_tempo: float | None) -> tuple[Floats, Floats]:
    """For each tempo to try, the seconds of one phase and the log prior probability."""
    offsets = _TEMPO_STEP * np.arange(-_TEMPOS_EITHER_SIDE, _TEMPOS_EITHER_SIDE + 1)
    if given_tempo:
        centre = given_tempo
        spread = _GIVEN_SPREAD
        offsets = offsets[abs(offsets) < 6 * spread]
    else:
        centre = _USUAL_TEMPO * _EIGHTHS_FACTOR if meter.unit == 8 else _USUAL_TEMPO
        spread = _TEMPO_SPREAD
    return _PHASE_SECONDS_AT_TEMPO_1 / centre / np.exp(offsets), -((offsets / spread) ** 2) / 2


def _track_in_meter(
    melody: Melody,
    seconds: Floats,
    language_model: LanguageModel,
    meter: Meter,
    hints: NotationHints,
) -> BeatEstimate:
    phase_seconds, tempo_prior = _tempo_prior(meter, hints.tempo)
    scores = initial_log_probabilities(meter, hints.first_position(meter)) + tempo_prior[:, None]
    table = interval_log_probabilities(language_model, meter)
    backpointers = np.zeros((len(seconds), *scores.shape), np.int16)
    bar_pointer_viterbi(seconds, phase_seconds, table, scores, np.empty_like(scores), backpointers)
    states = [int(scores.argmax())]
    for row in backpointers[:0:-1]:
        states.append(int(row.flat[states[-1]]))
    tempos, phases = np.divmod(states[::-1], len(table))
    warped = _warp(melody, seconds, phase_seconds[tempos], phases, len(table))
    return BeatEstimate(warped._replace(grid=MetricalGrid.of(meter)), float(scores.max()))


def _warp(
    melody: Melody, seconds: Floats, phase_seconds: Floats, phases: Indices, phase_count: int
) -> Melody:
    """Map the melody's time to ticks, so that each onset falls on its phase of the bar."""
    # The tempo tells roughly how long each interval is, and the phases tell it within a bar.
    intervals = np.diff(seconds) / phase_seconds[1:]
    half_bar = phase_count / 2
    intervals += (np.diff(phases) - intervals + half_bar) % phase_count - half_bar
    first = (phases[0] + _EARLIEST_PHASES) % phase_count - _EARLIEST_PHASES

    # After the last onset, time goes on at the mean tempo.
    mean_phase_seconds = float(np.mean(phase_seconds))
    end_seconds = melody.ends[-1] * melody.tick_seconds + 1
    last_interval = (end_seconds - seconds[-1]) / mean_phase_seconds
    known_seconds = np.append(seconds, end_seconds)
    known_ticks = TICKS_PER_PHASE * np.cumsum([first, *np.maximum(intervals, 0.5), last_interval])
    return melody._replace(
        starts=np.interp(melody.starts * melody.tick_seconds, known_seconds, known_ticks),
        ends=np.interp(melody.ends * melody.tick_seconds, known_seconds, known_ticks),
        quarters_per_minute=_PHASE_SECONDS_AT_TEMPO_1 / mean_phase_seconds,
        is_quantised=False,
    )
