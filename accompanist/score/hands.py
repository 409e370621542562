"""Shares the notes of a piano track between the hands, by a beam search over where each chord divides."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from accompanist.score.model import Note

_BEAM = 6
_HOMES = (52.0, 70.0)  # where the left and the right hand tend to be, as MIDI pitches
_REACH = 12  # semitones that one hand can span
_MELODY_RANGE = 28
_HOME_WEIGHT = 0.2  # costs, beside 1 for each semitone that a hand moves
_OVERREACH_WEIGHT = 4.0
_HOLDING_COST = 3.0  # for playing with a hand that still holds a note
_OVERLAP_QUARTERS = 0.1  # legato that does not count as holding


class _Hand(NamedTuple):
    centre: float
    held: tuple[Note, ...] = ()


class _Path(NamedTuple):
    cost: float
    left: _Hand
    right: _Hand
    left_count: int = 0  # how many notes of the latest chord went to the left hand
    previous: "_Path | None" = None


def assign_hands(notes: Sequence[Note]) -> None:
    """Set each note's staff: 1 for the right hand, 2 for the left. A melody alone stays on one staff."""
    ordered = sorted(notes, key=lambda note: (note.onset_quarters, note.pitch))
    chords = [tuple(chord) for _, chord in groupby(ordered, key=lambda note: note.onset_quarters)]
    if (
        len(chords) == len(notes)
        and max(n.pitch for n in notes) - min(n.pitch for n in notes) <= _MELODY_RANGE
    ):
        return
    beam = [_Path(0.0, _Hand(_HOMES[0]), _Hand(_HOMES[1]))]
    for chord in chords:
        paths = (
            _extend(path, chord, left_count)
            for path in beam
            for left_count in range(len(chord) + 1)
        )
        beam = sorted(paths, key=lambda path: path.cost)[:_BEAM]
    path = beam[0]
    for chord in reversed(chords):
        for note in chord[: path.left_count]:
            note.staff = 2
        path = path.previous or path


def _extend(path: _Path, chord: tuple[Note, ...], left_count: int) -> _Path:
    left_cost, left = _play(path.left, chord[:left_count], _HOMES[0])
    right_cost, right = _play(path.right, chord[left_count:], _HOMES[1])
    return _Path(path.cost + left_cost + right_cost, left, right, left_count, path)


def _play(hand: _Hand, notes: tuple[Note, ...], home: float) -> tuple[float, _Hand]:
    if not notes:
        return 0.0, hand
    still_held = tuple(
        n for n in hand.held if n.end_quarters > notes[0].onset_quarters + _OVERLAP_QUARTERS
    )
    pitches = [note.pitch for note in (*still_held, *notes)]
    cost = sum(
        abs(note.pitch - hand.centre) + _HOME_WEIGHT * abs(note.pitch - home) for note in notes
    )
    cost += _OVERREACH_WEIGHT * max(0, max(pitches) - min(pitches) - _REACH) + _HOLDING_COST * bool(
        still_held
    )
    centre = (hand.centre + (notes[0].pitch + notes[-1].pitch) / 2) / 2
    return cost, _Hand(centre, (*still_held, *notes)[-5:])
