"""The clef of each bar of a staff, chosen to spare ledger lines."""

from collections.abc import Sequence
from typing import NamedTuple

from accompanist.engrave.writer.viterbi import steady_choices
from accompanist.score.model import Note


class Clef(NamedTuple):
    sign: str
    line: int
    middle_pitch: int


TREBLE = Clef("G", 2, 71)
BASS = Clef("F", 4, 50)
PERCUSSION = Clef("percussion", 3, 71)

# Costs are in semitones beyond the easy range, for the average note of a bar.
_EASY_SEMITONES = 12  # from the middle line; that is about one ledger line
_CHANGE_COST = 8.0
_UNUSUAL_COST = 1.0  # for a bar in the other hand's clef


def choose_clefs(notes: Sequence[Note], bar_count: int, *, is_lower_staff: bool) -> list[Clef]:
    clefs = (BASS, TREBLE) if is_lower_staff else (TREBLE, BASS)
    usual, unusual = clefs
    pitches_by_bar: list[list[int]] = [[] for _ in range(bar_count)]
    for note in notes:
        pitches_by_bar[note.bar].append(note.pitch)
    costs = [
        (_strain(pitches, usual), _strain(pitches, unusual) + _UNUSUAL_COST) if pitches else (0, 0)
        for pitches in pitches_by_bar
    ]
    return [clefs[choice] for choice in steady_choices(costs, _CHANGE_COST)]


def _strain(pitches: Sequence[int], clef: Clef) -> float:
    excesses = [max(0, abs(pitch - clef.middle_pitch) - _EASY_SEMITONES) for pitch in pitches]
    return sum(excesses) / len(excesses)
