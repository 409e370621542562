"""Hand separation for a MIDI score's piano track, by a beam search over where each chord divides.

`transcribe/hands.py` separates the hands of played takes with a neural network, and is better at
that. On simple, quantised music it is worse: it misplaces 12 notes of the example minuet, and this
search one. So neither can replace the other.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from accompanist.score.model import Note

_BEAM_WIDTH = 6
_FINGERS = 5
_REACH_SEMITONES = 12
_MELODY_RANGE_SEMITONES = 28
_LEGATO_QUARTERS = 0.1  # an overlap that does not count as holding a note
# Where each hand tends to be, as MIDI pitches.
_LEFT_HOME = 52.0
_RIGHT_HOME = 70.0
# Costs, beside 1 for each semitone that a hand moves.
_AWAY_COST = 0.2  # for each semitone from its home
_OVERREACH_COST = 4.0  # for each semitone beyond its reach
_HOLDING_COST = 3.0  # for playing while it still holds a note


class _HandState(NamedTuple):
    centre: float
    held: tuple[Note, ...] = ()


class _HandsPath(NamedTuple):
    cost: float
    left: _HandState
    right: _HandState
    left_count: int = 0  # how many notes of the latest chord went to the left hand
    previous: "_HandsPath | None" = None


def assign_hands(notes: Sequence[Note]) -> None:
    """Move the left hand's notes to staff 2. A melody alone stays on staff 1."""
    ordered = sorted(notes, key=lambda note: (note.onset_quarters, note.pitch))
    chords = [tuple(chord) for _, chord in groupby(ordered, key=lambda note: note.onset_quarters)]
    pitches = [note.pitch for note in notes]
    if len(chords) == len(notes) and max(pitches) - min(pitches) <= _MELODY_RANGE_SEMITONES:
        return
    beam = [_HandsPath(0.0, _HandState(_LEFT_HOME), _HandState(_RIGHT_HOME))]
    for chord in chords:
        left_counts = range(len(chord) + 1)
        paths = [_extend(path, chord, count) for path in beam for count in left_counts]
        beam = sorted(paths, key=lambda path: path.cost)[:_BEAM_WIDTH]
    path = beam[0]
    for chord in reversed(chords):
        for note in chord[: path.left_count]:
            note.staff = 2
        path = path.previous or path


def _extend(path: _HandsPath, chord: tuple[Note, ...], left_count: int) -> _HandsPath:
    left_cost, left = _play(path.left, chord[:left_count], _LEFT_HOME)
    right_cost, right = _play(path.right, chord[left_count:], _RIGHT_HOME)
    return _HandsPath(path.cost + left_cost + right_cost, left, right, left_count, path)


def _play(hand: _HandState, notes: tuple[Note, ...], home: float) -> tuple[float, _HandState]:
    """The cost of playing some notes of a chord, and the hand afterwards."""
    if not notes:
        return 0.0, hand
    now = notes[0].onset_quarters + _LEGATO_QUARTERS
    still_held = [note for note in hand.held if note.end_quarters > now]
    down = (*still_held, *notes)
    pitches = [note.pitch for note in down]
    overreach = max(0, max(pitches) - min(pitches) - _REACH_SEMITONES)
    holding_cost = _HOLDING_COST if still_held else 0.0
    moving_cost = sum(
        abs(note.pitch - hand.centre) + _AWAY_COST * abs(note.pitch - home) for note in notes
    )
    straining_cost = _OVERREACH_COST * overreach + holding_cost
    chord_centre = (notes[0].pitch + notes[-1].pitch) / 2
    moved = _HandState((hand.centre + chord_centre) / 2, down[-_FINGERS:])
    return moving_cost + straining_cost, moved
