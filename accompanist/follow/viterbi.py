"""One Viterbi update, after Nakamura, Cuvillier, Cont, Ono, Sagayama and Watanabe (see docs/methods/following.md).

Paths hold probabilities, scaled so that the best is 1, instead of logarithms: most densities are then a few
multiplications.
"""

import math

from accompanist.follow.beam import FIRST_FIT, Beam, clear_candidates, keep_survivors
from accompanist.follow.densities import describe_gap, pause_gap
from accompanist.follow.jumps import HANDS, OCTAVE_SHIFTS, discount_rivals, jump, keep_anchor
from accompanist.follow.tables import Tables
from accompanist.follow.tempo_filter import observe_tempo
from accompanist.follow.transitions import extend
from accompanist.support.kernels import Record, Records, kernel, kernel_part

_LONGEST_GAP_SECONDS = 60.0
FRESH_START_SECONDS = 2.5
_MOST_EVIDENCE = 4.0  # nats from one note, for or against
_SUREST = 1e-6


@kernel
def viterbi_step(
    parameters: Records, tables: Tables, beam: Beam, pitch: int, seconds: float
) -> tuple[int, int, float, float, float, bool, int]:
    """Equation 11 on the surviving paths:

        new[j] = P(pitch | j) * max(max over near i of old[i] * a[i, j] * P(gap | i, j), max(old) * S(gap) * r[j])

    With no pruning this costs O(DSN) for N events of S states and D near moves. With it, O(DK) for K paths, and one
    pass over the events that hold the pitch when a jump is likely enough. Returns the believed key and event, that
    event's onset in seconds, the stretch, the confidence, whether the note is in the score, and the hands.
    """
    p = parameters[0]
    search = beam.state[0]
    search.gap = (
        min(max(seconds - search.seconds, 0.0), _LONGEST_GAP_SECONDS) if search.notes_heard else 0.0
    )
    search.pitch = pitch
    search.seconds = seconds
    describe_gap(p, search)
    keep_anchor(p, tables, beam)
    if (
        search.gap > FRESH_START_SECONDS
    ):  # what was played before a silence says little about what comes after
        search.fit, search.lost = max(search.fit, FIRST_FIT), min(search.lost, 1.0)
    clear_candidates(beam)
    search.best_candidate = search.floor = 0.0

    discount_rivals(p, beam)
    _vary_best_path(p, beam, tables.has_two_hands)
    for i in range(search.paths):
        extend(p, tables, beam, beam.paths[i])
    if search.notes_heard:
        deliberate = max(
            p.jump_after_pause * _unwritten_pause(p, tables, beam),
            search.lost * p.get_found * search.any_gap,
        )
        jump(p, tables, beam, deliberate, p.jump_without_pause * search.any_gap)
        search.lost = max(search.lost, p.get_lost) * p.lost_pitch * search.any_gap
    else:
        jump(p, tables, beam, p.start_elsewhere, 0.0)
        search.lost = p.start_elsewhere * p.get_found * p.lost_pitch
    chance = p.lost_pitch * (search.any_gap if search.notes_heard else 1.0)
    evidence = min(
        max(math.log(search.best_candidate / chance + 1e-300), -_MOST_EVIDENCE), _MOST_EVIDENCE
    )
    search.fit += p.fit_smoothing * (evidence - search.fit)
    search.notes_heard += 1
    if search.candidates:  # none, if an octave shift puts the note off the keyboard
        keep_survivors(p, beam)
    search.lost = min(search.lost, 1 / _SUREST)
    for i in range(search.paths):
        observe_tempo(p, beam.paths[i], beam.paths[i].step_written, beam.paths[i].step_played)

    path = beam.paths[_believed_path(tables, beam)]
    event = (
        path.event if path.event < len(tables.events) - 1 else tables.steps[-1].target
    )  # from before the beginning
    sure = confidence(p, search.share, search.fit)
    return path.key, event, path.onset_seconds, path.stretch, sure, path.matched, path.hands


@kernel
def plausibility(beam: Beam, event: int) -> float:
    """The best path that has reached an event, beside 1 for the best of all."""
    best = 0.0
    for path in beam.paths[: beam.state[0].paths]:
        if path.event == event:
            best = max(best, path.probability)
    return best


@kernel_part
def _unwritten_pause(p: Record, tables: Tables, beam: Beam) -> float:
    """The gap's density as a stop. A long written note or rest is no stop."""
    best = beam.paths[0]
    event = tables.events[best.event]
    written = (
        tables.steps[event.first_step].written_seconds if event.end_step > event.first_step else 0.0
    )
    gap = beam.state[0].gap
    return pause_gap(p, gap - min(p.overdue_share * written * best.stretch, 0.75 * gap))


@kernel_part
def _vary_best_path(p: Record, beam: Beam, has_two_hands: bool) -> None:
    """At any note a hand may drop out or join in, and the keyboard may turn out to be shifted by octaves."""
    search = beam.state[0]
    best = beam.paths[0]
    at_start = search.notes_heard == 0
    for hands in HANDS:
        if hands != best.hands and has_two_hands:
            _copy_best(beam, p.restart_hands if at_start else p.change_hands).hands = hands
    for shift in OCTAVE_SHIFTS:
        if shift != best.octave_shift:
            _copy_best(beam, p.restart_octave if at_start else p.change_octave).octave_shift = shift


@kernel_part
def _copy_best(beam: Beam, probability: float) -> Record:
    search = beam.state[0]
    beam.paths[search.paths] = beam.paths[0]
    copy = beam.paths[search.paths]
    copy.probability = probability
    search.paths += probability > 0
    return copy


@kernel_part
def _believed_path(tables: Tables, beam: Beam) -> int:
    """The best path among those that put the note at the likeliest place. Also sets that place's share."""
    search = beam.state[0]
    sums = beam.place_sums
    total = search.lost
    for path in beam.paths[: search.paths]:
        sums[tables.keys[path.key].place] += path.probability
        total += path.probability
    believed = 0
    most = 0.0
    for i in range(search.paths):
        here = sums[tables.keys[beam.paths[i].key].place]
        if here > most or (
            here == most and beam.paths[i].probability > beam.paths[believed].probability
        ):
            believed = i
            most = here
    for path in beam.paths[: search.paths]:
        sums[tables.keys[path.key].place] = 0.0
    search.share = most / total
    return believed


@kernel_part
def confidence(p: Record, share: float, fit: float) -> float:
    """The probability that this piece is being played, times that of the place if so. Both are calibrated."""
    share = min(max(share, _SUREST), 1 - _SUREST)
    place = p.confidence_share_bias + p.confidence_share_weight * math.log(share / (1 - share))
    piece = p.confidence_fit_bias + p.confidence_fit_weight * fit
    return 1 / (1 + math.exp(-place)) / (1 + math.exp(-piece))
