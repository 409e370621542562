"""Offline Viterbi decoding: the one best path through a whole take, found by backtracking."""

import numpy as np
from numpy.typing import NDArray

from accompanist.follow.beam import Beam, make_beam, reset_beam
from accompanist.follow.parameters import Parameters
from accompanist.follow.tables import Tables
from accompanist.follow.viterbi import viterbi_step
from accompanist.support.kernels import Record, Records, kernel

# What a path made of one note; the fields are those of beam.PATH.
DECISION = np.dtype(
    [
        ("event", "i4"),
        ("key", "i4"),
        ("restart_note", "i4"),
        ("stretch", "f4"),
        ("origin", "i2"),
        ("octave_shift", "i1"),
        ("matched", "?"),
    ]
)
_RESUMING_IOI_SECONDS = 0.1  # how long before the first note an earlier decision is put


def decode(
    tables: Tables,
    parameters: Parameters,
    pitches: NDArray[np.int64],
    seconds: NDArray[np.float64],
    after: Record = None,
) -> Records:
    """A DECISION for each note, from the beginning or `after` the decision on an earlier note."""
    beam = make_beam(tables, parameters)
    if after is None:
        reset_beam(beam, tables, parameters, 1.0)
    else:
        reset_beam(beam, tables, parameters, after["stretch"])
        _resume(beam, after, seconds[0] - _RESUMING_IOI_SECONDS)
    # Of this large array, only the pages that are written take memory.
    history = np.empty(len(pitches) * len(beam.paths), DECISION)
    starts = np.zeros(len(pitches) + 1, np.int64)
    best = np.empty(len(pitches), DECISION)
    _decode(parameters.as_record(), tables, beam, pitches, seconds, history, starts, best)
    return best


def _resume(beam: Beam, decision: Record, seconds: float) -> None:
    """Make the beam's one path as if it had made the decision at that time."""
    path = beam.paths[0]
    path["event"] = decision["event"]
    path["key"] = decision["key"]
    path["octave_shift"] = decision["octave_shift"]
    path["count"] = 1
    path["onset_seconds"] = seconds
    beam.state["notes_heard"] = 1
    beam.state["seconds"] = seconds


@kernel
def _decode(
    parameters: Records,
    tables: Tables,
    beam: Beam,
    pitches: NDArray[np.int64],
    seconds: NDArray[np.float64],
    history: Records,
    starts: NDArray[np.int64],
    best: Records,
) -> None:
    """Fill in `best`. The survivors of note i lie from starts[i] in the history, the best first."""
    for i in range(len(pitches)):
        for rank in range(beam.state[0].paths):
            beam.paths[rank].origin = rank
        viterbi_step(parameters, tables, beam, pitches[i], seconds[i])
        starts[i + 1] = starts[i] + beam.state[0].paths
        for rank in range(beam.state[0].paths):
            path = beam.paths[rank]
            kept = history[starts[i] + rank]
            kept.event = path.event
            kept.key = path.key
            kept.restart_note = path.restart_note
            kept.origin = path.origin
            kept.stretch = path.stretch
            kept.octave_shift = path.octave_shift
            kept.matched = path.matched
    rank = 0
    for i in range(len(pitches) - 1, -1, -1):
        best[i] = history[starts[i] + rank]
        rank = best[i].origin
