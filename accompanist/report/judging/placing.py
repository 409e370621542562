"""Which playing is this piece at all, and where its spare notes belong."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import partial

from accompanist.report.judging.entries import (
    Chord,
    Entry,
    between,
    by_passage,
    chords_of,
    having,
    index_at,
)
from accompanist.score.model import SAME_ONSET_QUARTERS, Note

# The log odds that a note adds for "this is other music", and what it costs to change one's mind.
_ODDS = {"match": -1.0, "ornament": -0.3, "again": -0.3, "wrong": 0.6, "extra": 1.5, "missed": 0.4}
_CHANGE = 5.0
_CHANGE_IN_A_PAUSE = 2.5
_PAUSE_SECONDS = 1.5
_EDGE_SECONDS = 1.0
_TOGETHER_SECONDS = 0.08
_MOST_EDGE_NOTES = 4
_WRONG_SEMITONES = 4
_THINKING_SECONDS = 0.15
_NEAR_MISS_SEMITONES = 2
_SEMITONES_PER_SECOND = 30


def set_aside_other_music(entries: Sequence[Entry]) -> None:
    """Viterbi's path through two states: this piece, and anything else."""
    judged = [entry for entry in entries if entry.verdict in _ODDS]
    here = 0.0
    away = 0.0
    changes = []
    before = float("-inf")
    for entry in judged:
        cost = _CHANGE_IN_A_PAUSE if entry.seconds - before > _PAUSE_SECONDS else _CHANGE
        changes.append((away - cost > here, here - cost > away))
        here, away = max(here, away - cost), max(away, here - cost) + _ODDS[entry.verdict]
        before = entry.seconds
        if len(changes) == 1:
            away -= cost
    is_away = away - _CHANGE_IN_A_PAUSE > here
    for entry, changed in zip(reversed(judged), reversed(changes), strict=True):
        if is_away:
            entry.verdict = "unplaced"
        is_away ^= changed[is_away]


def place_extras(entries: Sequence[Entry], notes: Sequence[Note]) -> None:
    """Each gets a note to stand beside, or is set aside. `notes` are the player's, in the score's order."""
    chords = chords_of(entries)
    extras = having(entries, "extra")
    for entry in extras:
        entry.note = None
    for passage in by_passage(chords):
        _mend_edge(passage[0], -1, extras, chords, notes)
        _mend_edge(passage[-1], 1, extras, chords, notes)
    for entry in having(extras, "extra"):
        index = index_at(chords, entry.seconds)
        around = chords[max(0, index - 1) : index + 1]
        is_inside = len(around) == 2 and around[0].passage == around[1].passage
        if not is_inside and all(
            abs(chord.seconds - entry.seconds) > _EDGE_SECONDS for chord in around
        ):
            entry.verdict = "unplaced"
        elif meant := _put_right(entry, around):
            entry.stand_for(meant, "wrong")
        else:
            mates = (mate for chord in around for mate in chord.entries)
            entry.stand_for(min(mates, key=partial(_distance, entry)), "extra")


def _distance(one: Entry, other: Entry) -> float:
    return abs(one.pitch - other.pitch) + _SEMITONES_PER_SECOND * abs(one.seconds - other.seconds)


def _put_right(extra: Entry, around: Sequence[Chord]) -> Entry | None:
    """The right note that follows a near miss: in the chord that it came with, else in the next."""
    if any(entry.pitch == extra.pitch for chord in around for entry in chord.entries):
        return None
    chord = next(
        (chord for chord in around if chord.seconds > extra.seconds - _THINKING_SECONDS), None
    )
    near = [
        entry
        for entry in having(chord.entries if chord else (), "match")
        if entry.seconds > extra.seconds + _THINKING_SECONDS
        and abs(entry.pitch - extra.pitch) <= _NEAR_MISS_SEMITONES
    ]
    return min(near, key=partial(_distance, extra), default=None)


def _mend_edge(
    edge: Chord,
    direction: int,
    extras: Sequence[Entry],
    chords: Sequence[Chord],
    notes: Sequence[Note],
) -> None:
    """The aligner's passages begin and end with a right note. A player's often end with a wrong one."""
    start, end = sorted(
        edge.seconds + direction * gap for gap in (_TOGETHER_SECONDS, _EDGE_SECONDS)
    )
    spare = having(between(extras, start, end), "extra")[::direction]
    if not spare or len(spare) > _MOST_EDGE_NOTES:
        return
    if between(
        chords,
        *sorted(
            (edge.seconds + direction * 1e-6, spare[0].seconds + direction * _TOGETHER_SECONDS)
        ),
    ):
        return
    meant = _neighbouring_chord(notes, edge.note, direction)
    for entry in spare:
        if meant and abs(entry.seconds - spare[0].seconds) < _TOGETHER_SECONDS:
            note = min(meant, key=lambda note: abs(note.pitch - entry.pitch))
            if abs(note.pitch - entry.pitch) <= _WRONG_SEMITONES:
                entry.stand_for(edge.entries[0], "match" if note.pitch == entry.pitch else "wrong")
                entry.note = note
                entry.quarters = edge.quarters + note.onset_quarters - edge.note.onset_quarters
                meant.remove(note)


def _neighbouring_chord(notes: Sequence[Note], note: Note, direction: int) -> list[Note]:
    def index_of(quarters: float) -> int:
        return bisect_left(notes, quarters, key=lambda each: each.onset_quarters)

    index = index_of(note.onset_quarters + direction * SAME_ONSET_QUARTERS) - (direction < 0)
    if not 0 <= index < len(notes):
        return []
    onset = notes[index].onset_quarters
    return list(
        notes[index_of(onset - SAME_ONSET_QUARTERS) : index_of(onset + SAME_ONSET_QUARTERS)]
    )
