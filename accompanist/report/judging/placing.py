"""Gives each extra note a place in the score. Some of them turn out to be wrong notes."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

from accompanist.report.judging.notes import (
    TOGETHER_SECONDS,
    JudgedChord,
    JudgedNote,
    around,
    between,
    by_passage,
    chords_of,
    with_verdict,
)
from accompanist.score.model import SAME_ONSET_QUARTERS, Note

# So many keys, so near the edge of a passage, and so near a note in pitch, may belong to it.
_MOST_EDGE_NOTES = 4
_EDGE_SECONDS = 1.0
_WRONG_SEMITONES = 4

# A near miss is a key so close to the right one, which follows at least so much later.
_NEAR_MISS_SEMITONES = 2
_THINKING_SECONDS = 0.15

_SEMITONES_PER_SECOND = 30  # weighs time against pitch, in finding the nearest note


def place_extras(rows: Sequence[JudgedNote], notes: Sequence[Note]) -> None:
    """An extra note far from any passage is set aside. `notes` are the player's, in order."""
    chords = chords_of(rows)
    extras = with_verdict(rows, "extra")
    for row in extras:
        row.note = None
    for passage in by_passage(chords):
        _extend_passage(passage[0], -1, extras, chords, notes)
        _extend_passage(passage[-1], 1, extras, chords, notes)
    for row in with_verdict(extras, "extra"):
        neighbours = around(chords, row.seconds)
        is_inside = len(neighbours) == 2 and neighbours[0].passage == neighbours[1].passage
        is_near = any(abs(chord.seconds - row.seconds) <= _EDGE_SECONDS for chord in neighbours)
        if not (is_inside or is_near):
            row.verdict = "unplaced"
        elif meant := _correction_of(row, neighbours):
            row.assign_to(meant, "wrong")
        else:
            others = (other for chord in neighbours for other in chord.rows)
            row.assign_to(min(others, key=partial(_distance, row)), "extra")


def _distance(one: JudgedNote, other: JudgedNote) -> float:
    return abs(one.pitch - other.pitch) + _SEMITONES_PER_SECOND * abs(one.seconds - other.seconds)


def _correction_of(extra: JudgedNote, neighbours: Sequence[JudgedChord]) -> JudgedNote | None:
    """The right note that follows a near miss: in the chord that it came with, else in the next."""
    if any(row.pitch == extra.pitch for chord in neighbours for row in chord.rows):
        return None
    open_chords = [each for each in neighbours if each.seconds > extra.seconds - _THINKING_SECONDS]
    if not open_chords:
        return None
    near = [
        row
        for row in with_verdict(open_chords[0].rows, "match")
        if row.seconds > extra.seconds + _THINKING_SECONDS
        and abs(row.pitch - extra.pitch) <= _NEAR_MISS_SEMITONES
    ]
    return min(near, key=partial(_distance, extra), default=None)


def _extend_passage(
    edge: JudgedChord,
    direction: int,
    extras: Sequence[JudgedNote],
    chords: Sequence[JudgedChord],
    notes: Sequence[Note],
) -> None:
    """The aligner's passages begin and end with a right note. A player's often end with a slip.

    `direction` is -1 at a passage's first chord, and 1 at its last.
    """
    start, end = sorted(edge.seconds + direction * gap for gap in (TOGETHER_SECONDS, _EDGE_SECONDS))
    spare = with_verdict(between(extras, start, end), "extra")[::direction]
    if not spare or len(spare) > _MOST_EDGE_NOTES:
        return
    just_beyond_edge = edge.seconds + direction * 1e-6
    just_beyond_spare = spare[0].seconds + direction * TOGETHER_SECONDS
    if between(chords, *sorted((just_beyond_edge, just_beyond_spare))):
        return  # another passage comes first
    meant = _neighbouring_chord(notes, edge.note, direction)
    for row in spare:
        if not meant or abs(row.seconds - spare[0].seconds) >= TOGETHER_SECONDS:
            continue
        note = min(meant, key=lambda note: abs(note.pitch - row.pitch))
        if abs(note.pitch - row.pitch) <= _WRONG_SEMITONES:
            row.assign_to(edge.rows[0], "match" if note.pitch == row.pitch else "wrong")
            row.note = note
            row.quarters = edge.quarters + note.onset_quarters - edge.note.onset_quarters
            meant.remove(note)


def _neighbouring_chord(notes: Sequence[Note], note: Note, direction: int) -> list[Note]:
    """The written chord after a note if `direction` is 1, and the one before it if -1."""

    def first_from(quarters: float) -> int:
        return bisect_left(notes, quarters, key=lambda each: each.onset_quarters)

    if direction > 0:
        index = first_from(note.onset_quarters + SAME_ONSET_QUARTERS)
    else:
        index = first_from(note.onset_quarters - SAME_ONSET_QUARTERS) - 1
    if not 0 <= index < len(notes):
        return []
    onset = notes[index].onset_quarters
    first = first_from(onset - SAME_ONSET_QUARTERS)
    end = first_from(onset + SAME_ONSET_QUARTERS)
    return list(notes[first:end])
