"""A score as arrays, in which a unison of two voices is one key press."""

import numpy as np

from accompanist.score.events import group_by_onset, written_out_ornaments
from accompanist.score.model import Note, Score
from accompanist.score.solo import split_notes
from accompanist.score.tempo import TempoMap
from accompanist.support.errors import AccompanistError

PRESS = np.dtype(
    [
        ("written_seconds", "f8"),  # its onset
        ("written_length", "f8"),
        ("pitch", "i8"),
        ("bar", "i8"),
        ("place", "i8"),  # counts the written onsets; a grace note has its main note's
        ("grace_steps", "i8"),
        ("upper", "?"),  # on the top staff
        ("optional", "?"),
        ("hidden", "?"),
        ("arpeggio", "?"),
        ("ornament", "?"),
        ("trill", "?"),  # or tremolo
        ("written_out", "?"),  # hidden notes spell out its ornament
    ],
    align=True,
)


class NoteArray:
    """`unisons[i]` are the notes that `presses[i]` plays, the one that names it first."""

    def __init__(self, score: Score, solo: str | None = None) -> None:
        self.score = score
        self.written_seconds = TempoMap(score.tempos).written_seconds
        self.notes = pitched_notes(score, solo)
        self.unisons: list[list[Note]] = []
        places = []
        for place, chord in enumerate(group_by_onset(self.notes)):
            by_key: dict[tuple[int, int], list[Note]] = {}
            for note in chord:
                by_key.setdefault((_grace_steps(note), note.pitch), []).append(note)
            self.unisons += [
                sorted(unison, key=lambda note: note.optional) for unison in by_key.values()
            ]
            places += [place] * len(by_key)
        top = min((n.part, n.staff) for n in self.notes)
        written_out = written_out_ornaments(self.notes)
        rows = []
        for unison, place in zip(self.unisons, places, strict=True):
            note = unison[0]
            onset = self.written_seconds(unison[0].onset_quarters)
            length = self.written_seconds(max(n.end_quarters for n in unison)) - onset
            kinds = [n.ornament.kind for n in unison if n.ornament]
            flags = (
                (note.part, note.staff) == top,
                note.optional,
                note.hidden,
                note.arpeggio,
                bool(kinds),
            )
            is_trill = "trill" in kinds or "tremolo" in kinds
            rows.append(
                (
                    onset,
                    length,
                    note.pitch,
                    note.bar,
                    place,
                    _grace_steps(note),
                    *flags,
                    is_trill,
                    note.id in written_out,
                )
            )
        self.presses = np.array(rows, PRESS)
        self.bar_starts = np.array([self.written_seconds(bar.onset_quarters) for bar in score.bars])
        self.bar_lengths = (
            np.array([self.written_seconds(bar.end_quarters) for bar in score.bars])
            - self.bar_starts
        )
        self.first_presses = np.searchsorted(
            self.presses["bar"], np.arange(len(score.bars) + 1)
        )  # by bar
        self.last_bars = {
            score.form.played_bars[-1],
            len(score.bars) - 1,
        }  # with and without a da capo


def pitched_notes(score: Score, solo: str | None) -> list[Note]:
    notes = [
        note
        for note in split_notes(score, solo or "all")[0]
        if not score.parts[note.part].percussion
    ]
    if not notes:
        raise AccompanistError("the score has only percussion, which cannot be aligned")
    return notes


def _grace_steps(note: Note) -> int:
    return note.grace.steps_before if note.grace else 0
