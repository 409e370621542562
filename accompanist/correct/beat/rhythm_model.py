"""How likely a sung onset is at each phase of the bar.

These are the language model's rhythms, blurred by a singer's inexactness.
"""

import numpy as np

from accompanist.correct.error_model.candidates import LEVEL_WEIGHTS
from accompanist.correct.language.model import LanguageModel
from accompanist.correct.melody import TICKS_PER_POSITION, MetricalGrid, is_compound
from accompanist.score.model import Meter
from accompanist.score.ticks import to_ticks
from accompanist.support.arrays import Floats

TICKS_PER_PHASE = 2
_LONGEST_INTERVAL_BARS = 3
_ONSET_SPREAD_TICKS = 3.0
_STRAY_SHARE = 0.02  # of onsets, which are anywhere
_SKIPPED_DOWNBEAT = 0.2  # a factor for each downbeat that no note begins on...
_SKIPPED_STRONG_BEAT = 0.5  # ...and for each strong beat
_FLATTENING = 0.7  # a power of the counts, since other tunes move more slowly than pop songs
_FIRST_NOTE_WEIGHTS = np.array([1, 0.04, 0.02, 0.002, 0])  # by metrical level


def initial_log_probabilities(meter: Meter, given_tick: int | None) -> Floats:
    """Of the first onset, by phase. `given_tick` is its place in the bar, if that is known."""
    bar = to_ticks(meter.bar_quarters)
    ticks = np.arange(0, bar, TICKS_PER_PHASE)
    if given_tick is not None:
        apart = (ticks - given_tick + bar / 2) % bar - bar / 2
        return -((apart / _ONSET_SPREAD_TICKS) ** 2)
    weights = _FIRST_NOTE_WEIGHTS[MetricalGrid.of(meter).level(ticks)]
    logs: Floats = np.log(_blur(len(ticks)) @ weights / weights.sum())
    return logs


def interval_log_probabilities(language_model: LanguageModel, meter: Meter) -> Floats:
    """Of an inter-onset interval, by the phase that it starts from and its length in phases."""
    grid = MetricalGrid.of(meter)
    phases = to_ticks(meter.bar_quarters) // TICKS_PER_PHASE
    starts = np.arange(phases)[:, None]
    ends = np.arange((_LONGEST_INTERVAL_BARS + 1) * phases)
    lengths = ends - starts

    # The weight of each pair of a start and an end, as it is meant
    counts = _counts_by_beat(language_model, grid)
    pairs = counts[starts % len(counts), np.clip(lengths, 0, counts.shape[1] - 1)]
    end_ticks = ends * TICKS_PER_PHASE
    weights = LEVEL_WEIGHTS[grid.level(end_ticks)] * grid.is_tatum(end_ticks)
    pairs = pairs * weights * weights[starts] * (lengths > 0)
    strong_period = phases // 2 if meter.count % 4 == 0 else phases
    for period, factor in ((phases, _SKIPPED_DOWNBEAT), (strong_period, _SKIPPED_STRONG_BEAT)):
        skipped = (ends - 1) // period - starts // period
        if period < phases:
            # A note on the downbeat may well be held over the middle of its bar.
            skipped[0] -= 1
        pairs *= factor ** np.clip(skipped, 0, 2)

    sung = _blur(phases) @ pairs @ _blur(len(ends))
    sung /= sung.sum(axis=1, keepdims=True)
    logs: Floats = np.log(sung[starts, starts + np.arange(_LONGEST_INTERVAL_BARS * phases)])
    return logs


def _counts_by_beat(language_model: LanguageModel, grid: MetricalGrid) -> Floats:
    """Counts of intervals, by their starting phase within a beat and their length.

    All simple meters use those of 4/4. Otherwise the kind of music that each meter was trained on
    would decide between them.
    """
    family = "6/8" if is_compound(grid.meter) else "4/4"
    by_positions = language_model.counts(family, has_rests=False).sum(axis=(0, 2, 4)) + 1
    size = len(by_positions)
    positions = np.arange(size)[:, None]
    by_length = by_positions[positions, (positions + np.arange(size + 1)) % size]
    beat = grid.beat_ticks // TICKS_PER_POSITION
    pooled: Floats = by_length.reshape(-1, beat, size + 1).sum(axis=0) ** _FLATTENING
    phases_per_position = TICKS_PER_POSITION // TICKS_PER_PHASE
    return pooled.repeat(phases_per_position, axis=0).repeat(phases_per_position, axis=1)


def _blur(size: int) -> Floats:
    """The probability of singing at each phase of a circle, for each that is meant."""
    apart = (np.arange(size)[:, None] - np.arange(size) + size // 2) % size - size // 2
    student_t = (1 + (apart * TICKS_PER_PHASE / _ONSET_SPREAD_TICKS) ** 2 / 3) ** -2
    blur: Floats = (1 - _STRAY_SHARE) * student_t / student_t[0].sum() + _STRAY_SHARE / size
    return blur
