"""Fits a Style by expectation-maximisation, with the key of each passage hidden."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.correct.language.keys import KEYS
from accompanist.correct.language.style import (
    DEGREES,
    FAMILIES,
    MOVES,
    Style,
    degree_and_move,
    family_of,
    places_of,
    smoothed,
    table_name,
    table_shape,
    with_rests,
)
from accompanist.correct.melody import TICKS_PER_PLACE, Melody
from accompanist.support.arrays import Floats, Indices

PASSAGE_NOTES = 120  # songs change key
# How likely each degree is at first, in major and in minor.
_SCALES = (
    np.array([[9, 0, 5, 0, 7, 3, 0, 8, 0, 4, 0, 3], [9, 0, 5, 7, 0, 5, 0, 8, 2, 0, 4, 0.5]]) + 0.15
)


class _Moves(NamedTuple):
    """All those of one family of meters."""

    family: str
    passages: Indices
    places: Indices
    pitches: Indices
    next_places: Indices
    next_pitches: Indices

    def cells(self, key: int) -> Indices:
        degrees, moves = degree_and_move(self.pitches, self.next_pitches, key % 12)
        indices = (key // 12, self.places, degrees, self.next_places, moves)
        found: Indices = np.ravel_multi_index(indices, table_shape(self.family))
        return found

    def counts(self, beliefs: Floats) -> Floats:
        shape = table_shape(self.family)
        counts = np.zeros(np.prod(shape))
        for key in range(KEYS):
            counts += np.bincount(self.cells(key), beliefs[self.passages, key], len(counts))
        return counts.reshape(shape)


class Training(NamedTuple):
    style: Style
    beliefs: Floats  # in each key, by passage
    log_likelihoods: list[float]  # by round


def passages_of(melody: Melody) -> list[Melody]:
    rows = np.arange(len(melody.starts))
    return [
        melody.only(some) for some in np.array_split(rows, max(round(len(rows) / PASSAGE_NOTES), 1))
    ]


def train(
    passages: Sequence[Melody], base: Style | None = None, base_notes: float = 0, rounds: int = 4
) -> Training:
    """It starts from the scales, or from a base, which then counts as so many notes in each meter."""

    def counts_of(moves: _Moves, has_rests: bool) -> Floats:
        known = base.counts(moves.family, has_rests) if base else np.zeros(1)
        return moves.counts(beliefs) + known * base_notes / max(known.sum(), 1)

    all_moves = {
        rests: [_moves_of(passages, family, rests) for family in FAMILIES]
        for rests in (False, True)
    }
    tables = [base.chances(family, True) if base else _from_scales(family) for family in FAMILIES]
    history = []
    for _ in range(rounds):
        scores = np.zeros((len(passages), KEYS))
        for moves, table in zip(all_moves[True], tables, strict=True):
            for key in range(KEYS):
                scores[:, key] += np.bincount(
                    moves.passages, np.log(table.ravel()[moves.cells(key)]), len(passages)
                )
        totals = np.logaddexp.reduce(scores, axis=1, keepdims=True)
        beliefs = np.exp(scores - totals)
        tables = [smoothed(counts_of(moves, True), moves.family) for moves in all_moves[True]]
        history.append(float(totals.sum()))
    counts = {
        table_name(m.family, rests): counts_of(m, rests)
        for rests, some in all_moves.items()
        for m in some
    }
    return Training(Style(counts), beliefs, history)


def _from_scales(family: str) -> Floats:
    landing = (
        np.arange(DEGREES)[:, None] + np.arange(MOVES)
    ) % 12  # also right after a rest, which is degree 12
    table = _SCALES[:, landing] / _SCALES.sum(axis=1)[:, None, None]
    table[..., -1] = 0.1
    return np.broadcast_to(
        table[:, None, :, None] / 2 / FAMILIES[family], table_shape(family)
    ).copy()


def _moves_of(passages: Sequence[Melody], family: str, has_rests: bool) -> _Moves:
    found = [np.zeros((5, 0), np.intp)]
    for index, melody in enumerate(passages):
        if family_of(melody.barring.meter) == family:
            starts, pitches = (
                with_rests(melody)[:2] if has_rests else (melody.starts, melody.pitches)
            )
            places = places_of(
                melody.barring, np.rint(starts / TICKS_PER_PLACE).astype(np.intp) * TICKS_PER_PLACE
            )
            symbols = np.array([places, np.rint(pitches)], np.intp)
            found.append(
                np.vstack([np.full(len(places) - 1, index), symbols[:, :-1], symbols[:, 1:]])
            )
    return _Moves(family, *np.hstack(found))
