"""The notes that a transcriber adds to one voice: its overtones, and octaves or twelfths below it.

Either of two such notes may be the sung one. The Viterbi algorithm chooses the line that is loud,
holds its notes and moves by small steps. This is our addition to the paper.
"""

import math
from collections import Counter
from collections.abc import Sequence

from accompanist.score.model import Note

WEAKER = 0.8  # a velocity or a length under this share of another is clearly less
_FAINT = 0.5  # a share of a velocity
_INTERVALS = {round(12 * math.log2(ratio)) for ratio in (1 / 4, 1 / 3, 1 / 2, *range(2, 11))}
_LEAST_OVERLAP = 0.4  # as a share of a note's length
_NEARLY_AT_ONCE_QUARTERS = 0.2  # between two onsets; any overlap of the shorter note then counts
_TOUCHING_QUARTERS = 0.005
_TOGETHER_QUARTERS = 0.4  # between the onsets of a note and an overtone that is about as loud
_REACH = 12  # notes, in order of onset

# Costs, in nats
_SEMITONE_COST = 0.15  # of a step in the line
_CHORD_COST = 10.0  # of two notes of the line that sound together
_LOUDER_COST = 6.0  # of an overtone that is e times as loud as its sung note...
_LONGER_COST = 2.0  # ...or as long
_FIRST_BELOW_COST = 0.1  # so that of two equal lines the lower is sung


def find_overtones(notes: Sequence[Note]) -> dict[int, int]:
    """The index of each added note, with that of its sung note. The notes are in order of onset."""
    sources = _possible_sources(notes)
    if not any(sources):
        return {}
    # A transcriber errs in the same way throughout. A first search tells which intervals it adds.
    costs = {interval: _FIRST_BELOW_COST if interval < 0 else 0.0 for interval in _INTERVALS}
    first_guess = _viterbi(notes, sources, costs)
    counts = Counter(notes[added].pitch - notes[sung].pitch for added, sung in first_guess.items())
    most = max(counts.values(), default=0)
    costs = {interval: math.log((most + 1) / (counts[interval] + 1)) for interval in _INTERVALS}
    return _viterbi(notes, sources, costs)


def faint_overtones(notes: Sequence[Note]) -> dict[int, int]:
    """The same among real chords, where only their faintness tells overtones from the top line."""
    overtones = {}
    for added, sources in enumerate(_possible_sources(notes)):
        for sung in sources:
            is_above = notes[added].pitch > notes[sung].pitch
            if is_above and loudness_ratio(notes[added], notes[sung]) < _FAINT:
                overtones[added] = sung
    return overtones


def loudness_ratio(added: Note, sung: Note) -> float:
    return added.velocity / sung.velocity if added.velocity and sung.velocity else 1.0


def length_ratio(added: Note, sung: Note) -> float:
    return max(added.duration_quarters, 1e-3) / max(sung.duration_quarters, 1e-3)


def _possible_sources(notes: Sequence[Note]) -> list[list[int]]:
    """For each note, those whose overtone it may be."""
    sources = []
    for index, note in enumerate(notes):
        near = range(max(index - _REACH, 0), min(index + _REACH + 1, len(notes)))
        sources.append([sung for sung in near if _may_be_overtone(note, notes[sung])])
    return sources


def _may_be_overtone(added: Note, sung: Note) -> bool:
    if added.pitch - sung.pitch not in _INTERVALS or not _sounds_with(added, sung):
        return False
    if loudness_ratio(added, sung) < WEAKER:
        return True
    # A tune over its bass has the same intervals. So a note that is as loud must begin with the
    # other, and on the same staff, except in a MIDI file, whose staves are only a guess.
    is_midi = added.velocity is not None
    is_same_staff = added.part == sung.part and (is_midi or added.staff == sung.staff)
    return is_same_staff and abs(added.onset_quarters - sung.onset_quarters) < _TOGETHER_QUARTERS


def _sounds_with(note: Note, other: Note) -> bool:
    later_start = max(note.onset_quarters, other.onset_quarters)
    overlap = min(note.end_quarters, other.end_quarters) - later_start
    is_shorter = note.duration_quarters <= other.duration_quarters
    if is_shorter and abs(note.onset_quarters - other.onset_quarters) < _NEARLY_AT_ONCE_QUARTERS:
        return overlap > _TOUCHING_QUARTERS
    return overlap >= _LEAST_OVERLAP * note.duration_quarters


def _viterbi(
    notes: Sequence[Note], sources: list[list[int]], interval_costs: dict[int, float]
) -> dict[int, int]:
    """The notes that the cheapest line passes over, each with its sung note.

    That is the line's note before it, or the one after.
    """
    overtone_costs = [
        {sung: _overtone_cost(note, notes[sung], interval_costs) for sung in its_sources}
        for note, its_sources in zip(notes, sources, strict=True)
    ]

    def cheaper_source(added: int, before: int, after: int) -> tuple[float, int]:
        return min((overtone_costs[added].get(sung, math.inf), sung) for sung in (before, after))

    # The line runs from a place before the first note to one after the last.
    start = -1
    end = len(notes)
    costs = {start: 0.0}
    backpointers = {}
    for after in range(end + 1):
        offers = []
        for before in reversed(range(max(after - _REACH, start), after)):
            cost = costs[before]
            if before != start and after != end:
                cost += _step_cost(notes[before], notes[after])
            passed = range(before + 1, after)
            cost += sum(cheaper_source(added, before, after)[0] for added in passed)
            offers.append((cost, before))
            if before == start or not sources[before]:
                break
        costs[after], backpointers[after] = min(offers)

    overtones = {}
    after = end
    while after != start:
        before = backpointers[after]
        for added in range(before + 1, after):
            _, overtones[added] = cheaper_source(added, before, after)
        after = before
    return overtones


def _step_cost(before: Note, after: Note) -> float:
    is_chord = _sounds_with(before, after) or _sounds_with(after, before)
    return _SEMITONE_COST * abs(after.pitch - before.pitch) + _CHORD_COST * is_chord


def _overtone_cost(added: Note, sung: Note, interval_costs: dict[int, float]) -> float:
    louder = max(math.log(loudness_ratio(added, sung)), 0)
    longer = max(math.log(WEAKER * length_ratio(added, sung)), 0)
    strength_cost = _LOUDER_COST * louder + _LONGER_COST * longer
    return interval_costs[added.pitch - sung.pitch] + strength_cost
