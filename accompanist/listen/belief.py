"""Reads the beam: whether the soloist has moved, and what is known of their present event."""

from typing import NamedTuple

from accompanist.listen.beam import EXTRA, WRONG, SoundingBeam
from accompanist.listen.tables import SoundingTables
from accompanist.support.kernels import Record, Records, kernel, kernel_part

_NEAR_EVENTS = 3
_LEAST_JUMP_PROBABILITY = 0.35
_RESTART_FRAMES = 25  # an event that began this much later than was believed has begun again


class Belief(NamedTuple):
    event: int
    probability: float
    event_frame: float  # the mean of its onset
    matched_share: float  # of the probability, in which its pitch is the written one
    likeliest: int  # the index of its best hypothesis


@kernel
def believe(
    parameters: Records, tables: SoundingTables, beam: SoundingBeam, event: int, event_frame: float
) -> tuple[int, float, float, float, int]:
    """The fields of the Belief that follows one in `event`. It changes only for good reason."""
    p = parameters[0]
    hypotheses = beam.hypotheses[: beam.counts[0].hypotheses]
    row = tables.events[event]
    steps = tables.steps[row.first_step : row.end_step]

    # In quick notes, the probability of having gone on is spread over several.
    gone_on = 0.0
    best_step = event
    best_weight = 0.0
    for step in steps:
        weight = _weight_at(hypotheses, step.target, event_frame)
        gone_on += weight
        if weight > best_weight:
            best_step = step.target
            best_weight = weight
    # Before a repeat there are two ways on, and only the pitch will tell which was taken.
    other_way = 0.0
    for step in steps:
        if step.target != best_step and step.weight < 1 and not step.unheard:
            other_way += _weight_at(hypotheses, step.target, event_frame)
    if gone_on - 2 * other_way > p.step_threshold:
        _, probability, frame, matched_share, index = _belief(hypotheses, best_step, event_frame)
        # That they may not have left the last event yet is no doubt about the place.
        has_left = 1 - _weight_at(hypotheses, event, -1e9) * (best_step != event)
        return best_step, probability / max(has_left, probability), frame, matched_share, index

    likeliest: Record = hypotheses[0]
    after = event_frame + _RESTART_FRAMES if likeliest.event == event else -1e9
    is_in_score = likeliest.event < len(tables.events) - 1 and likeliest.kind != EXTRA
    there = _weight_at(hypotheses, likeliest.event, after)
    # Among passages that are alike none is likely, but any is better than where they are not.
    here = 0.0
    for hypothesis in hypotheses:
        is_near = 0 <= hypothesis.event - event <= _NEAR_EVENTS
        is_there = hypothesis.event == likeliest.event and hypothesis.event_frame >= after
        here += hypothesis.weight if is_near and not is_there else 0.0
    if is_in_score and there > _LEAST_JUMP_PROBABILITY and there > p.jump_odds * here:
        return _belief(hypotheses, likeliest.event, after)
    _, probability, _, matched_share, index = _belief(hypotheses, event, -1e9)
    return event, probability, event_frame, matched_share, index


@kernel_part
def _weight_at(hypotheses: Records, event: int, after_frame: float) -> float:
    total = 0.0
    for hypothesis in hypotheses:
        if hypothesis.event == event and hypothesis.event_frame >= after_frame:
            total += hypothesis.weight
    return total


@kernel_part
def _belief(
    hypotheses: Records, event: int, after_frame: float
) -> tuple[int, float, float, float, int]:
    total = 1e-30
    frames = 0.0
    matched = 0.0
    likeliest = -1
    for index in range(len(hypotheses)):
        hypothesis = hypotheses[index]
        if hypothesis.event == event and hypothesis.event_frame >= after_frame:
            total += hypothesis.weight
            frames += hypothesis.weight * hypothesis.event_frame
            matched += hypothesis.weight * (hypothesis.kind != WRONG)
            likeliest = index if likeliest < 0 else likeliest
    return event, total, frames / total, matched / total, max(likeliest, 0)
