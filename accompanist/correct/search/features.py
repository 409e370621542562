"""The inputs of the two rescoring networks. To change them or their order, refit the networks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from accompanist.correct.melody import EIGHTH, RESTORED, SIXTEENTH
from accompanist.correct.search.onsets import RESTORED_SEMITONES, OnsetCandidates
from accompanist.support.arrays import Floats, Indices, range_sums, window_means

_TIMING_REACH_TICKS = 800  # over which the singer's exactness is judged
_SCALE_REACH_TICKS = 1600  # over which the pitches in use are counted


class PitchOptions(NamedTuple):
    """By option, in order of their rows in the OnsetCandidates."""

    rows: Indices
    pitches: Indices
    features: Floats


def onset_features(candidates: OnsetCandidates) -> Floats:
    """A row of features for each candidate onset."""
    columns = [
        candidates.probabilities,
        np.log(candidates.insertion_ratios.sum(axis=1)),
        *_timing_columns(candidates),
        *_neighbour_columns(candidates),
        *_repeat_columns(candidates),
        *_singer_columns(candidates),
        *_shared_columns(candidates),
    ]
    return np.column_stack(columns)


def pitch_options(candidates: OnsetCandidates, rows: Indices) -> PitchOptions:
    """The pitches that these onsets may have. Each has at least one."""
    all_columns = np.arange(candidates.roll.shape[1])
    columns_before = candidates.best_columns[candidates.before[rows], None]
    may_restore = abs(all_columns - columns_before) <= RESTORED_SEMITONES
    sung_pitches = candidates.melody.pitches[candidates.notes[rows], None]
    is_near_sung = abs(all_columns + candidates.lowest_pitch - sung_pitches) < 1.5
    may_correct = is_near_sung | (candidates.roll[rows] > 0)
    is_restored = candidates.sources[rows, None] == RESTORED
    indices, columns = np.nonzero(np.where(is_restored, may_restore, may_correct))

    option_rows = rows[indices]
    shared = [column[option_rows] for column in _shared_columns(candidates)]
    features = np.column_stack([*_pitch_columns(candidates, option_rows, columns), *shared])
    return PitchOptions(option_rows, columns + candidates.lowest_pitch, features)


def _shared_columns(candidates: OnsetCandidates) -> Iterator[Floats]:
    """What both networks know of an onset and its sung note."""
    posteriors = candidates.posteriors
    notes = candidates.notes
    yield candidates.sources == RESTORED
    yield _logit(candidates.probabilities)
    yield _logit(posteriors.faultless[notes])
    yield posteriors.tunings[notes]
    yield posteriors.fragment_log_odds[notes]
    yield candidates.tune_repeats.similarity
    yield np.log(candidates.melody.seconds[notes] + 0.05)
    yield np.full(len(notes), candidates.melody.is_quantised)


def _timing_columns(candidates: OnsetCandidates) -> Iterator[Floats]:
    """Where the onset lies in the bar, and against its sung note."""
    melody = candidates.melody
    levels = melody.grid.level(candidates.ticks)
    for level in range(4):
        yield levels <= level
    lateness = _lateness(candidates)
    yield np.tanh(lateness / 0.15)
    yield np.tanh(abs(lateness) / 0.1)
    yield np.tanh((melody.ends[candidates.notes] - candidates.ticks) / EIGHTH)
    silences = melody.starts - np.append(-99, melody.ends[:-1])
    yield np.tanh(silences[candidates.notes] / SIXTEENTH)


def _neighbour_columns(candidates: OnsetCandidates) -> Iterator[Floats]:
    ticks = candidates.ticks
    for neighbours in (candidates.before, candidates.after):
        yield np.log(abs(ticks[neighbours] - ticks).clip(6, 200))
    leap = candidates.best_columns[candidates.before] - candidates.best_columns[candidates.after]
    yield np.tanh(abs(leap) / 3)
    # The posteriors of rival onsets nearby
    for shift in (-EIGHTH, -SIXTEENTH, SIXTEENTH, EIGHTH):
        others = np.minimum(ticks.searchsorted(ticks + shift), len(ticks) - 1)
        yield (ticks[others] == ticks + shift) * candidates.probabilities[others]


def _repeat_columns(candidates: OnsetCandidates) -> Iterator[Floats]:
    yield candidates.rhythm_repeats.similarity
    for repeats in (candidates.tune_repeats, candidates.rhythm_repeats):
        elsewhere = repeats.roll.sum(axis=1)
        yield elsewhere
        yield (elsewhere - 0.5) * repeats.similarity**2


def _singer_columns(candidates: OnsetCandidates) -> Iterator[Floats]:
    """How often other notes begin at this point of a beat, and how exact the singer is."""
    grid = candidates.melody.grid
    onsets = candidates.probabilities
    within_beat = grid.within_bar(candidates.ticks) % grid.beat_ticks
    others = np.bincount(within_beat, onsets)[within_beat] - onsets
    yield np.log((others + 0.3) / (onsets.sum() + 2))

    weighted = np.column_stack([onsets * abs(_lateness(candidates)), onsets])
    reach = _TIMING_REACH_TICKS
    errors, weights = window_means(weighted, candidates.ticks.astype(float), reach, reach).T
    yield np.log(errors / (weights + 1e-6) + 0.01)


def _pitch_columns(
    candidates: OnsetCandidates, rows: Indices, columns: Indices
) -> Iterator[Floats]:
    posterior = candidates.roll[rows, columns] / (candidates.probabilities[rows] + 1e-6)
    yield posterior
    yield _logit(posterior)

    sung_pitches = np.rint(candidates.melody.pitches[candidates.notes[rows]])
    changes = columns + candidates.lowest_pitch - sung_pitches
    for semitones in (-1, 0, 1):
        yield changes == semitones

    ratios = candidates.insertion_ratios
    yield np.log(ratios[rows, columns] / ratios.sum(axis=1)[rows])

    repeats = candidates.tune_repeats
    elsewhere = repeats.roll[rows, columns]
    yield elsewhere
    yield (2 * elsewhere - repeats.roll.sum(axis=1)[rows]) * repeats.similarity[rows] ** 2

    # How often the notes around have the semitone below, this pitch, and the semitone above
    padded = np.pad(_pitch_counts_around(candidates), ((0, 0), (1, 1)))
    for offset in range(3):
        yield np.log(padded[rows, columns + offset] + 0.3)

    for neighbours in (candidates.before, candidates.after):
        leaps = columns - candidates.best_columns[neighbours[rows]]
        yield leaps == 0
        yield abs(leaps) == 1
        yield np.tanh(leaps / 4)


def _pitch_counts_around(candidates: OnsetCandidates) -> Floats:
    """By row and column, the expected number of other notes nearby with that pitch."""
    ticks = candidates.ticks
    firsts = ticks.searchsorted(ticks - _SCALE_REACH_TICKS)
    ends = ticks.searchsorted(ticks + _SCALE_REACH_TICKS, "right")
    counts: Floats = np.maximum(range_sums(candidates.roll, firsts, ends) - candidates.roll, 0)
    return counts


def _lateness(candidates: OnsetCandidates) -> Floats:
    """By how many seconds each onset's sung note comes after it."""
    melody = candidates.melody
    return (melody.starts[candidates.notes] - candidates.ticks) * melody.tick_seconds


def _logit(probabilities: Floats) -> Floats:
    logits: Floats = np.log((probabilities + 1e-3) / (1.001 - np.minimum(probabilities, 1)))
    return logits
