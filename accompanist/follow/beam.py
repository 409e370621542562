"""The beam of the Viterbi search: how paths are admitted, merged and pruned.

All of the search's memory is allocated once, here.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.follow.parameters import Parameters
from accompanist.follow.tables import BOTH_HANDS, Tables
from accompanist.support.kernels import Record, Records, kernel_part

# One hypothesis about the performance so far
PATH = np.dtype(
    [
        ("probability", "f8"),  # beside 1 for the best
        ("unplayed", "i8"),  # a bit for each key up to the event's last, which is bit 0
        ("state", "i8"),  # paths in the same state are merged
        ("onset_seconds", "f8"),  # when it entered the event
        ("stretch", "f4"),  # the tempo filter's mean...
        ("variance", "f4"),  # ...and its variance
        # The IOI1 of its latest transition, which the tempo filter observes if the path survives
        ("written_ioi", "f4"),
        ("played_ioi", "f4"),
        ("slot", "i4"),  # in the hash table
        ("event", "i4"),  # the furthest that it has reached
        ("key", "i4"),  # what it takes the last note for
        ("restart", "i4"),  # where it last jumped to...
        ("restart_note", "i4"),  # ...and on which of the heard notes, from 1
        ("origin", "i2"),  # the backpointer, only offline: its parent's rank before this note
        ("count", "i2"),  # notes played in the event
        ("hands", "i1"),  # which are playing
        ("octave_shift", "i1"),  # semitones from the written to the heard pitch
        ("matched", "?"),  # whether the last note is in the score
    ],
    align=True,
)
# What all paths share
STATE = np.dtype(
    [
        # The note being heard, and its inter-onset interval (IOI) from the note before
        ("pitch", "i8"),
        ("seconds", "f8"),
        ("ioi", "f8"),
        # The emission density of that IOI, under each account of the note
        ("in_hand", "f8"),
        ("between_hands", "f8"),
        ("in_arpeggio", "f8"),
        ("in_graces", "f8"),
        ("in_trill", "f8"),
        ("extra", "f8"),
        ("back", "f8"),
        ("pause", "f8"),
        ("any_ioi", "f8"),
        # The search
        ("notes_heard", "i8"),
        ("paths", "i8"),
        ("candidates", "i8"),
        ("best_candidate", "f8"),
        ("floor", "f8"),  # the pruning threshold: below it no candidate is admitted
        ("lost", "f8"),  # the probability that the player is playing something else
        ("share", "f8"),  # of all probability, that of the likeliest place
        ("fit", "f8"),  # the recent log likelihood ratio of the score to chance, for each note
        # The anchor: the best path as it was when the player was last surely in the score
        ("is_adrift", "i8"),  # they have played something else since then
        ("anchor_event", "i8"),
        ("anchor_seconds", "f8"),
        ("anchor_stretch", "f8"),
        ("anchor_hands", "i8"),
        ("anchor_octave_shift", "i8"),
        ("due_event", "i8"),  # where they would be now, had they kept time
    ]
)
# How far one path has looked ahead along one branch of the score
BRANCH = np.dtype(
    [
        ("event", "i8"),
        ("step", "i8"),  # the next of the event's steps to take, or -1 before the first
        ("unplayed", "i8"),
        ("passed", "i8"),  # events passed over...
        ("skips", "i8"),  # ...and how many of them were required
        ("upper", "f8"),  # the probability of getting here, if the upper hand plays the note...
        ("lower", "f8"),  # ...and if the lower does
        ("optional", "f8"),  # a further factor inside a run of optional events; 0 outside
        ("written_seconds", "f8"),
    ]
)
FIRST_FIT = 1.0
_SPARE_PATHS = 8  # room for the best path's changes of hands and octave
_CANDIDATES_PER_PATH = 8
_MOST_BRANCHES = 16
_HASH_FACTOR = 0x2545F4914F6CDD1D


class Beam(NamedTuple):
    paths: Records  # the survivors of the last note; the best is first
    candidates: Records  # their extensions by the present note
    slots: NDArray[np.int32]  # a hash table from state to candidate; -1 is free
    place_sums: NDArray[np.float64]  # scratch space, by place in the score
    branches: Records  # a stack of those that one path has still to walk
    state: Records  # one row


def make_beam(tables: Tables, parameters: Parameters) -> Beam:
    paths = int(parameters.beam_paths) + _SPARE_PATHS
    candidates = _CANDIDATES_PER_PATH * paths
    return Beam(
        paths=np.zeros(paths, PATH),
        candidates=np.zeros(candidates, PATH),
        slots=np.full(1 << (2 * candidates).bit_length(), -1, np.int32),
        place_sums=np.zeros(len(tables.events)),
        branches=np.zeros(_MOST_BRANCHES, BRANCH),
        state=np.zeros(1, STATE),
    )


def reset_beam(beam: Beam, tables: Tables, parameters: Parameters, stretch: float) -> None:
    """Leave one path, which stands before the beginning."""
    beam.slots[:] = -1
    beam.state[:] = 0
    beam.state["paths"] = 1
    beam.state["fit"] = FIRST_FIT
    beam.state["anchor_event"] = -1
    beam.paths[:1] = 0
    first = beam.paths[0]
    first["probability"] = 1
    first["matched"] = True
    first["event"] = len(tables.events) - 1
    first["hands"] = BOTH_HANDS
    first["stretch"] = stretch
    first["variance"] = (parameters.start_spread * stretch) ** 2


@kernel_part
def admit(p: Record, beam: Beam, parent: Record, probability: float, state: int) -> int:
    """The maximum of equation 11: keep the best path into each state.

    Returns the index of a copy of `parent` for the caller to move on, or -1 if it lost.
    """
    search = beam.state[0]
    if search.candidates == len(beam.candidates):
        _make_room(beam)
    if probability <= search.floor:
        return -1
    slot = _find_slot(beam, state)
    index = int(beam.slots[slot])
    if index < 0:
        index = search.candidates
        beam.slots[slot] = index
        search.candidates += 1
    elif beam.candidates[index].probability >= probability:
        return -1
    beam.candidates[index] = parent
    child = beam.candidates[index]
    child.probability = probability
    child.state = state
    child.slot = slot
    child.written_ioi = 0.0
    if probability > search.best_candidate:
        search.best_candidate = probability
        search.floor = max(search.floor, probability * p.beam_floor)
    return index


@kernel_part
def clear_candidates(beam: Beam) -> None:
    for i in range(beam.state[0].candidates):
        beam.slots[beam.candidates[i].slot] = -1
    beam.state[0].candidates = 0


@kernel_part
def keep_survivors(p: Record, beam: Beam) -> None:
    """The best candidates become the paths, scaled so that the first has probability 1."""
    search = beam.state[0]
    most = int(p.beam_paths)
    _raise_floor(beam, most)
    best = 0
    for i in range(search.candidates):
        if beam.candidates[i].probability > beam.candidates[best].probability:
            best = i
    beam.paths[0] = beam.candidates[best]
    search.paths = 1
    for i in range(search.candidates):
        if i != best and beam.candidates[i].probability > search.floor and search.paths < most:
            beam.paths[search.paths] = beam.candidates[i]
            search.paths += 1
    for i in range(search.paths):
        beam.paths[i].probability /= search.best_candidate
    search.lost /= search.best_candidate


@kernel_part
def _find_slot(beam: Beam, state: int) -> int:
    """The slot that holds the state, or the free one where it would go."""
    mask = len(beam.slots) - 1
    slot = (state * _HASH_FACTOR) >> 40 & mask
    while beam.slots[slot] >= 0 and beam.candidates[beam.slots[slot]].state != state:
        slot = (slot + 1) & mask
    return slot


@kernel_part
def _raise_floor(beam: Beam, most: int) -> None:
    """Raise it until at most `most` candidates are above it, or it comes near the best."""
    search = beam.state[0]
    while search.candidates > most and search.floor < search.best_candidate / 4:
        above = 0
        for i in range(search.candidates):
            above += beam.candidates[i].probability > search.floor
        if above <= most:
            break
        factor = 4 if above > 2 * most else 1.5
        search.floor = max(search.floor * factor, search.best_candidate * 1e-30)


@kernel_part
def _make_room(beam: Beam) -> None:
    """Prune a full table of candidates to a quarter, always keeping the best."""
    search = beam.state[0]
    most = len(beam.candidates) // 4
    _raise_floor(beam, most)
    count = search.candidates
    is_best_kept = False
    clear_candidates(beam)
    for i in range(count):
        candidate = beam.candidates[i]
        is_best = candidate.probability == search.best_candidate and not is_best_kept
        if is_best or (candidate.probability > search.floor and search.candidates < most):
            is_best_kept |= is_best
            candidate.slot = _find_slot(beam, candidate.state)
            beam.slots[candidate.slot] = search.candidates
            beam.candidates[search.candidates] = candidate
            search.candidates += 1
