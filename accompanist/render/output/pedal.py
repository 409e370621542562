"""The sustain pedal. The marks and the cases say where it is down; the harmony says where it changes."""

import numpy as np

from accompanist.playback.tones import PEDAL_CHANGE_SECONDS
from accompanist.render.expression import Expression
from accompanist.render.piece import Piece
from accompanist.score.model import Part
from accompanist.support.arrays import Flags, Floats

_WANTED_SHARE = 0.4  # of the time, for which the cases have it down
_RICH_SHARE = 0.45  # above this, quick passing notes ring on to the next beat
_SHORTEST_SECONDS = 0.25  # a foot does not change faster
_HIGH_PITCH = 72  # from here up, whole tones may ring together
_LAST_PIANO_PROGRAM = 5


def has_pedal(part: Part) -> bool:
    """A part that names no instrument sounds as a piano."""
    return not part.percussion and (part.program or 0) <= _LAST_PIANO_PROGRAM


def pedal_spans(piece: Piece, played: Expression, times: Floats) -> list[tuple[float, float]]:
    """When it goes down and when it rises, in seconds. It catches a chord just after it is struck."""
    layout = piece.layout
    is_marked = piece.curves.pedal
    is_down = (played.pedal > 1 + _WANTED_SHARE) & (is_marked | ~_must_be_dry(piece))
    written = np.round([m.onset_quarters for m in piece.score.marks if m.kind == "pedal"], 2)
    is_written_change = np.isin(
        layout.unfolding.written_quarters(piece.tree.grid[:-1]).round(2), written
    ).tolist()
    is_barline = np.isin(np.arange(len(is_down)), piece.tree.points_at(layout.barlines)).tolist()
    is_beat = np.isin(np.arange(len(is_down)), piece.tree.points_at(layout.beats())).tolist()
    is_rich = (played.pedal > 1 + _RICH_SHARE).tolist()
    firsts = piece.tree.step_of_note.searchsorted(np.arange(len(is_down) + 1)).tolist()
    pitches = layout.pitches.tolist()
    is_grace = layout.is_grace.tolist()
    spans: list[list[float]] = []
    ringing: set[int] | None = None
    is_blurred = False
    for step in range(len(is_down)):
        struck = {pitches[i] for i in range(firsts[step], firsts[step + 1]) if not is_grace[i]}
        if not is_down[step] or (ringing is None and not struck and not is_marked[step]):
            ringing = None
            continue
        must_change = is_written_change[step]
        if ringing and struck and not is_marked[step]:
            is_quick = times[step + 1] - times[step] < _SHORTEST_SECONDS
            is_blurred = is_blurred or _blurs(ringing, struck, is_barline[step])
            must_change |= is_blurred and (is_beat[step] or not (is_quick and is_rich[step]))
        if ringing is None or must_change:
            spans.append([times[step], 0.0, is_marked[step]])
            ringing = set()
            is_blurred = False
        ringing |= struck
        spans[-1][1] = times[step + 1]
    return [
        (
            round(float(start + min(PEDAL_CHANGE_SECONDS, (end - start) / 2)), 4),
            round(float(end), 4),
        )
        for start, end, marked in spans
        if end - start > (0.02 if marked else _SHORTEST_SECONDS)
    ]


def _blurs(ringing: set[int], struck: set[int], at_barline: bool) -> bool:
    """Whether new notes clash with those in the pedal, or bring a new bass."""
    new = [pitch for pitch in struck if all((pitch - old) % 12 for old in ringing)]
    if not new:
        return at_barline
    clashes = (
        (pitch - old) % 12 in (1, 11) or (abs(pitch - old) == 2 and pitch < _HIGH_PITCH)
        for pitch in new
        for old in ringing
    )
    return at_barline or min(new) < min(ringing) + 5 or any(clashes)


def _must_be_dry(piece: Piece) -> Flags:
    """The steps of rests, and those that begin with a staccato note."""
    layout = piece.layout
    tree = piece.tree
    reach = np.append(0, np.maximum.accumulate(layout.ends))[
        tree.step_of_note.searchsorted(np.arange(len(tree.grid) - 1), "right")
    ]
    is_dry: Flags = reach < tree.grid[1:] - 0.01
    is_dry[tree.step_of_note[[tone.articulation.share <= 0.5 for tone in layout.tones]]] = True
    return is_dry
