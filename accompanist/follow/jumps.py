"""Far transitions: the outer product of section 3.3 in Nakamura and others (2015).

Only the best path jumps, so all jumps cost one pass over the events that hold the heard pitch.
The paper does not say where jumps land. Our preference for barlines, phrase starts and near
places is an addition.
"""

import math

from accompanist.follow.beam import Beam
from accompanist.follow.densities import cauchy, pause_density
from accompanist.follow.states import HANDS, OCTAVE_SHIFTS, enter, first_pitch_emission
from accompanist.follow.tables import BOTH_HANDS, Tables
from accompanist.follow.tempo_filter import doubt_tempo
from accompanist.support.kernels import Record, Records, kernel_part

_HASTY_BARS = 4  # how far a jump without a pause usually goes


@kernel_part
def unwritten_pause_density(p: Record, tables: Tables, beam: Beam) -> float:
    """The density of the inter-onset interval as a stop. A long written note or rest is none."""
    best = beam.paths[0]
    event = tables.events[best.event]
    written = 0.0
    if event.end_step > event.first_step:
        written = tables.steps[event.first_step].written_seconds
    ioi = beam.state[0].ioi
    explained = min(p.overdue_share * written * best.stretch, 0.75 * ioi)
    return pause_density(p, ioi - explained)


@kernel_part
def offer_jumps(p: Record, tables: Tables, beam: Beam, deliberate: float, hasty: float) -> None:
    """Offer a jump from the best path to each event that the note may open.

    `deliberate` and `hasty` are the weights of jumping after a pause and without one. A hasty jump
    seldom goes far.
    """
    search = beam.state[0]
    spare = len(beam.paths) - 1
    beam.paths[spare] = beam.paths[0]
    jumper = beam.paths[spare]
    if search.is_adrift:
        # The best path has been chasing chance likenesses, so start from the last sure place.
        jumper.event = search.anchor_event
        jumper.stretch = search.anchor_stretch
        jumper.octave_shift = search.anchor_octave_shift
        jumper.hands = search.anchor_hands
    usual_shift = jumper.octave_shift
    usual_hands = jumper.hands
    doubt_tempo(p, jumper)
    for shift in OCTAVE_SHIFTS:
        for hands in HANDS:
            if 0 <= search.pitch - shift < 128 and (tables.has_two_hands or hands == BOTH_HANDS):
                change = 1.0 if shift == usual_shift else p.restart_octave
                change *= 1.0 if hands == usual_hands else p.restart_hands
                jumper.octave_shift = shift
                jumper.hands = hands
                far = change * (deliberate + hasty * p.hasty_far_jump)
                near = change * hasty
                _offer_restarts(p, tables, beam, jumper, far, near)
                _offer_landings(p, tables, beam, jumper, far, near)


@kernel_part
def discount_rivals(p: Record, beam: Beam) -> None:
    """Fade the paths that jumped when the best one did not, but keep them within reach.

    Such a path would shadow the player through an equal passage, and win on the first misprint.
    """
    best = beam.paths[0]
    for path in beam.paths[1 : beam.state[0].paths]:
        if path.restart_note > best.restart_note and path.probability > p.rival_floor:
            path.probability *= p.rival_fading


@kernel_part
def _offer_restarts(
    p: Record, tables: Tables, beam: Beam, jumper: Record, deliberate: float, hasty: float
) -> None:
    """Offer the place of the last jump, and the top of the piece."""
    search = beam.state[0]
    # Someone who is improvising starts again only after a pause.
    if search.ioi > p.pause or not search.is_adrift:
        _offer(p, tables, beam, jumper, jumper.restart, (deliberate + hasty) * p.same_restart)

    has_finished = 1.0
    if tables.events[jumper.event].bar < _bar_count(tables) - 2:
        has_finished = search.ioi**4 / (search.ioi**4 + p.long_break**4)
    beginning = tables.steps[-1].target
    _offer(p, tables, beam, jumper, beginning, deliberate * p.from_the_top * has_finished)


