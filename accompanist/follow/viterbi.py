"""One update of the online Viterbi beam search: equation 11 of Nakamura and others (2015).

Paths hold probabilities, scaled so that the best is 1, instead of logarithms: most densities are
then a few multiplications.
"""

from accompanist.follow.beam import FIRST_FIT, Beam, clear_candidates, keep_survivors
from accompanist.follow.confidence import LEAST_DOUBT, confidence, keep_anchor, update_fit
from accompanist.follow.densities import set_ioi_densities
from accompanist.follow.jumps import discount_rivals, offer_jumps, unwritten_pause_density
from accompanist.follow.states import HANDS, OCTAVE_SHIFTS
from accompanist.follow.tables import Tables
from accompanist.follow.tempo_filter import observe_tempo
from accompanist.follow.transitions import offer_near_transitions
from accompanist.support.kernels import Record, Records, kernel, kernel_part

FRESH_START_SECONDS = 2.5  # what was played before such a silence says little about what follows
_LONGEST_IOI_SECONDS = 60.0


@kernel
def viterbi_step(
    parameters: Records, tables: Tables, beam: Beam, pitch: int, seconds: float
) -> tuple[int, int, float, float, float, bool, int]:
    """Extend the surviving paths by one note, with the transitions of section 3.3:

        near[j] = max over near i of old[i] * a[i, j] * P(ioi | i, j)
        far[j]  = max(old) * S(ioi) * r[j]
        new[j]  = P(pitch | j) * max(near[j], far[j])

    With no pruning this costs O(DSN) for N events of S states and D near transitions. With it, it
    costs O(DK) for K paths, and one pass over the events that hold the pitch when a jump is likely.

    Returns the likeliest key and event, that event's onset in seconds, the stretch, the confidence,
    whether the note is in the score, and the hands.
    """
    p = parameters[0]
    search = beam.state[0]
    _begin_note(p, tables, beam, pitch, seconds)
    discount_rivals(p, beam)
    _vary_best_path(p, beam, tables.has_two_hands)
    for i in range(search.paths):
        offer_near_transitions(p, tables, beam, beam.paths[i])
    _offer_far_transitions(p, tables, beam)
    update_fit(p, search)
    search.notes_heard += 1

    # There is no candidate if an octave shift puts the note off the keyboard.
    if search.candidates:
        keep_survivors(p, beam)
    search.lost = min(search.lost, 1 / LEAST_DOUBT)
    for i in range(search.paths):
        observe_tempo(p, beam.paths[i])

    path = beam.paths[_likeliest_path(tables, beam)]
    is_before_beginning = path.event == len(tables.events) - 1
    event = tables.steps[-1].target if is_before_beginning else path.event
    sure = confidence(p, search.share, search.fit)
    return path.key, event, path.onset_seconds, path.stretch, sure, path.matched, path.hands


@kernel
def plausibility(beam: Beam, event: int) -> float:
    """The probability of the best path that has reached an event, beside 1 for the best of all."""
    best = 0.0
    for path in beam.paths[: beam.state[0].paths]:
        if path.event == event:
            best = max(best, path.probability)
    return best


@kernel_part
def _begin_note(p: Record, tables: Tables, beam: Beam, pitch: int, seconds: float) -> None:
    search = beam.state[0]
    search.ioi = 0.0
    if search.notes_heard:
        search.ioi = min(max(seconds - search.seconds, 0.0), _LONGEST_IOI_SECONDS)
    search.pitch = pitch
    search.seconds = seconds
    set_ioi_densities(p, search)
    keep_anchor(p, tables, beam)
    if search.ioi > FRESH_START_SECONDS:
        search.fit = max(search.fit, FIRST_FIT)
        search.lost = min(search.lost, 1.0)
    clear_candidates(beam)
    search.best_candidate = 0.0
    search.floor = 0.0


@kernel_part
def _offer_far_transitions(p: Record, tables: Tables, beam: Beam) -> None:
    """Offer the jumps, and extend the background model, from which a jump may also come."""
    search = beam.state[0]
    if not search.notes_heard:
        offer_jumps(p, tables, beam, p.start_elsewhere, 0.0)
        search.lost = p.start_elsewhere * p.get_found * p.lost_pitch
        return
    after_pause = p.jump_after_pause * unwritten_pause_density(p, tables, beam)
    after_straying = search.lost * p.get_found * search.any_ioi
    hasty = p.jump_without_pause * search.any_ioi
    offer_jumps(p, tables, beam, max(after_pause, after_straying), hasty)
    search.lost = max(search.lost, p.get_lost) * p.lost_pitch * search.any_ioi


@kernel_part
def _vary_best_path(p: Record, beam: Beam, has_two_hands: bool) -> None:
    """At any note a hand may drop out or join in, or the keyboard prove shifted by octaves."""
    best = beam.paths[0]
    is_first_note = beam.state[0].notes_heard == 0
    for hands in HANDS:
        if hands != best.hands and has_two_hands:
            copy = _copy_best(beam, p.restart_hands if is_first_note else p.change_hands)
            copy.hands = hands
    for shift in OCTAVE_SHIFTS:
        if shift != best.octave_shift:
            copy = _copy_best(beam, p.restart_octave if is_first_note else p.change_octave)
            copy.octave_shift = shift


@kernel_part
def _copy_best(beam: Beam, probability: float) -> Record:
    """A copy of the best path, which joins the beam unless it is impossible."""
    search = beam.state[0]
    beam.paths[search.paths] = beam.paths[0]
    copy = beam.paths[search.paths]
    copy.probability = probability
    if probability > 0:
        search.paths += 1
    return copy


@kernel_part
def _likeliest_path(tables: Tables, beam: Beam) -> int:
    """The best of the paths that put the note at the likeliest place. Also sets its share."""
    search = beam.state[0]
    paths = beam.paths[: search.paths]
    sums = beam.place_sums
    total = search.lost
    for path in paths:
        sums[tables.keys[path.key].place] += path.probability
        total += path.probability
    best = 0
    most = 0.0
    for i in range(len(paths)):
        here = sums[tables.keys[paths[i].key].place]
        if here > most or (here == most and paths[i].probability > paths[best].probability):
            best = i
            most = here
    for path in paths:
        sums[tables.keys[path.key].place] = 0.0
    search.share = most / total
    return best
