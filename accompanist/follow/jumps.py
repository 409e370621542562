"""Far jumps: the outer product of section 3.3. Only the best path jumps, so they cost one pass over the events that
hold the heard pitch, and the beam admits any of them.
"""

import math

from accompanist.follow.beam import Beam
from accompanist.follow.densities import cauchy
from accompanist.follow.states import enter, opening_pitch
from accompanist.follow.tables import BOTH_HANDS, LOWER, UPPER, Tables
from accompanist.follow.tempo_filter import doubt_tempo
from accompanist.support.kernels import Record, Records, kernel_part

OCTAVE_SHIFTS = (0, -12, 12, -24, 24)
HANDS = (BOTH_HANDS, UPPER, LOWER)
_HASTY_BARS = 4


@kernel_part
def nearness(p: Record, bars_ahead: int) -> float:
    """The probability that a near jump lands in a bar. Among equal passages, the nearest wins."""
    back = p.near_back_bars
    ahead = p.near_ahead_bars
    width = ahead if bars_ahead > 0 else back
    return float(2 / (math.pi * (back + ahead) * (1 + (bars_ahead / width) ** 2)))


@kernel_part
def jump(p: Record, tables: Tables, beam: Beam, deliberate: float, hasty: float) -> None:
    """Offer a jump from the best path to each event that the note may open.

    `deliberate` and `hasty` are the weights of jumping after a pause and without one. A hasty jump seldom goes far.
    """
    heard = beam.state[0]
    best = beam.paths[0]
    jumper = beam.paths[len(beam.paths) - 1]
    beam.paths[len(beam.paths) - 1] = best
    if heard.is_adrift:  # the best path has been chasing chance likenesses
        jumper.event = heard.anchor_event
        jumper.stretch = heard.anchor_stretch
    usual_shift = heard.anchor_octave_shift if heard.is_adrift else best.octave_shift
    usual_hands = heard.anchor_hands if heard.is_adrift else best.hands
    doubt_tempo(p, jumper)
    for shift in OCTAVE_SHIFTS:
        for hands in HANDS:
            if 0 <= heard.pitch - shift < 128 and (tables.has_two_hands or hands == BOTH_HANDS):
                change = 1.0 if shift == usual_shift else p.restart_octave
                change *= 1.0 if hands == usual_hands else p.restart_hands
                jumper.octave_shift = shift
                jumper.hands = hands
                far = change * (deliberate + hasty * p.hasty_far_jump)
                near = change * hasty
                _land(p, tables, beam, jumper, far, near)


@kernel_part
def _land(
    p: Record, tables: Tables, beam: Beam, jumper: Record, deliberate: float, hasty: float
) -> None:
    heard = beam.state[0]
    count = len(tables.events) - 1
    pitch = heard.pitch - jumper.octave_shift
    bar = tables.events[jumper.event].bar
    # After playing something else they most likely go on in time. Only after a pause may they as well start again.
    has_paused = heard.gap > p.pause
    keeping_time = heard.is_adrift * p.keep_time_share * (0.5 if has_paused else 1.0)
    due_bar = tables.events[heard.due_event].bar
    if has_paused or not heard.is_adrift:
        _offer(p, tables, beam, jumper, jumper.restart, (deliberate + hasty) * p.same_restart)

    bars = tables.events[count - 1].bar + 1
    has_finished = 1.0 if bar >= bars - 2 else heard.gap**4 / (heard.gap**4 + p.long_break**4)
    _offer(
        p, tables, beam, jumper, tables.steps[-1].target, deliberate * p.from_the_top * has_finished
    )

    weight_of_bar = count / bars + p.bar_start_weight
    near = deliberate * p.near_share / weight_of_bar
    anywhere = deliberate * (1 - p.near_share) / bars / weight_of_bar
    hasty_near = hasty * p.near_share / weight_of_bar
    # No landing beyond `reach` bars could be admitted.
    needed = heard.floor / (p.bar_start_weight * p.phrase_start_weight) - anywhere
    if needed >= (near + hasty_near) * nearness(p, 0):
        return
    reach = float(bars)
    if needed > 0 and not keeping_time:
        reach = (
            max(p.near_back_bars, p.near_ahead_bars) * math.sqrt(near * nearness(p, 0) / needed)
            + _HASTY_BARS
        )
    landings = tables.landings[tables.pitch_starts[pitch] : tables.pitch_starts[pitch + 1]]
    for landing in landings[
        _first_from(landings, bar - reach) : _first_from(landings, bar + reach + 1)
    ]:
        ahead = landing.bar - bar
        density = nearness(p, ahead)
        if keeping_time:
            width = p.near_ahead_bars + p.keep_time_width_share * (due_bar - bar)
            density += keeping_time * (cauchy(landing.bar, due_bar, width) - density)
        weight = anywhere + (near + (hasty_near if abs(ahead) <= _HASTY_BARS else 0.0)) * density
        # People start again at barlines and at the starts of phrases.
        weight *= p.bar_start_weight if landing.opens_bar >> jumper.hands & 1 else 1.0
        weight *= p.phrase_start_weight if landing.opens_phrase else 1.0
        if weight > heard.floor:
            _offer(p, tables, beam, jumper, landing.event, weight)


@kernel_part
def _offer(
    p: Record, tables: Tables, beam: Beam, jumper: Record, index: int, weight: float
) -> None:
    role = tables.roles[index, beam.state[0].pitch - jumper.octave_shift]
    admitted = enter(
        p,
        tables,
        beam,
        jumper,
        index,
        0,
        weight * opening_pitch(p, tables.events[index], jumper.hands, role),
    )
    if admitted >= 0:
        beam.candidates[admitted].restart = index
        beam.candidates[admitted].restart_note = beam.state[0].notes_heard + 1


@kernel_part
def _first_from(landings: Records, bar: float) -> int:
    low = 0
    high = len(landings)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if landings[middle].bar < bar else (low, middle)
    return low


@kernel_part
def keep_anchor(p: Record, tables: Tables, beam: Beam) -> None:
    """Before a note: remember where the player last surely was, and reckon where the music would be by now."""
    search = beam.state[0]
    best = beam.paths[0]
    if search.lost < p.adrift_below:
        search.is_adrift = False
    elif search.lost > p.adrift_above and search.anchor_event >= 0:
        search.is_adrift = True
    if search.is_adrift:
        gone_by = (search.seconds - search.anchor_seconds) / search.anchor_stretch
        due_seconds = tables.events[search.anchor_event].written_seconds + gone_by
        last = len(tables.events) - 2
        while (
            search.due_event < last
            and tables.events[search.due_event].written_seconds < due_seconds
        ):
            search.due_event += 1
    elif search.notes_heard and best.matched and search.lost < p.adrift_below:
        search.anchor_event = search.due_event = best.event
        search.anchor_seconds = best.onset_seconds
        search.anchor_stretch = best.stretch
        search.anchor_hands = best.hands
        search.anchor_octave_shift = best.octave_shift


@kernel_part
def discount_rivals(p: Record, beam: Beam) -> None:
    """A path that jumped when the best one did not fades, down to a floor from which it can still take the lead.

    Otherwise it would shadow the player through an equal passage, and win on the first misprint.
    """
    best = beam.paths[0]
    for path in beam.paths[1 : beam.state[0].paths]:
        if path.restart_note > best.restart_note and path.probability > p.rival_floor:
            path.probability *= p.rival_fading
