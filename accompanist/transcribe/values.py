"""Where each note ends on paper. Keys come up early and the pedal holds them, so a fitted network weighs some ends."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from accompanist.support.arrays import Floats, Indices, window_means
from accompanist.support.network import fitted_network
from accompanist.transcribe import FITTED
from accompanist.transcribe.meters import Strength, Ticks
from accompanist.transcribe.presses import Presses

_VALUES = np.array([6, 8, 12, 16, 24, 36, 48, 72, 96, 144, 192, 288, 384])
_ONSETS_AHEAD = 8  # of its own hand, on which it may end
_NOTES_AT_ONCE = 2000


class Endings:
    """The possible ends of one hand's notes. `ticks` are the starts of all presses, and count from a downbeat."""

    def __init__(
        self, presses: Presses, ticks: Ticks, own: Indices, hand: int, strength_of: Ticks
    ) -> None:
        self.notes = own = own[np.argsort(ticks[own], kind="stable")]
        self._hand = hand
        self._strength_of = strength_of
        self.starts = ticks[own]
        self._all_ticks, onset = np.unique(ticks, return_inverse=True)
        seconds = np.maximum.accumulate(np.bincount(onset, presses.seconds) / np.bincount(onset))
        back = max(len(seconds) - 6, 0)
        pace = (seconds[-1] - seconds[back] + 0.01) / (
            self._all_ticks[-1] - self._all_ticks[back] + 1
        )
        self._clock = (
            np.append(self._all_ticks, self._all_ticks[-1] + 1000),
            np.append(seconds, seconds[-1] + 1000 * pace),
        )
        self._onsets, self._firsts, self._onset = np.unique(
            self.starts, return_index=True, return_inverse=True
        )
        self._pitches = presses.pitches[own]
        self._seconds = presses.seconds[own]
        self._held, self._ringing = (np.maximum(x[own] - self._seconds, 0.01) for x in presses[1:3])
        self._lows, self._highs = (
            f.reduceat(self._pitches, self._firsts) for f in (np.minimum, np.maximum)
        )
        self._ahead = np.append(self._onsets, np.full(_ONSETS_AHEAD, self._all_ticks[-1] + 999))
        by_key = np.lexsort((ticks, presses.pitches))
        self._again = np.full(len(ticks), self._all_ticks[-1] + 998)  # when its key is struck again
        is_again = (np.diff(presses.pitches[by_key]) == 0) & (np.diff(ticks[by_key]) > 0)
        self._again[by_key[:-1][is_again]] = ticks[by_key[1:][is_again]]
        self._by_note = np.column_stack([*self._note_columns()])

    def choices(self, rows: slice) -> tuple[Indices, Ticks, Floats]:
        """The row, end and features of each possibility. Every note has one."""
        index = np.arange(len(self.notes))[rows]
        starts = self.starts[rows, None]
        bar = len(self._strength_of)
        onsets = self._ahead[self._onset[rows, None] + np.arange(1, _ONSETS_AHEAD + 1)]
        written = np.hstack([starts + _VALUES, (starts // bar + 1) * bar])
        strength = self._strength_of[written % bar]
        in_triplet = (self._strength_of[starts % bar] >= Strength.TRIPLET) | (
            (onsets[:, :1] - starts) % 3 > 0
        )
        is_plain = np.where(in_triplet, written % 8 == 0, strength <= Strength.FINER) & (
            strength < Strength.UNWRITABLE
        )
        ends = np.hstack([onsets, written])
        is_possible = np.hstack(
            [
                onsets - starts < 600,
                is_plain & ~(written[:, :, None] == onsets[:, None]).any(axis=2),
            ]
        )
        is_possible &= ends <= self._again[self.notes[rows], None]
        is_possible[:, -1] |= ~is_possible.any(axis=1)
        which, column = np.nonzero(is_possible)
        row = index[which]
        end = ends[which, column]
        return row, end, np.column_stack([self._by_note[row], *self._end_columns(row, end)])

    def best(self) -> Ticks:
        network = fitted_network(FITTED, "values")
        found = np.zeros(len(self.notes), np.int64)
        for first in range(0, len(found), _NOTES_AT_ONCE):
            rows, ends, features = self.choices(slice(first, first + _NOTES_AT_ONCE))
            order = np.lexsort((-network(features)[:, 0], rows))
            best = order[np.flatnonzero(np.diff(rows[order], prepend=-1))]
            found[rows[best]] = ends[best]
        return found

    def _length_seconds(self, starts: Ticks, ends: Ticks) -> Floats:
        found: Floats = np.maximum(
            np.interp(ends, *self._clock) - np.interp(starts, *self._clock), 0.02
        )
        return found

    def _note_columns(self) -> Iterator[NDArray[Any]]:
        onset = self._onset
        held = np.log(self._held)
        count = np.arange(len(self.notes), dtype=float)
        to_next = self._length_seconds(self.starts, self._ahead[onset + 1])
        share = np.clip(held - np.log(to_next), -2.5, 1.5)
        yield from (
            held,
            share,
            np.tanh(5 * (self._held - to_next)),
            np.tanh(self._ringing - self._held),
        )
        yield from (window_means(share, count, reach, reach) for reach in (4, 60))
        yield from (held - f.reduceat(held, self._firsts)[onset] for f in (np.minimum, np.maximum))
        yield from (
            np.tanh((self._pitches - edge[onset]) / 6) for edge in (self._lows, self._highs)
        )
        yield np.tanh((self._pitches - window_means(self._pitches.astype(float), count, 5, 5)) / 8)
        yield from (np.full(len(held), 1.0 * self._hand), 1.0 * self._strength_at(self.starts))
        yield np.log(np.minimum(self._ahead[onset + 1] - self.starts, 400))

    def _end_columns(self, row: Indices, end: Ticks) -> Iterator[NDArray[Any]]:
        start = self.starts[row]
        onset = self._onset[row]
        pitch = self._pitches[row]
        bar = len(self._strength_of)
        value = end - start
        seconds = self._length_seconds(start, end)
        yield from (np.log(value), np.log(seconds), 1.0 * (value & (value - 1) == 0))
        yield from (
            1.0 * np.isin(value, group)
            for group in ((3, 6, 12, 24, 48, 96, 192), (18, 36, 72, 144, 288))
        )
        for heard in (self._held[row], self._ringing[row]):
            ratio = np.log(heard / seconds)
            yield from (np.clip(ratio, -3, 2), np.tanh(4 * ratio), np.tanh(8 * (heard - seconds)))
        yield from (1.0 * (self._strength_at(end) <= each) for each in (0, 2, 3, 4))
        yield np.sign(self._strength_at(end) - self._strength_at(start))
        yield from (
            1.0 * (start // bar < (end - 1) // bar),
            1.0 * (start % value == 0),
            1.0 * (value == bar),
        )
        at = self._onsets.searchsorted(end)
        passed = at - onset - 1
        is_onset = self._ahead[at] == end
        yield from (
            1.0 * is_onset,
            1.0 * np.isin(end, self._all_ticks),
            np.log1p(passed),
            1.0 * (passed == 0) * is_onset,
        )
        yield np.log(np.minimum(self._ahead[at] - start, 800) / value)
        yield 1.0 * np.isin(start - value, self._onsets)
        yield 1.0 * (self._again[self.notes[row]] == end)
        yield 1.0 * (
            self._all_ticks[
                np.minimum(self._all_ticks.searchsorted(start) + 1, len(self._all_ticks) - 1)
            ]
            == end
        )
        for other, counts in ((at, is_onset), (onset + 1, passed > 0), (at - 1, passed > 0)):
            other = np.minimum(other, len(self._onsets) - 1)
            leaps = np.array([edge[other] - pitch for edge in (self._lows, self._highs)])
            yield from (
                counts * np.exp(-abs(leaps).min(axis=0) / 4),
                counts * np.tanh(leaps.mean(axis=0) / 6),
            )

    def _strength_at(self, ticks: Ticks) -> Ticks:
        found: Ticks = self._strength_of[ticks % len(self._strength_of)]
        return found


def written_ends(presses: Presses, ticks: Ticks, hands: Indices, strength_of: Ticks) -> Ticks:
    ends = np.zeros(len(ticks), np.int64)
    for hand in np.unique(hands).tolist():
        endings = Endings(presses, ticks, np.flatnonzero(hands == hand), hand, strength_of)
        ends[endings.notes] = endings.best()
    return ends