@kernel_part
def _offer_landings(
    p: Record, tables: Tables, beam: Beam, jumper: Record, deliberate: float, hasty: float
) -> None:
    """Offer every event with the heard pitch that could be admitted."""
    search = beam.state[0]
    bar = tables.events[jumper.event].bar
    bars = _bar_count(tables)
    weight_of_bar = (len(tables.events) - 1) / bars + p.bar_start_weight
    near = deliberate * p.near_share / weight_of_bar
    anywhere = deliberate * (1 - p.near_share) / bars / weight_of_bar
    hasty_near = hasty * p.near_share / weight_of_bar
    # What even the most favoured landing needs from its nearness, to be admitted
    needed = search.floor / (p.bar_start_weight * p.phrase_start_weight) - anywhere
    if needed >= (near + hasty_near) * _nearness(p, 0):
        return

    # After improvising they most likely go on in time; after a pause, less surely.
    keeping_time = search.is_adrift * p.keep_time_share * (0.5 if search.ioi > p.pause else 1.0)
    due_bar = tables.events[search.due_event].bar
    reach = float(bars)
    if needed > 0 and not keeping_time:
        widest = max(p.near_back_bars, p.near_ahead_bars)
        reach = widest * math.sqrt(near * _nearness(p, 0) / needed) + _HASTY_BARS

    pitch = search.pitch - jumper.octave_shift
    landings = tables.landings[tables.pitch_starts[pitch] : tables.pitch_starts[pitch + 1]]
    first = _first_from(landings, bar - reach)
    end = _first_from(landings, bar + reach + 1)
    for landing in landings[first:end]:
        ahead = landing.bar - bar
        density = _nearness(p, ahead)
        if keeping_time:
            width = p.near_ahead_bars + p.keep_time_width_share * (due_bar - bar)
            density += keeping_time * (cauchy(landing.bar, due_bar, width) - density)
        nearby = near + hasty_near if abs(ahead) <= _HASTY_BARS else near
        weight = anywhere + nearby * density
        # People start again at barlines and at the starts of phrases.
        weight *= p.bar_start_weight if landing.opens_bar >> jumper.hands & 1 else 1.0
        weight *= p.phrase_start_weight if landing.opens_phrase else 1.0
        if weight > search.floor:
            _offer(p, tables, beam, jumper, landing.event, weight)


@kernel_part
def _offer(
    p: Record, tables: Tables, beam: Beam, jumper: Record, index: int, weight: float
) -> None:
    role = tables.roles[index, beam.state[0].pitch - jumper.octave_shift]
    emission = first_pitch_emission(p, tables.events[index], jumper.hands, role)
    admitted = enter(p, tables, beam, jumper, index, 0, weight * emission)
    if admitted >= 0:
        beam.candidates[admitted].restart = index
        beam.candidates[admitted].restart_note = beam.state[0].notes_heard + 1


@kernel_part
def _nearness(p: Record, bars_ahead: int) -> float:
    """The probability that a near jump lands in a bar. Among equal passages, the nearest wins."""
    back = p.near_back_bars
    ahead = p.near_ahead_bars
    width = ahead if bars_ahead > 0 else back
    return float(2 / (math.pi * (back + ahead) * (1 + (bars_ahead / width) ** 2)))


@kernel_part
def _bar_count(tables: Tables) -> int:
    """The bars up to the last event. The table's very last row stands before the beginning."""
    return int(tables.events[len(tables.events) - 2].bar + 1)


@kernel_part
def _first_from(landings: Records, bar: float) -> int:
    """The first of the landings in or after a bar, by bisection."""
    low = 0
    high = len(landings)
    while low < high:
        middle = (low + high) // 2
        if landings[middle].bar < bar:
            low = middle + 1
        else:
            high = middle
    return low
