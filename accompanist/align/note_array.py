"""A score as a note array: one row for each key press, so that a unison of two voices is one."""

from collections.abc import Iterator

import numpy as np

from accompanist.score.events import group_by_onset, written_out_ornaments
from accompanist.score.markings.ornaments import CONTINUOUS_KINDS
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import Note, Score
from accompanist.score.parts.solo import split_notes
from accompanist.support.errors import AccompanistError

KEY_PRESS = np.dtype(
    [
        ("written_seconds", "f8"),  # its onset, at the written tempos
        ("written_length", "f8"),  # in the same seconds
        ("pitch", "i8"),
        ("bar", "i8"),
        ("chord", "i8"),  # numbers the written onsets; a grace note has its main note's
        ("grace_steps", "i8"),  # 1 for the last grace note before a note, and 0 for other notes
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
    """The notes of the part `solo`, or of the whole score, in written order.

    `presses` has a KEY_PRESS for each key press. `unisons[i]` are the notes that `presses[i]`
    plays, and the first of them gives the press its id.
    """

    def __init__(self, score: Score, solo: str | None = None) -> None:
        self.score = score
        self.solo = solo or "all"
        self.written_seconds = TempoMap(score.tempos).written_seconds
        self.notes = pitched_notes(score, solo)
        numbered = list(_unisons_by_chord(self.notes))
        self.unisons = [unison for _, unison in numbered]
        self.presses = np.array(list(self._rows(numbered)), KEY_PRESS)

        self.bar_starts = np.array([self.written_seconds(bar.onset_quarters) for bar in score.bars])
        bar_ends = np.array([self.written_seconds(bar.end_quarters) for bar in score.bars])
        self.bar_lengths = bar_ends - self.bar_starts
        # The first press of each bar, and then the number of presses
        self.first_presses = np.searchsorted(self.presses["bar"], np.arange(len(score.bars) + 1))
        # Where the piece ends, with and without a da capo
        self.last_bars = {score.form.played_bars[-1], len(score.bars) - 1}

    def presses_by_id(self) -> dict[str, int]:
        """The index of the key press that plays each note."""
        return {note.id: press for press, unison in enumerate(self.unisons) for note in unison}

    def _rows(self, numbered: list[tuple[int, list[Note]]]) -> Iterator[tuple[float, ...]]:
        top_staff = min((note.part, note.staff) for note in self.notes)
        written_out = written_out_ornaments(self.notes)
        for chord, unison in numbered:
            first = unison[0]
            onset = self.written_seconds(first.onset_quarters)
            end = self.written_seconds(max(note.end_quarters for note in unison))
            ornaments = [note.ornament.kind for note in unison if note.ornament]
            yield (
                onset,
                end - onset,
                first.pitch,
                first.bar,
                chord,
                _grace_steps(first),
                (first.part, first.staff) == top_staff,
                first.optional,
                first.hidden,
                first.arpeggio,
                bool(ornaments),
                not CONTINUOUS_KINDS.isdisjoint(ornaments),
                first.id in written_out,
            )


def pitched_notes(score: Score, solo: str | None) -> list[Note]:
    """The notes of the part `solo`, or of all parts, without percussion."""
    played, _ = split_notes(score, solo or "all")
    notes = [note for note in played if not score.parts[note.part].percussion]
    if not notes:
        raise AccompanistError("the score has only percussion, which cannot be aligned")
    return notes


def _unisons_by_chord(notes: list[Note]) -> Iterator[tuple[int, list[Note]]]:
    """Each group of notes that share a key press, with the number of its chord."""
    for number, chord in enumerate(group_by_onset(notes)):
        by_key: dict[tuple[int, int], list[Note]] = {}
        for note in chord:
            by_key.setdefault((_grace_steps(note), note.pitch), []).append(note)
        for unison in by_key.values():
            yield number, sorted(unison, key=lambda note: note.optional)


def _grace_steps(note: Note) -> int:
    return note.grace.steps_before if note.grace else 0
