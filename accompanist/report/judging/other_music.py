"""Sets aside warming up, improvising and other pieces, by Viterbi decoding with two states."""

import math
from collections.abc import Sequence

from accompanist.report.judging.notes import JudgedNote

# The emission score of each verdict, as log odds of "other music" against "this piece"
_LOG_ODDS = {
    "match": -1.0,
    "ornament": -0.3,
    "again": -0.3,
    "wrong": 0.6,
    "extra": 1.5,
    "missed": 0.4,
}
# The cost of a transition between the two, which is lower in a pause
_TRANSITION_COST = 5.0
_TRANSITION_COST_IN_A_PAUSE = 2.5
_PAUSE_SECONDS = 1.5


def set_aside_other_music(rows: Sequence[JudgedNote]) -> None:
    judged = [row for row in rows if row.verdict in _LOG_ODDS]
    # The scores of the best paths that end in each state. A take begins and ends in the piece.
    piece = 0.0
    other = -math.inf
    # For each note, whether the best path into the piece, and into other music, changed state
    backpointers = []
    before = -math.inf
    for row in judged:
        is_after_pause = row.seconds - before > _PAUSE_SECONDS
        cost = _TRANSITION_COST_IN_A_PAUSE if is_after_pause else _TRANSITION_COST
        from_other = other - cost
        from_piece = piece - cost
        backpointers.append((from_other > piece, from_piece > other))
        piece = max(piece, from_other)
        other = max(other, from_piece) + _LOG_ODDS[row.verdict]
        before = row.seconds

    is_other = other - _TRANSITION_COST_IN_A_PAUSE > piece
    for row in reversed(judged):
        entered_piece, entered_other = backpointers.pop()
        if is_other:
            row.verdict = "unplaced"
            is_other = not entered_other
        else:
            is_other = entered_piece
