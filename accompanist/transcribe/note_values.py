"""Note value recognition: where each note ends on paper.

Keys come up early and the pedal holds them, so the release is only one clue. A small network
scores each candidate offset of a note. `scripts/fit/transcriber.py` fits it on the columns below
in their order, so any change to them needs a new fit.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from accompanist.support.arrays import Flags, Floats, Indices, window_means
from accompanist.support.network import fitted_network
from accompanist.transcribe.meters import Strength, Ticks
from accompanist.transcribe.note_array import PerformedNotes

NOTE_VALUE_WEIGHTS = Path(__file__).with_name("note_values.npz")

# A note may end after one of these values, on the barline, or on a coming onset of its own hand.
_VALUES = np.array([6, 8, 12, 16, 24, 36, 48, 72, 96, 144, 192, 288, 384])
_ONSETS_AHEAD = 8
_LONGEST_TICKS = 600
_PLAIN_VALUES = (3, 6, 12, 24, 48, 96, 192)
_DOTTED_VALUES = (18, 36, 72, 144, 288)
_FAR_TICKS = 1000  # after the last onset; it stands for "never"
_NOTES_AT_ONCE = 2000  # bounds the memory


def written_offsets(
    notes: PerformedNotes, ticks: Ticks, hands: Indices, strength_of: Ticks
) -> Ticks:
    """The tick at which each note ends, given the tick at which each starts."""
    offsets = np.zeros(len(ticks), np.int64)
    for hand in np.unique(hands).tolist():
        candidates = OffsetCandidates(notes, ticks, hands, hand, strength_of)
        offsets[candidates.indices] = candidates.best()
    return offsets


class OffsetCandidates:
    """The possible offsets of one hand's notes. `ticks` has all onsets, from a downbeat."""

    def __init__(
        self, notes: PerformedNotes, ticks: Ticks, hands: Indices, hand: int, strength_of: Ticks
    ) -> None:
        self._hand = hand
        self._strength_of = strength_of
        self._bar = len(strength_of)
        self._all_onsets = np.unique(ticks)
        self._time_map = _time_map(notes.onsets, ticks)

        # By note of this hand, in order of written onset.
        own = np.flatnonzero(hands == hand)
        self.indices = own = own[np.argsort(ticks[own], kind="stable")]
        self._starts = ticks[own]
        self._pitches = notes.pitches[own]
        self._held = np.maximum(notes.releases[own] - notes.onsets[own], 0.01)
        self._sounding = np.maximum(notes.sound_offsets[own] - notes.onsets[own], 0.01)
        self._struck_again = _next_strikes(notes.pitches, ticks)[own]

        # By chord of this hand.
        self._chord_onsets, self._chord_firsts, self._chord_of = np.unique(
            self._starts, return_index=True, return_inverse=True
        )
        self._lows = np.minimum.reduceat(self._pitches, self._chord_firsts)
        self._highs = np.maximum.reduceat(self._pitches, self._chord_firsts)
        padding = np.full(_ONSETS_AHEAD, ticks.max() + _FAR_TICKS - 1)
        self._padded_onsets = np.append(self._chord_onsets, padding)

        self._note_features = np.column_stack([*self._note_columns()])

    def best(self) -> Ticks:
        """The offset that the network scores highest, for each of `indices`."""
        network = fitted_network(NOTE_VALUE_WEIGHTS, "values")
        best_offsets = np.zeros(len(self.indices), np.int64)
        for first in range(0, len(best_offsets), _NOTES_AT_ONCE):
            rows, offsets, features = self.candidates(slice(first, first + _NOTES_AT_ONCE))
            ranked = np.lexsort((-network(features)[:, 0], rows))
            winners = ranked[np.flatnonzero(np.diff(rows[ranked], prepend=-1))]
            best_offsets[rows[winners]] = offsets[winners]
        return best_offsets

    def candidates(self, notes: slice) -> tuple[Indices, Ticks, Floats]:
        """The row in `indices`, the offset and the features of each. Every note has one."""
        starts = self._starts[notes, None]
        ahead = self._chord_of[notes, None] + np.arange(1, _ONSETS_AHEAD + 1)
        at_onsets = self._padded_onsets[ahead]
        at_values = np.hstack([starts + _VALUES, (starts // self._bar + 1) * self._bar])
        is_new = ~(at_values[:, :, None] == at_onsets[:, None]).any(axis=2)
        is_writable = self._are_writable(starts, at_onsets[:, :1], at_values)

        table = np.hstack([at_onsets, at_values])
        is_possible = np.hstack([at_onsets - starts < _LONGEST_TICKS, is_writable & is_new])
        is_possible &= table <= self._struck_again[notes, None]
        is_possible[:, -1] |= ~is_possible.any(axis=1)  # the barline is the last resort
        which, column = np.nonzero(is_possible)
        rows = np.arange(len(self.indices))[notes][which]
        offsets = table[which, column]
        columns = [
            self._note_features[rows],
            *self._value_columns(rows, offsets),
            *self._context_columns(rows, offsets),
        ]
        return rows, offsets, np.column_stack(columns)

    def _are_writable(self, starts: Ticks, next_onsets: Ticks, offsets: Ticks) -> Flags:
        """A note of a triplet ends on the triplets' grid, and any other note on the duple grid."""
        starts_in_triplet = self._strength_at(starts) >= Strength.TRIPLET
        in_triplet = starts_in_triplet | ((next_onsets - starts) % 3 > 0)
        strength = self._strength_at(offsets)
        is_on_grid = np.where(in_triplet, offsets % 8 == 0, strength <= Strength.FINER)
        writable: Flags = is_on_grid & (strength < Strength.UNWRITABLE)
        return writable

    def _note_columns(self) -> Iterator[Floats]:
        """Features that are the same for all candidates of a note."""
        chord = self._chord_of
        index = np.arange(len(self.indices), dtype=float)
        next_onsets = self._padded_onsets[chord + 1]
        ioi_seconds = self._seconds_between(self._starts, next_onsets)
        log_held = np.log(self._held)

        # Its articulation, and that of the notes around it and in its chord.
        articulation = np.clip(log_held - np.log(ioi_seconds), -2.5, 1.5)
        yield log_held
        yield articulation
        yield np.tanh(5 * (self._held - ioi_seconds))
        yield np.tanh(self._sounding - self._held)
        for reach in (4, 60):
            yield window_means(articulation, index, reach, reach)
        yield log_held - np.minimum.reduceat(log_held, self._chord_firsts)[chord]
        yield log_held - np.maximum.reduceat(log_held, self._chord_firsts)[chord]

        # Its place in pitch and in the bar.
        yield np.tanh((self._pitches - self._lows[chord]) / 6)
        yield np.tanh((self._pitches - self._highs[chord]) / 6)
        yield np.tanh((self._pitches - window_means(self._pitches.astype(float), index, 5, 5)) / 8)
        yield np.full(len(index), self._hand)
        yield self._strength_at(self._starts)
        yield np.log(np.minimum(next_onsets - self._starts, 400))

    def _value_columns(self, rows: Indices, offsets: Ticks) -> Iterator[Floats]:
        """Features of the note value that each candidate would give."""
        starts = self._starts[rows]
        values = offsets - starts
        seconds = self._seconds_between(starts, offsets)
        yield np.log(values)
        yield np.log(seconds)
        yield values & (values - 1) == 0  # a power of two, which is a triplet's value
        yield np.isin(values, _PLAIN_VALUES)
        yield np.isin(values, _DOTTED_VALUES)

        # How it fits what was played.
        for heard in (self._held[rows], self._sounding[rows]):
            log_ratio = np.log(heard / seconds)
            yield np.clip(log_ratio, -3, 2)
            yield np.tanh(4 * log_ratio)
            yield np.tanh(8 * (heard - seconds))

        # How it fits the bar.
        strength = self._strength_at(offsets)
        for level in (Strength.DOWNBEAT, Strength.BEAT, Strength.EIGHTH, Strength.SIXTEENTH):
            yield strength <= level
        yield np.sign(strength - self._strength_at(starts))
        yield starts // self._bar < (offsets - 1) // self._bar
        yield starts % values == 0
        yield values == self._bar

    def _context_columns(self, rows: Indices, offsets: Ticks) -> Iterator[Floats]:
        """Features of how each candidate meets the other notes."""
        starts = self._starts[rows]
        values = offsets - starts
        own_chord = self._chord_of[rows]
        chord_after = self._chord_onsets.searchsorted(offsets)
        chords_passed = chord_after - own_chord - 1
        ends_on_chord = self._padded_onsets[chord_after] == offsets
        next_in_either_hand = self._all_onsets.take(
            self._all_onsets.searchsorted(starts) + 1, mode="clip"
        )
        yield ends_on_chord
        yield np.isin(offsets, self._all_onsets)
        yield np.log1p(chords_passed)
        yield ends_on_chord & (chords_passed == 0)
        yield np.log(np.minimum(self._padded_onsets[chord_after] - starts, 800) / values)
        yield np.isin(starts - values, self._chord_onsets)
        yield self._struck_again[rows] == offsets
        yield next_in_either_hand == offsets

        # Pitch proximity to the chord that it ends on, and to the first and last that it passes.
        others = (
            (chord_after, ends_on_chord),
            (own_chord + 1, chords_passed > 0),
            (chord_after - 1, chords_passed > 0),
        )
        for chord, exists in others:
            chord = np.minimum(chord, len(self._chord_onsets) - 1)
            intervals = np.array([self._lows[chord], self._highs[chord]]) - self._pitches[rows]
            yield exists * np.exp(-abs(intervals).min(axis=0) / 4)
            yield exists * np.tanh(intervals.mean(axis=0) / 6)

    def _seconds_between(self, starts: Ticks, ends: Ticks) -> Floats:
        seconds = np.interp(ends, *self._time_map) - np.interp(starts, *self._time_map)
        floored: Floats = np.maximum(seconds, 0.02)
        return floored

    def _strength_at(self, ticks: Ticks) -> Ticks:
        strength: Ticks = self._strength_of[ticks % self._bar]
        return strength


def _time_map(onsets: Floats, ticks: Ticks) -> tuple[Ticks, Floats]:
    """Each written onset with the time at which it was played. The last tempo carries on."""
    written, group = np.unique(ticks, return_inverse=True)
    seconds = np.maximum.accumulate(np.bincount(group, onsets) / np.bincount(group))
    recent = max(len(seconds) - 6, 0)
    tick_seconds = (seconds[-1] - seconds[recent] + 0.01) / (written[-1] - written[recent] + 1)
    far_seconds = seconds[-1] + _FAR_TICKS * tick_seconds
    return np.append(written, written[-1] + _FAR_TICKS), np.append(seconds, far_seconds)


def _next_strikes(pitches: Indices, ticks: Ticks) -> Ticks:
    """The tick at which each note's key is struck again."""
    by_key = np.lexsort((ticks, pitches))
    has_next = (np.diff(pitches[by_key]) == 0) & (np.diff(ticks[by_key]) > 0)
    # "Never" comes just before the padding of the onsets, so that no note ends on that.
    strikes = np.full(len(ticks), ticks.max() + _FAR_TICKS - 2)
    strikes[by_key[:-1][has_next]] = ticks[by_key[1:][has_next]]
    return strikes
