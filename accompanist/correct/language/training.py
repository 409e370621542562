"""Fits a language model by expectation-maximisation (EM), with each passage's key hidden.

This is section 2.3 of Hiramatsu and others.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.correct.language.keys import KEYS
from accompanist.correct.language.model import (
    DEGREES,
    FAMILIES,
    MOVES,
    LanguageModel,
    degree_and_move,
    family_of,
    metrical_positions,
    smoothed,
    symbols_with_rests,
    table_shape,
)
from accompanist.correct.melody import TICKS_PER_POSITION, Melody
from accompanist.support.arrays import Floats, Indices

_PASSAGE_NOTES = 120  # songs change key
# How likely each degree is at first
_MAJOR = [9, 0, 5, 0, 7, 3, 0, 8, 0, 4, 0, 3]
_MINOR = [9, 0, 5, 7, 0, 5, 0, 8, 2, 0, 4, 0.5]
_SCALES = np.array([_MAJOR, _MINOR]) + 0.15


class TrainingResult(NamedTuple):
    model: LanguageModel
    key_posteriors: Floats  # by passage and key
    log_likelihoods: list[float]  # by round


class _Bigrams(NamedTuple):
    """Each pair of successive symbols, in all the passages of one family of meters."""

    family: str
    has_rests: bool
    passages: Indices
    positions: Indices
    pitches: Indices
    next_positions: Indices
    next_pitches: Indices

    def cells(self, key: int) -> Indices:
        """Where each lies in a flattened table, if it is in this key."""
        mode, tonic = divmod(key, 12)
        degrees, moves = degree_and_move(self.pitches, self.next_pitches, tonic)
        indices = (mode, self.positions, degrees, self.next_positions, moves)
        cells: Indices = np.ravel_multi_index(indices, table_shape(self.family))
        return cells

    def expected_counts(self, key_posteriors: Floats) -> Floats:
        shape = table_shape(self.family)
        counts = np.zeros(np.prod(shape))
        for key in range(KEYS):
            counts += np.bincount(self.cells(key), key_posteriors[self.passages, key], len(counts))
        return counts.reshape(shape)


def passages_of(melody: Melody) -> list[Melody]:
    """Equal parts, each short enough to be in one key."""
    rows = np.arange(len(melody.starts))
    count = max(round(len(rows) / _PASSAGE_NOTES), 1)
    return [melody.only(part) for part in np.array_split(rows, count)]


def train(
    passages: Sequence[Melody],
    base: LanguageModel | None = None,
    base_notes: float = 0,
    rounds: int = 4,
) -> TrainingResult:
    """Start from the scales, or from a base, which then counts as so many notes in each meter."""

    def counts_of(bigrams: _Bigrams, key_posteriors: Floats) -> Floats:
        counts = bigrams.expected_counts(key_posteriors)
        if base:
            known = base.counts(bigrams.family, bigrams.has_rests)
            counts += known * base_notes / max(known.sum(), 1)
        return counts

    with_rests = [_bigrams(passages, family, has_rests=True) for family in FAMILIES]
    without_rests = [_bigrams(passages, family, has_rests=False) for family in FAMILIES]
    if base:
        tables = [base.transition_probabilities(family, True) for family in FAMILIES]
    else:
        tables = [_table_of_scales(family) for family in FAMILIES]
    log_likelihoods = []
    for _ in range(rounds):
        # The E step
        by_key = _log_likelihoods_by_key(with_rests, tables, len(passages))
        totals = np.logaddexp.reduce(by_key, axis=1, keepdims=True)
        posteriors = np.exp(by_key - totals)
        log_likelihoods.append(float(totals.sum()))
        # The M step
        tables = [smoothed(counts_of(each, posteriors), each.family) for each in with_rests]
    counts = {
        (bigrams.family, bigrams.has_rests): counts_of(bigrams, posteriors)
        for bigrams in without_rests + with_rests
    }
    return TrainingResult(LanguageModel(counts), posteriors, log_likelihoods)


def _log_likelihoods_by_key(
    families: Sequence[_Bigrams], tables: Sequence[Floats], passage_count: int
) -> Floats:
    totals = np.zeros((passage_count, KEYS))
    for bigrams, table in zip(families, tables, strict=True):
        for key in range(KEYS):
            logs = np.log(table.ravel()[bigrams.cells(key)])
            totals[:, key] += np.bincount(bigrams.passages, logs, passage_count)
    return totals


def _table_of_scales(family: str) -> Floats:
    """Transition probabilities that only favour the notes of the scale."""
    # This is right after a rest too, which is degree 12 and whose moves are degrees.
    next_degrees = (np.arange(DEGREES)[:, None] + np.arange(MOVES)) % 12
    pitch = _SCALES[:, next_degrees] / _SCALES.sum(axis=1)[:, None, None]
    # To a rest
    pitch[..., -1] = 0.1
    table = pitch[:, None, :, None] / 2 / FAMILIES[family]
    return np.broadcast_to(table, table_shape(family)).copy()


def _bigrams(passages: Sequence[Melody], family: str, *, has_rests: bool) -> _Bigrams:
    columns = [np.zeros((5, 0), np.intp)]
    for index, melody in enumerate(passages):
        if family_of(melody.grid.meter) != family:
            continue
        line = symbols_with_rests(melody) if has_rests else melody
        ticks = np.rint(line.starts / TICKS_PER_POSITION).astype(np.intp) * TICKS_PER_POSITION
        positions = metrical_positions(melody.grid, ticks)
        symbols = np.array([positions, np.rint(line.pitches)], np.intp)
        passage = np.full(len(positions) - 1, index)
        columns.append(np.vstack([passage, symbols[:, :-1], symbols[:, 1:]]))
    return _Bigrams(family, has_rests, *np.hstack(columns))
