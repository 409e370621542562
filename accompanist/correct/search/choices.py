"""The last word: two small networks weigh the beliefs against the tune's repeats, for each onset and then its pitch."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from accompanist.correct import NETWORKS
from accompanist.correct.language.style import Style, degree_and_move, family_of, places_of
from accompanist.correct.melody import RESTORED, Meant, Melody
from accompanist.correct.search.beliefs import Beliefs
from accompanist.correct.search.repeats import echo_of
from accompanist.score.ticks import to_ticks
from accompanist.support.arrays import Floats, Indices, window_means
from accompanist.support.network import fitted_network

_LEAST_BELIEF = 0.003
_LONGEST_GAP_TICKS = 192
_SURE_OF_NOTE = 0.5
_BOLDNESS = 1.5  # log odds for a change, for each factor of e in the strength
_NEAR = np.arange(-5, 6)  # the pitches open to a restored note, from the one before it


class Choices:
    def __init__(self, melody: Melody, beliefs: Beliefs, style: Style) -> None:
        self._melody = melody
        self._beliefs = beliefs
        barring = melody.barring
        gaps = np.rint(melody.starts[:-1] / 12).astype(np.intp)[:, None] * 12 + np.arange(
            0, _LONGEST_GAP_TICKS, 4
        )
        gaps = gaps[(gaps < melody.starts[1:, None]) & (barring.level(gaps) < 4)]
        is_likely = beliefs.chances > _LEAST_BELIEF
        self.ticks = ticks = np.union1d(gaps, beliefs.ticks[is_likely])
        notes, rows, pitches, chances = (column[is_likely] for column in beliefs[:4])
        self._lowest = max(pitches.min() + _NEAR[0], 0)
        rows = ticks.searchsorted(rows)
        self._roll = np.zeros((len(ticks), min(pitches.max() + _NEAR[-1], 127) + 1 - self._lowest))
        np.add.at(self._roll, (rows, pitches - self._lowest), chances)
        self._onsets = self._roll.sum(axis=1)
        self.sources = np.full(len(ticks), RESTORED)
        self.sources[rows[np.argsort(chances)]] = notes[np.argsort(chances)]
        sounding = np.maximum(melody.starts.searchsorted(ticks + 6) - 1, 0)
        self._notes = np.where(self.sources == RESTORED, sounding, self.sources)
        bar = to_ticks(barring.meter.bar_quarters)
        self._tune, self._rhythm = (
            echo_of(ticks, roll, bar) for roll in (self._roll, self._onsets[:, None])
        )
        self._find_neighbours(style)

    def _find_neighbours(self, style: Style) -> None:
        """The likely notes on either side of each tick, and the chance of each pitch between them."""
        ticks = self.ticks
        barring = self._melody.barring
        likely = np.flatnonzero(self._onsets > min(0.5, self._onsets.max() / 2))
        self._before = before = likely[np.maximum(ticks[likely].searchsorted(ticks) - 1, 0)]
        self._after = after = likely[
            np.minimum(ticks[likely].searchsorted(ticks, "right"), len(likely) - 1)
        ]
        self._best = self._roll.argmax(axis=1)
        places = places_of(barring, ticks)
        modes, tonics = np.divmod(self._beliefs.keys[self._notes, None], 12)
        table = style.chances(family_of(barring.meter), False)
        columns = np.arange(self._roll.shape[1])

        def chance(one: Indices, first: Indices, two: Indices, second: Indices) -> Floats:
            degree, move = degree_and_move(first + self._lowest, second + self._lowest, tonics)
            found: Floats = table[modes, one[:, None], degree, two[:, None], move]
            return found

        first = self._best[before, None]
        last = self._best[after, None]
        self._bridges = chance(places[before], first, places, columns) * chance(
            places, columns, places[after], last
        )
        self._bridges /= chance(places[before], first, places[after], last)

    def onset_features(self) -> Floats:
        return np.column_stack([*self._onset_columns(), *self._note_columns()])

    def pitch_options(self, rows: Indices) -> tuple[Indices, Indices, Floats]:
        """The row, pitch and features of each. Every row has one."""
        columns = np.arange(self._roll.shape[1])
        is_open = np.where(
            self.sources[rows, None] == RESTORED,
            np.isin(columns - self._best[self._before[rows], None], _NEAR),
            (self._roll[rows] > 0)
            | (abs(columns + self._lowest - self._melody.pitches[self._notes[rows], None]) < 1.5),
        )
        which, column = np.nonzero(is_open)
        row = rows[which]
        features = np.column_stack(
            [*self._pitch_columns(row, column), *(each[row] for each in self._note_columns())]
        )
        return row, column + self._lowest, features

    def best(self, strength: float) -> Meant:
        melody = self._melody
        boldness = _BOLDNESS * np.log(max(strength, 1e-9))
        odds = fitted_network(NETWORKS, "onsets")(self.onset_features())[:, 0]
        rows = self._kept_rows(odds, boldness)
        options, pitches, features = self.pitch_options(rows)
        is_change = pitches != np.rint(melody.pitches[self._notes[options]])
        odds = fitted_network(NETWORKS, "pitches")(features)[:, 0] + boldness * is_change
        order = np.lexsort((-odds, options))
        best = order[np.flatnonzero(np.diff(options[order], prepend=-1))]
        return Meant(self.ticks[rows], pitches[best], self.sources[rows])

    def _kept_rows(self, odds: Floats, boldness: float) -> Indices:
        """A sung note whose onset is in doubt stays at the likeliest, since a hole would be worse."""
        is_sung = self.sources != RESTORED
        chances = np.exp(-np.logaddexp(0, -odds))
        totals = np.bincount(self.sources[is_sung], chances[is_sung])
        lates = abs(self._melody.starts[self._notes] - self.ticks)
        kept = dict[int, int]()
        is_used = np.zeros(len(totals), bool)
        for row in np.argsort(-odds - min(boldness, 0) * lates / 12).tolist():
            note = self.sources[row]
            tick = int(self.ticks[row])
            if note == RESTORED:
                is_kept = odds[row] + boldness > 0 and not any(
                    tick + n in kept for n in range(-11, 12)
                )
            else:
                is_kept = not is_used[note] and (
                    totals[note] > _SURE_OF_NOTE * np.exp(min(boldness, boldness / 4)) or not kept
                )
                is_kept = is_kept and not any(tick + n in kept for n in range(-4, 5))
                is_used[note] |= is_kept
            if is_kept:
                kept[tick] = row
        return np.array(sorted(kept.values()))

    def _note_columns(self) -> Iterator[NDArray[Any]]:
        melody = self._melody
        beliefs = self._beliefs
        notes = self._notes
        yield from (
            1.0 * (self.sources == RESTORED),
            _logit(self._onsets),
            _logit(beliefs.faultless[notes]),
        )
        yield from (beliefs.tunings[notes], beliefs.splinter_odds[notes], self._tune.likeness)
        yield np.log((melody.ends - melody.starts)[notes] * melody.tick_seconds + 0.05)
        yield np.full(len(notes), 1.0 * melody.is_written)

    def _onset_columns(self) -> Iterator[NDArray[Any]]:
        melody = self._melody
        ticks = self.ticks
        onsets = self._onsets
        notes = self._notes
        level = melody.barring.level(ticks)
        lates = (melody.starts[notes] - ticks) * melody.tick_seconds
        yield from (
            onsets,
            np.log(self._bridges.sum(axis=1)),
            *(1.0 * (level <= each) for each in range(4)),
        )
        yield from (
            np.tanh(lates / 0.15),
            np.tanh(abs(lates) / 0.1),
            np.tanh((melody.ends[notes] - ticks) / 24),
        )
        yield np.tanh((melody.starts - np.append(-99, melody.ends[:-1]))[notes] / 12)
        yield from (
            np.log(abs(ticks[other] - ticks).clip(6, 200)) for other in (self._before, self._after)
        )
        yield np.tanh(abs(self._best[self._before] - self._best[self._after]) / 3)
        for shift in (-24, -12, 12, 24):
            others = np.minimum(ticks.searchsorted(ticks + shift), len(ticks) - 1)
            yield (ticks[others] == ticks + shift) * onsets[others]
        yield self._rhythm.likeness
        for roll, likeness in (self._tune, self._rhythm):
            yield from (roll.sum(axis=1), (roll.sum(axis=1) - 0.5) * likeness**2)
        within = melody.barring.within_bar(ticks) % melody.barring.beat_ticks
        yield np.log((np.bincount(within, onsets)[within] - onsets + 0.3) / (onsets.sum() + 2))
        errors = window_means(np.column_stack([onsets * abs(lates), onsets]), 1.0 * ticks, 800, 800)
        yield np.log(errors[:, 0] / (errors[:, 1] + 1e-6) + 0.01)

    def _pitch_columns(self, row: Indices, column: Indices) -> Iterator[NDArray[Any]]:
        roll = self._roll
        onsets = self._onsets
        error = column + self._lowest - np.rint(self._melody.pitches[self._notes[row]])
        yield from (share := roll[row, column] / (onsets[row] + 1e-6), _logit(share))
        yield from (1.0 * (error == each) for each in (-1, 0, 1))
        yield np.log(self._bridges[row, column] / self._bridges.sum(axis=1)[row])
        echo, likeness = self._tune
        yield from (
            echo[row, column],
            (2 * echo[row, column] - echo.sum(axis=1)[row]) * likeness[row] ** 2,
        )
        reach = 1600.0
        around = window_means(roll, 1.0 * self.ticks, reach, reach)
        counts = self.ticks.searchsorted(self.ticks + reach, "right") - self.ticks.searchsorted(
            self.ticks - reach
        )
        others = np.pad(np.maximum(around * counts[:, None] - roll, 0), ((0, 0), (1, 1)))
        yield from (np.log(others[row, column + side] + 0.3) for side in range(3))
        for other in (self._before[row], self._after[row]):
            leap = column - self._best[other]
            yield from (1.0 * (leap == 0), 1.0 * (abs(leap) == 1), np.tanh(leap / 4))


def _logit(chances: Floats) -> Floats:
    found: Floats = np.log((chances + 1e-3) / (1.001 - np.minimum(chances, 1)))
    return found
