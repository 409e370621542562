"""The notes that a transcriber adds to one voice: its overtones, and octaves or twelfths below it.

Either of two such notes may be the sung one. Viterbi's algorithm chooses the line that is loud, holds its notes and
moves by small steps.
"""

import math
from collections import Counter
from collections.abc import Sequence

from accompanist.score.model import Note

_INTERVALS = {round(12 * math.log2(ratio)) for ratio in (1 / 4, 1 / 3, 1 / 2, *range(2, 11))}
_LEAST_OVERLAP = 0.4  # as a share of a note's length
_NEARLY_AT_ONCE_QUARTERS = 0.2  # between two onsets; any overlap of the shorter note then counts
_TOUCHING_QUARTERS = 0.005
_TOGETHER_QUARTERS = 0.4  # between the onsets of a note and an overtone that is about as loud
WEAKER = 0.8  # a velocity or a length under this share of another is clearly less
_FAINT = 0.5  # a share of a velocity
_REACH = 12  # notes, in order of onset

# Costs, in nats
_SEMITONE_COST = 0.15  # of a step in the line
_CHORD_COST = 10.0  # of two notes of the line that sound together
# of an overtone that is e times as loud, or as long, as its sung note
_LOUDER_COST = 6.0
_LONGER_COST = 2.0
_FIRST_BELOW_COST = 0.1  # so that of two equal lines the lower is sung


def find_overtones(notes: Sequence[Note]) -> dict[int, int]:
    """The index of each added note, with that of its sung note. The notes are in order of onset."""
    possible = _possible_sources(notes)
    if not any(possible):
        return {}
    # A transcriber errs in the same way throughout, so a first search tells which intervals it tends to add.
    found = _search(
        notes, possible, {interval: _FIRST_BELOW_COST * (interval < 0) for interval in _INTERVALS}
    )
    counts = Counter(notes[added].pitch - notes[sung].pitch for added, sung in found.items())
    most = max(counts.values(), default=0)
    return _search(
        notes, possible, {each: math.log((most + 1) / (counts[each] + 1)) for each in _INTERVALS}
    )


def faint_overtones(notes: Sequence[Note]) -> dict[int, int]:
    """The same among real chords, where only their faintness tells overtones from the top line."""
    return {
        added: sung
        for added, sources in enumerate(_possible_sources(notes))
        for sung in sources
        if notes[added].pitch > notes[sung].pitch
        and loudness_ratio(notes[added], notes[sung]) < _FAINT
    }


def loudness_ratio(added: Note, sung: Note) -> float:
    return added.velocity / sung.velocity if added.velocity and sung.velocity else 1.0


def length_ratio(added: Note, sung: Note) -> float:
    return max(added.duration_quarters, 1e-3) / max(sung.duration_quarters, 1e-3)


def _possible_sources(notes: Sequence[Note]) -> list[list[int]]:
    return [
        [
            sung
            for sung in range(max(i - _REACH, 0), min(i + _REACH + 1, len(notes)))
            if _may_come_of(note, notes[sung])
        ]
        for i, note in enumerate(notes)
    ]


def _may_come_of(added: Note, sung: Note) -> bool:
    """A tune over its bass has the same intervals, so a note as loud must begin with the other, on the same staff."""
    if added.pitch - sung.pitch not in _INTERVALS or not _sounds_with(added, sung):
        return False
    is_midi = added.velocity is not None  # whose staves are only a guess
    is_same_staff = added.part == sung.part and (is_midi or added.staff == sung.staff)
    is_together = abs(added.onset_quarters - sung.onset_quarters) < _TOGETHER_QUARTERS
    return loudness_ratio(added, sung) < WEAKER or (is_same_staff and is_together)


def _sounds_with(note: Note, other: Note) -> bool:
    overlap = min(note.end_quarters, other.end_quarters) - max(
        note.onset_quarters, other.onset_quarters
    )
    is_shorter = note.duration_quarters <= other.duration_quarters
    if is_shorter and abs(note.onset_quarters - other.onset_quarters) < _NEARLY_AT_ONCE_QUARTERS:
        return overlap > _TOUCHING_QUARTERS
    return overlap >= _LEAST_OVERLAP * note.duration_quarters


def _search(
    notes: Sequence[Note], possible: list[list[int]], interval_costs: dict[int, float]
) -> dict[int, int]:
    """Each note that the line passes over must come of the line's note before it, or of the one after."""
    added_costs = [
        {
            sung: interval_costs[note.pitch - notes[sung].pitch] + _strength_cost(note, notes[sung])
            for sung in sungs
        }
        for note, sungs in zip(notes, possible, strict=True)
    ]

    def cheapest(added: int, before: int, after: int) -> tuple[float, int]:
        return min((added_costs[added].get(sung, math.inf), sung) for sung in (before, after))

    start = -1
    end = len(notes)
    costs = {start: 0.0}
    parents = {}
    for after in range(end + 1):
        offers = []
        for before in range(after - 1, max(after - _REACH, start) - 1, -1):
            step = (
                0.0 if before == start or after == end else _step_cost(notes[before], notes[after])
            )
            passed = sum(cheapest(added, before, after)[0] for added in range(before + 1, after))
            offers.append((costs[before] + step + passed, before))
            if before == start or not possible[before]:
                break
        costs[after], parents[after] = min(offers)
    found = {}
    after = end
    while after != start:
        before = parents[after]
        found.update(
            {added: cheapest(added, before, after)[1] for added in range(before + 1, after)}
        )
        after = before
    return found


def _step_cost(before: Note, after: Note) -> float:
    is_chord = _sounds_with(before, after) or _sounds_with(after, before)
    return _SEMITONE_COST * abs(after.pitch - before.pitch) + _CHORD_COST * is_chord


def _strength_cost(added: Note, sung: Note) -> float:
    louder = max(math.log(loudness_ratio(added, sung)), 0)
    longer = max(math.log(WEAKER * length_ratio(added, sung)), 0)
    return _LOUDER_COST * louder + _LONGER_COST * longer
