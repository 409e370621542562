"""The unfolded score in performed time: its bars and beats, and each note's start and end."""

from collections.abc import Mapping

import numpy as np

from accompanist.align.alignment import AlignedNote, Beat, Label, PlayedBar, TimedNote
from accompanist.align.time_map import TimeMap, expected_onsets, first_known
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.support.arrays import Flags, Floats, Indices

_SHORTEST_NOTE_SECONDS = 0.04
_GRACE_NOTE_SECONDS = 0.07
_SAME_WRITTEN_SECONDS = 0.003
_BARLINE = 0  # in place of a beat's number


class TimedScore:
    """Built from the onset and the confidence of each score note. An unknown onset is NaN.

    `starts` and `ends` give every score note a time. `in_passage` tells which of them lie in what
    was played; the others are neither matched nor missed.
    """

    def __init__(self, unfolded: UnfoldedNoteArray, onsets: Floats, confidences: Floats) -> None:
        self._unfolded = unfolded
        self._time_map = TimeMap(unfolded, onsets)
        grace_lead = _GRACE_NOTE_SECONDS * unfolded.notes["grace_steps"]
        expected = expected_onsets(unfolded, onsets) - grace_lead
        self.starts = np.maximum(first_known(onsets, expected), 0)
        self.ends = self._note_ends()
        self.in_passage = _in_passage(unfolded, ~np.isnan(onsets)) & ~np.isnan(self.starts)

        self.bars: list[PlayedBar] = []
        self._played_bar_of_visit: dict[int, int] = {}
        visit_confidences = self._visit_confidences(confidences)
        for passage in np.unique(unfolded.passage[self.in_passage]):
            score_notes = np.flatnonzero(self.in_passage & (unfolded.passage == passage))
            self._add_passage(score_notes, visit_confidences)
        # Lists are much quicker than arrays to read one entry at a time.
        self._visit_of = unfolded.visit.tolist()
        self._press_of = unfolded.press.tolist()

    def aligned_note(self, score_note: int, label: Label, voice: int = 0) -> AlignedNote:
        """A row for one voice of a score note, with nothing of the performance in it yet."""
        note_array = self._unfolded.note_array
        note = note_array.unisons[self._press_of[score_note]][voice]
        bar = self.bars[self._played_bar_of_visit[self._visit_of[score_note]]]
        beat = note_array.score.bars[note.bar].beat_at(note.onset_quarters)
        return AlignedNote(
            None, note.pitch, note.id, label, bar.bar, bar.printed_bar, beat, bar.passage
        )

    def timed_notes(self, rows: Mapping[tuple[int, int], int]) -> tuple[TimedNote, ...]:
        """`rows` gives the row of the Alignment that matches each score note and voice."""
        starts = self.starts.tolist()
        ends = self.ends.tolist()
        unisons = self._unfolded.note_array.unisons
        timed = []
        for score_note in np.flatnonzero(self.in_passage).tolist():
            played_bar = self._played_bar_of_visit[self._visit_of[score_note]]
            for voice, note in enumerate(unisons[self._press_of[score_note]]):
                row = rows.get((score_note, voice))
                timed.append(TimedNote(note, played_bar, starts[score_note], ends[score_note], row))
        return tuple(timed)

    def _note_ends(self) -> Floats:
        notes = self._unfolded.notes
        written_ends = notes["written_seconds"] + notes["written_length"]
        ends = self._time_map.at(written_ends, self._unfolded.passage)
        ends = np.where(notes["grace_steps"] > 0, self.starts + _GRACE_NOTE_SECONDS, ends)
        return np.asarray(np.fmax(ends, self.starts + _SHORTEST_NOTE_SECONDS))

    def _visit_confidences(self, confidences: Floats) -> Floats:
        """The mean over the notes that were or had to be played, or NaN if a visit has none."""
        unfolded = self._unfolded
        is_counted = self.in_passage & (~unfolded.notes["optional"] | (confidences > 0))
        counts = np.bincount(unfolded.visit, is_counted, len(unfolded.visits))
        sums = np.bincount(unfolded.visit, confidences * is_counted, len(unfolded.visits))
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)

    def _add_passage(self, score_notes: Indices, visit_confidences: Floats) -> None:
        unfolded = self._unfolded
        number = self.bars[-1].passage + 1 if self.bars else 1
        beats = self._barlines_and_beats(score_notes)
        starts = [barline.time for barline, *_ in beats.values()]
        ends = [*starts[1:], max(starts[-1], float(self.ends[score_notes].max()))]
        if self.bars:
            # The last notes of the passage before are cut short by this one.
            last = self.bars[-1]
            self.bars[-1] = last._replace(end=max(last.start, min(last.end, starts[0])))
        confidence = 0.0
        for visit, start, end in zip(beats, starts, ends, strict=True):
            # A bar of rests is as sure as the bar before it.
            if not np.isnan(visit_confidences[visit]):
                confidence = float(visit_confidences[visit])
            bar = unfolded.visits[visit].bar
            printed = unfolded.note_array.score.bars[bar].number
            own_beats = tuple(beats[visit][1:])
            self._played_bar_of_visit[visit] = len(self.bars)
            self.bars.append(PlayedBar(bar + 1, printed, number, start, end, confidence, own_beats))

    def _barlines_and_beats(self, score_notes: Indices) -> dict[int, list[Beat]]:
        """For each visit of one passage, when it starts and then when its beats fall."""
        unfolded = self._unfolded
        first, last = unfolded.notes["written_seconds"][score_notes[[0, -1]]]
        visits = range(unfolded.visit[score_notes[0]], unfolded.visit[score_notes[-1]] + 1)
        names = []
        written = []
        for visit in visits:
            names.append((visit, _BARLINE))
            written.append(max(unfolded.unfolding.barline_seconds[visit], first))
            for number, _, seconds in unfolded.unfolding.beats(visit):
                if first - _SAME_WRITTEN_SECONDS <= seconds <= last + _SAME_WRITTEN_SECONDS:
                    names.append((visit, number))
                    written.append(seconds)
        passages = np.full(len(written), unfolded.passage[score_notes[0]])
        times = self._time_map.at(np.array(written), passages)
        times = np.fmax.accumulate(np.fmax(times, self.starts[score_notes].min()))
        beats: dict[int, list[Beat]] = {visit: [] for visit in visits}
        for (visit, number), time in zip(names, times.tolist(), strict=True):
            beats[visit].append(Beat(number, time))
        return beats


def _in_passage(unfolded: UnfoldedNoteArray, is_known: Flags) -> Flags:
    """A passage reaches from its first known onset to its last.

    If the performance begins in the piece's first bar or ends in its last, the whole of that bar
    counts, so that the very first and last notes can be missed.
    """
    notes = unfolded.notes
    chords = notes["chord"]
    passages = unfolded.passage
    count = passages.max(initial=0) + 1
    first_chords = np.full(count, np.inf)
    last_chords = np.full(count, -np.inf)
    np.minimum.at(first_chords, passages[is_known], chords[is_known])
    np.maximum.at(last_chords, passages[is_known], chords[is_known])
    inside = (chords >= first_chords[passages]) & (chords <= last_chords[passages])
    if is_known.any():
        opening, closing = np.flatnonzero(is_known)[[0, -1]]
        if notes["bar"][opening] == unfolded.note_array.presses["bar"][0]:
            inside |= unfolded.visit == unfolded.visit[opening]
        if notes["bar"][closing] in unfolded.note_array.last_bars:
            inside |= unfolded.visit == unfolded.visit[closing]
    return np.asarray(inside)
