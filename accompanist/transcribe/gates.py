"""Undoes a sequencer's gate time: the fixed share of its value for which it holds each note."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from accompanist.engrave.writer.quantise import grid_distance, snap_to_grid
from accompanist.score.model import Note

_SHORTEST_GATE = 0.7  # a note that is held for less of its value is followed by a rest
_SAME_GATE = 0.01
_DIVISIONS = (8, 6)  # a value is a whole number of 32nds or sextuplets
_GATED_TOLERANCE_QUARTERS = 0.02
_UNGATED_TOLERANCE_QUARTERS = 0.005


def restore_values(notes: Sequence[Note]) -> None:
    """Lengthen the notes in place. Some track must prove the gate by having odd lengths."""
    by_part = defaultdict(list)
    for note in notes:
        by_part[note.part].append(note)
    tracks = [(own, _usual_gate(own)) for own in by_part.values()]
    proven = [gate for own, gate in tracks if _explains_lengths(gate, own)]
    for own, gate in tracks:
        if any(abs(gate - other) < _SAME_GATE for other in proven):
            for note in _with_plain_values(own, gate, _GATED_TOLERANCE_QUARTERS):
                note.duration_quarters = snap_to_grid(note.duration_quarters / gate, _DIVISIONS)


def _usual_gate(notes: Sequence[Note]) -> float:
    """The median share of the inter-onset interval for which a note is held."""
    onsets = sorted({note.onset_quarters for note in notes})
    iois = {onset: later - onset for onset, later in pairwise(onsets)}
    followed = [note for note in notes if note.onset_quarters in iois]
    shares = [note.duration_quarters / iois[note.onset_quarters] for note in followed]
    return median([share for share in shares if _SHORTEST_GATE <= share <= 1.001] or [1.0])


def _explains_lengths(gate: float, notes: Sequence[Note]) -> bool:
    gated = _with_plain_values(notes, gate, _GATED_TOLERANCE_QUARTERS)
    ungated = _with_plain_values(notes, 1.0, _UNGATED_TOLERANCE_QUARTERS)
    return len(gated) > len(ungated)


def _with_plain_values(notes: Sequence[Note], gate: float, tolerance: float) -> list[Note]:
    return [
        note
        for note in notes
        if grid_distance(note.duration_quarters / gate, _DIVISIONS) <= tolerance
    ]
