"""The performance model of one score, as the plain arrays that the kernel reads.

Events and states are separate. An event owns a run of states, is entered at the first, and may be left from any.
A Markov event has one state, which stays in itself. A semi-Markov event needs only more rows: a state for each
count of notes played, each staying into the next, with its own exit probability.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.follow import outputs
from accompanist.follow.moves import Move, forward_moves
from accompanist.follow.parameters import Parameters
from accompanist.score.events import Event
from accompanist.score.tempo import TempoMap

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]


class Tables(NamedTuple):
    # By event
    pitch: Floats  # [pitch, event]
    timing_mixture: Floats  # [event, kind of gap]
    start: Floats
    resume: Floats  # r in the outer product; where a far jump lands
    first_state: Indices  # with one more entry, the number of states
    first_move: Indices  # likewise, into the moves that arrive at the event
    # By state
    exit: Floats
    stays_into: Indices
    # By forward move
    move_source: Indices
    move_probability: Floats
    move_written_seconds: Floats  # from the source's last note to the target's first...
    move_ornament_seconds: Floats  # ...less what grace notes and arpeggios take, whatever the tempo
    # By distance, from 0: the moves back, which are alike for all events
    back: Floats


def build_tables(
    events: Sequence[Event], following: Sequence[Sequence[Move]], tempo_map: TempoMap, parameters: Parameters
) -> Tables:
    nexts = [*events[1:], None]
    counts = [outputs.notes_by_kind(e, n, tempo_map, parameters) for e, n in zip(events, nexts, strict=True)]
    moves = sorted(
        (move.target, source, move.probability, *_predicted_gap(events, source, move, tempo_map, parameters))
        for source in range(len(events))
        for move in forward_moves(source, events, following, parameters)
    )
    targets, sources, probabilities, written, ornaments = np.array(moves).reshape(-1, 5).T.copy()
    resume = _resume_distribution(events, parameters)
    return Tables(
        pitch=outputs.pitch_table(events, parameters),
        timing_mixture=np.array([outputs.timing_mixture(count, parameters) for count in counts]),
        start=_start_distribution(events, resume, parameters),
        resume=resume,
        first_state=np.arange(len(events) + 1, dtype=np.int64),
        first_move=np.searchsorted(targets, np.arange(len(events) + 1)).astype(np.int64),
        exit=1 - np.array([outputs.stay_probability(1 + sum(count)) for count in counts]),
        stays_into=np.arange(len(events), dtype=np.int64),
        move_source=sources.astype(np.int64),
        move_probability=probabilities,
        move_written_seconds=written,
        move_ornament_seconds=ornaments,
        back=np.array([parameters.insertion, *parameters.back]),
    )


def _predicted_gap(
    events: Sequence[Event], source: int, move: Move, tempo_map: TempoMap, parameters: Parameters
) -> tuple[float, float]:
    """The two terms of the centre of equation 7."""
    event, target = events[source], events[move.target]
    written = move.written_seconds
    if event.running:
        end = outputs.ornament_end_quarters(event.running, None)
        written = max(0.0, written - tempo_map.written_seconds(end) + tempo_map.written_seconds(event.onset_quarters))
    ornaments = event.arpeggio_steps * parameters.arpeggio[0] + target.grace_steps * parameters.grace[0] / 2
    return written, ornaments - parameters.grace[0] * bool(event.grace_steps)


def _resume_distribution(events: Sequence[Event], parameters: Parameters) -> Floats:
    opens_bar = np.diff([event.bar for event in events], prepend=-1) != 0
    weights = np.where(opens_bar, parameters.bar_start_weight, 1.0)
    return np.asarray(weights / weights.sum())


def _start_distribution(events: Sequence[Event], resume: Floats, parameters: Parameters) -> Floats:
    """Mostly the first event, or the first that must be played."""
    start = resume * (1 - parameters.start_at_top)
    for first in (0, next((i for i, event in enumerate(events) if event.required), 0)):
        start[first] += parameters.start_at_top / 2
    return start
