"""Which of a score's notes are the one line that was sung."""

from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from accompanist.correct.overtones import (
    WEAKER,
    faint_overtones,
    find_overtones,
    length_ratio,
    loudness_ratio,
)
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, Score
from accompanist.score.solo import choose_staves, default_solo
from accompanist.support.arrays import Flags
from accompanist.support.errors import AccompanistError

_MOST_CHORDS = 0.2  # the share of notes that may sound with another
_MOST_UNEXPLAINED = 0.1  # notes of chords that are no overtones, for each that is


class Line(NamedTuple):
    notes: list[Note]
    extras: list[
        tuple[Note, Note]
    ]  # each note that was taken out, and the one that it sounded with


def line_of(score: Score, part: str | None) -> Line:
    """Grace notes and overtones are left out. Of other notes that begin together, the longest stays, or the highest.

    Where there are many chords it takes the top line of `part`, and refuses if none is named.
    """
    notes = sorted(
        _notes_of(score, part),
        key=lambda note: (note.onset_quarters, -note.duration_quarters, -note.pitch),
    )
    rest, extras = _without(notes, find_overtones(notes))
    if extras and _is_one_voice(notes, rest, extras, is_named=part is not None):
        return _without_chords(rest, extras)
    if _in_chords(notes).mean() <= _MOST_CHORDS:
        return _without_chords(notes, [])
    if part is None:
        raise AccompanistError(
            "it has chords or several voices, and `correct` takes one line;"
            f" name a part with --part, such as {_likely_part(score, notes)}, to take its top line"
        )
    rest, extras = _without(notes, faint_overtones(notes))
    return Line(_top_line(rest), extras)


def _notes_of(score: Score, part: str | None) -> list[Note]:
    notes = [
        note
        for note in score.notes
        if not (note.grace or note.hidden or score.parts[note.part].percussion)
    ]
    if notes and part is not None:
        staves = choose_staves(score, part, "part")
        notes = [note for note in notes if (note.part, note.staff) in staves]
    if not notes:
        raise AccompanistError(f"{'it' if part is None else f'part {part!r}'} has no pitched notes")
    return notes


def _likely_part(score: Score, notes: list[Note]) -> str:
    """A MIDI file's hands are only guessed, and a low tune may lie in both."""
    return (
        default_solo(score)
        if notes[0].velocity is None
        else f"part:{min(note.part for note in notes) + 1}"
    )


def _without(notes: list[Note], overtones: dict[int, int]) -> Line:
    rest = [note for i, note in enumerate(notes) if i not in overtones]
    return Line(rest, [(notes[added], notes[sung]) for added, sung in sorted(overtones.items())])


def _is_one_voice(
    notes: list[Note], rest: list[Note], extras: list[tuple[Note, Note]], *, is_named: bool
) -> bool:
    """Whether the extras are a transcriber's. Real chords hold octaves and twelfths too, but other notes as well."""
    unexplained = _in_chords(rest)
    if unexplained.mean() > _MOST_CHORDS:
        return False
    if median(loudness_ratio(*pair) for pair in extras) < WEAKER:
        return True
    if is_named and median(length_ratio(*pair) for pair in extras) >= WEAKER:
        return False  # a part in octaves, whose top line was asked for
    return bool(
        unexplained.sum() <= _MOST_UNEXPLAINED * len(extras)
        or _in_chords(notes).mean() <= _MOST_CHORDS
    )


def _in_chords(notes: list[Note]) -> Flags:
    """For each note, whether it begins with the one before, or an earlier one sounds through it."""
    starts, ends = np.array([(note.onset_quarters, note.end_quarters) for note in notes]).T
    is_covered = np.append(
        False, np.maximum.accumulate(ends)[:-1] > np.maximum(ends[1:] - 0.1, starts[1:] + 0.2)
    )
    found: Flags = (np.diff(starts, prepend=-1) <= SAME_ONSET_QUARTERS) | is_covered
    return found


def _without_chords(notes: list[Note], extras: list[tuple[Note, Note]]) -> Line:
    line = Line(notes[:1], list(extras))
    for before, note in pairwise(notes):
        if note.onset_quarters - before.onset_quarters > SAME_ONSET_QUARTERS:
            line.notes.append(note)
        else:
            line.extras.append((note, line.notes[-1]))
    return line


def _top_line(notes: list[Note]) -> list[Note]:
    line: list[Note] = []
    for note in sorted(notes, key=lambda note: (round(note.onset_quarters, 2), -note.pitch)):
        is_later = not line or note.onset_quarters > line[-1].onset_quarters + 0.01
        if is_later and (
            not line
            or note.pitch >= line[-1].pitch
            or note.onset_quarters > line[-1].end_quarters - 0.2
        ):
            line.append(note)
    return line
