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
from accompanist.score.parts.solo import choose_staves, default_solo
from accompanist.support.arrays import Flags
from accompanist.support.errors import AccompanistError

_MOST_CHORDS = 0.2  # the share of notes that may sound with another
_MOST_UNEXPLAINED = 0.1  # notes of chords that are no overtones, for each that is
_LEGATO_QUARTERS = 0.2  # by which a note may overlap the next, and make no chord with it


class MelodyNotes(NamedTuple):
    notes: list[Note]
    extras: list[tuple[Note, Note]]  # each note that was taken out, and the one it sounded with


def melody_notes(score: Score, part: str | None) -> MelodyNotes:
    """The score without its grace notes, overtones and chords.

    Of notes that begin together, the longest stays, or else the highest. Where there are many
    chords, it takes the top line of `part`, and refuses if none is named.
    """
    notes = _pitched_notes(score, part)
    notes.sort(key=lambda note: (note.onset_quarters, -note.duration_quarters, -note.pitch))
    line = _without(notes, find_overtones(notes))
    if line.extras and _is_one_voice(notes, line, is_named=part is not None):
        return _without_chords(line)
    if _in_chords(notes).mean() <= _MOST_CHORDS:
        return _without_chords(MelodyNotes(notes, []))
    if part is None:
        raise AccompanistError(
            "it has chords or several voices, and `correct` takes one line;"
            f" name a part with --part, such as {_likely_part(score, notes)}, to take its top line"
        )
    line = _without(notes, faint_overtones(notes))
    return MelodyNotes(_skyline(line.notes), line.extras)


def _pitched_notes(score: Score, part: str | None) -> list[Note]:
    notes = [
        note
        for note in score.notes
        if not (note.grace or note.hidden or score.parts[note.part].percussion)
    ]
    if notes and part is not None:
        staves = choose_staves(score, part, "part")
        notes = [note for note in notes if (note.part, note.staff) in staves]
    if not notes:
        subject = "it" if part is None else f"part {part!r}"
        raise AccompanistError(f"{subject} has no pitched notes")
    return notes


def _likely_part(score: Score, notes: list[Note]) -> str:
    """A MIDI file's hands are only guessed, and a low tune may lie in both."""
    is_midi = notes[0].velocity is not None
    return f"part:{min(note.part for note in notes) + 1}" if is_midi else default_solo(score)


def _without(notes: list[Note], overtones: dict[int, int]) -> MelodyNotes:
    kept = [note for index, note in enumerate(notes) if index not in overtones]
    extras = [(notes[added], notes[sung]) for added, sung in sorted(overtones.items())]
    return MelodyNotes(kept, extras)


def _is_one_voice(notes: list[Note], line: MelodyNotes, *, is_named: bool) -> bool:
    """Whether a transcriber added the line's extras.

    Real chords hold octaves and twelfths too, but other intervals as well.
    """
    unexplained = _in_chords(line.notes)
    if unexplained.mean() > _MOST_CHORDS:
        return False
    if median(loudness_ratio(*pair) for pair in line.extras) < WEAKER:
        return True
    if is_named and median(length_ratio(*pair) for pair in line.extras) >= WEAKER:
        # This is a part in octaves, whose top line was asked for.
        return False
    if unexplained.sum() <= _MOST_UNEXPLAINED * len(line.extras):
        return True
    return bool(_in_chords(notes).mean() <= _MOST_CHORDS)


def _in_chords(notes: list[Note]) -> Flags:
    """For each note, whether it begins with the one before, or an earlier one sounds through it."""
    starts = np.array([note.onset_quarters for note in notes])
    ends = np.array([note.end_quarters for note in notes])
    earlier_ends = np.maximum.accumulate(ends)[:-1]
    is_covered = earlier_ends > np.maximum(ends[1:] - 0.1, starts[1:] + _LEGATO_QUARTERS)
    begins_together = np.diff(starts, prepend=-1) <= SAME_ONSET_QUARTERS
    in_chords: Flags = begins_together | np.append(False, is_covered)
    return in_chords


def _without_chords(line: MelodyNotes) -> MelodyNotes:
    """Of the notes that begin together, the first stays and the others become extras."""
    kept = line.notes[:1]
    extras = list(line.extras)
    for before, note in pairwise(line.notes):
        if note.onset_quarters - before.onset_quarters > SAME_ONSET_QUARTERS:
            kept.append(note)
        else:
            extras.append((note, kept[-1]))
    return MelodyNotes(kept, extras)


def _skyline(notes: list[Note]) -> list[Note]:
    """The top line: each note that begins with no higher one sounding."""
    highest_first = sorted(notes, key=lambda note: (round(note.onset_quarters, 2), -note.pitch))
    line = highest_first[:1]
    for note in highest_first[1:]:
        last = line[-1]
        is_later = note.onset_quarters > last.onset_quarters + 0.01
        has_last_ended = note.onset_quarters > last.end_quarters - _LEGATO_QUARTERS
        if is_later and (note.pitch >= last.pitch or has_last_ended):
            line.append(note)
    return line
