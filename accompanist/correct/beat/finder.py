"""The meter, tempo and barlines under which the onsets make the likeliest rhythm."""

from typing import NamedTuple

import numpy as np

from accompanist.correct.beat.pointer import follow_bar
from accompanist.correct.beat.steps import TICKS_PER_PHASE, opening_fits, step_fits
from accompanist.correct.language.style import Style
from accompanist.correct.melody import Barring, Melody
from accompanist.correct.singing.readings import splinter_odds
from accompanist.score.model import Meter
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Floats
from accompanist.transcribe.hints import NotationHints

_METER_COSTS = {Meter(4, 4): 0.0, Meter(3, 4): 2.5, Meter(6, 8): 3.0}  # 2/4 sounds like 4/4
# as a logarithm, and how many to either side
_TEMPO_STEP = 0.02
_TEMPOS = 33
_USUAL_TEMPO = 96.0
_TEMPO_SPREAD = 0.16
_GIVEN_SPREAD = 0.04
_EARLIEST_PHASES = 5  # before a barline, for a first note that is meant on it


class Beat(NamedTuple):
    melody: Melody  # in its new bars, with the drift of its tempo taken out
    log_likelihood: float


def find_beat(melody: Melody, style: Style, wishes: NotationHints) -> Beat:
    """Only the melody's seconds count. A given tempo is a rough one."""
    seconds = _onsets(melody) * melody.tick_seconds
    meters = [
        meter
        for meter in _METER_COSTS
        if meter.bar_quarters * TICKS_PER_QUARTER > (wishes.upbeat_ticks or 0)
    ]
    meters = [wishes.meter] if wishes.meter else meters or [*_METER_COSTS]
    found = [
        _in_meter(melody, seconds, style, meter, wishes.tempo, wishes.opening_place(meter))
        for meter in meters
    ]
    return max(
        found, key=lambda beat: beat.log_likelihood - _METER_COSTS.get(beat.melody.barring.meter, 0)
    )


def own_log_likelihood(melody: Melody, style: Style) -> float:
    """Of the rhythm in the melody's own bars."""
    onsets = np.rint(_onsets(melody) / TICKS_PER_PHASE).astype(np.intp)
    fits = step_fits(style, melody.barring.meter)
    phases = melody.barring.within_bar(onsets[:-1] * TICKS_PER_PHASE) // TICKS_PER_PHASE
    steps = np.diff(onsets)
    columns = np.where(steps < fits.shape[1], steps, steps % len(fits) - len(fits))
    return float(
        np.sum(fits[phases % len(fits), columns] - np.log(TICKS_PER_PHASE * melody.tick_seconds))
    )


def _onsets(melody: Melody) -> Floats:
    return np.extract(np.append(True, splinter_odds(melody)[1:] < 0), melody.starts)


def _in_meter(
    melody: Melody,
    seconds: Floats,
    style: Style,
    meter: Meter,
    tempo: float | None,
    place: int | None,
) -> Beat:
    fits = step_fits(style, meter)
    centre = tempo or _USUAL_TEMPO * (1.3 if meter.unit == 8 else 1)
    offsets = _TEMPO_STEP * np.arange(-_TEMPOS, _TEMPOS + 1)
    phases = len(fits)
    offsets = offsets[abs(offsets) < (6 * _GIVEN_SPREAD if tempo else 1)]
    units = 60 * TICKS_PER_PHASE / TICKS_PER_QUARTER / centre / np.exp(offsets)
    scores = (
        opening_fits(meter, place)
        - (offsets[:, None] / (_GIVEN_SPREAD if tempo else _TEMPO_SPREAD)) ** 2 / 2
    )
    parents = np.zeros((len(seconds), *scores.shape), np.int16)
    follow_bar(seconds, units, fits, scores, np.empty_like(scores), parents)
    states = [int(scores.argmax())]
    for row in parents[:0:-1]:
        states.append(int(row.flat[states[-1]]))
    tempos, phase = np.divmod(states[::-1], phases)

    steps = np.diff(seconds) / units[tempos[1:]]
    steps += (np.diff(phase) - steps + phases / 2) % phases - phases / 2
    first = (phase[0] + _EARLIEST_PHASES) % phases - _EARLIEST_PHASES
    unit = float(np.mean(units[tempos]))
    seconds = np.append(seconds, melody.ends[-1] * melody.tick_seconds + 1)
    ticks = TICKS_PER_PHASE * np.cumsum(
        [first, *np.maximum(steps, 0.5), (seconds[-1] - seconds[-2]) / unit]
    )
    starts, ends = (
        np.interp(each * melody.tick_seconds, seconds, ticks)
        for each in (melody.starts, melody.ends)
    )
    quarters_per_minute = 60 * TICKS_PER_PHASE / TICKS_PER_QUARTER / unit
    return Beat(
        Melody(starts, ends, *melody[2:4], Barring.of(meter), quarters_per_minute),
        float(scores.max()),
    )
