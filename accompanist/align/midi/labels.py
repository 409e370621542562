"""What each unmatched performed note was: part of an ornament, a wrong note, or an extra one."""

import numpy as np

from accompanist.align.alignment import Label
from accompanist.align.midi.notes import DecodedTake, NoteMatches
from accompanist.align.timed_score import TimedScore
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.support.arrays import Flags, Floats

# An ornament may begin before its note, and end after it.
_EARLY_SECONDS = 0.3
_LATE_SECONDS = 0.1
_LONGEST_TURN_SECONDS = 4.0
_NEIGHBOUR_SEMITONES = 2

# A wrong note lies within so many seconds, and a share of the inter-onset interval.
_WRONG_SECONDS = 0.08
_WRONG_SHARE = 0.45
_LONGEST_INTERVAL_SECONDS = 1.5
_WRONG_SEMITONES = 7  # or an octave


class NoteLabels:
    """`by_note` has the label and the score note of each performed note that is not extra."""

    def __init__(
        self,
        unfolded: UnfoldedNoteArray,
        take: DecodedTake,
        matches: NoteMatches,
        timed: TimedScore,
    ) -> None:
        self._unfolded = unfolded
        self._take = take
        self._timed = timed
        self.by_note: dict[int, tuple[Label, int]] = {}
        performed = matches.performed.tolist()
        for score_note in np.flatnonzero(matches.is_matched & timed.in_passage).tolist():
            self.by_note[performed[score_note]] = ("match", score_note)
        for kind in "ornament", "hidden":
            for score_note in np.flatnonzero(timed.in_passage & unfolded.notes[kind]).tolist():
                self._label_ornament(score_note)
        self._label_wrong_notes()

    def is_missed(self) -> Flags:
        """For each score note, whether it had to be played and no performed note stands for it."""
        missed: Flags = self._timed.in_passage & ~self._unfolded.notes["optional"]
        missed[[score_note for _, score_note in self.by_note.values()]] = False
        return missed

    def _unlabelled(self, start: float, end: float) -> list[int]:
        first, last = np.searchsorted(self._take.seconds, (start, end))
        return [note for note in range(first, last) if note not in self.by_note]

    def _label_ornament(self, score_note: int) -> None:
        written = self._unfolded.notes[score_note]
        reach = _NEIGHBOUR_SEMITONES if written["ornament"] else 0
        pitches = set(range(written["pitch"] - reach, written["pitch"] + reach + 1))
        for voice in self._unfolded.note_array.unisons[self._unfolded.press[score_note]]:
            if voice.ornament:
                pitches.update(voice.ornament.pitches)
        start = self._timed.starts[score_note]
        end = self._timed.ends[score_note]
        if not written["trill"]:
            end = min(end, start + _LONGEST_TURN_SECONDS)
        for note in self._unlabelled(start - _EARLY_SECONDS, end + _LATE_SECONDS):
            if self._take.pitches[note] in pitches:
                self.by_note[note] = ("ornament", score_note)

    def _label_wrong_notes(self) -> None:
        """Unlabelled notes are paired with missed ones, the nearest in pitch and time first."""
        notes = self._unfolded.notes
        is_missed = self.is_missed()
        reaches = _WRONG_SECONDS + _WRONG_SHARE * self._inter_onset_intervals()
        pairs = []
        for score_note in np.flatnonzero(is_missed).tolist():
            expected = self._timed.starts[score_note]
            reach = reaches[notes["chord"][score_note]]
            for note in self._unlabelled(expected - reach, expected + reach):
                semitones = abs(self._take.pitches[note] - notes["pitch"][score_note])
                if 0 < semitones <= _WRONG_SEMITONES or semitones == 12:
                    time_cost = 2 * abs(self._take.seconds[note] - expected) / reach
                    pairs.append((min(semitones, _WRONG_SEMITONES) + time_cost, score_note, note))
        for _, score_note, note in sorted(pairs):
            if is_missed[score_note] and note not in self.by_note:
                self.by_note[note] = ("wrong", score_note)
                is_missed[score_note] = False

    def _inter_onset_intervals(self) -> Floats:
        """For each chord, the seconds to the nearer of its two neighbours."""
        chords = self._unfolded.notes["chord"]
        onsets = np.full(chords[-1] + 1, np.nan)
        onsets[chords] = self._timed.starts
        intervals = np.abs(np.diff(onsets, prepend=np.nan, append=np.nan))
        nearer = np.fmin(intervals[:-1], intervals[1:])
        return np.asarray(np.fmin(nearer, _LONGEST_INTERVAL_SECONDS))
