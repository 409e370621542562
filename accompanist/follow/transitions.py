"""The near transitions of one path on one note: equation 1 of Nakamura and others (2015).

They are the band of the transition matrix in section 3.3. Those that go forward are in
`lookahead.py`, and the far ones in `jumps.py`.
"""

from accompanist.follow.beam import Beam
from accompanist.follow.densities import (
    cauchy,
    exit_probability,
    ioi_emission_within,
    wrong_pitch_emission,
)
from accompanist.follow.lookahead import offer_forward_transitions
from accompanist.follow.states import (
    count_bits,
    enter,
    find_key,
    first_pitch_emission,
    keys_of,
    remain,
)
from accompanist.follow.tables import AFTER_GRACE, BESIDE_ORNAMENT, BOTH_HANDS, IN_ORNAMENT, Tables
from accompanist.support.kernels import Record, kernel_part

STEPS_BACK = 3  # events that a near transition may go back by


@kernel_part
def offer_near_transitions(p: Record, tables: Tables, beam: Beam, path: Record) -> None:
    """Offer every near transition that explains the heard note."""
    event = tables.events[path.event]
    pitch = beam.state[0].pitch - path.octave_shift
    if not 0 <= pitch < 128:
        return
    # A path that knows which keys of a plain chord it has played needs no exit probability.
    knows_keys = p.memory and event.kind <= AFTER_GRACE and not p.semi_markov_chords
    leaving = 1.0
    staying = 1.0
    if event.key_count and not knows_keys:
        written_notes = max(1, count_bits(keys_of(event, path.hands)))
        leaving = exit_probability(p, event, written_notes, path.count, path.stretch)
        staying = 1 - leaving
    _offer_self_transitions(p, tables, beam, path, pitch, staying)
    offer_forward_transitions(p, tables, beam, path, pitch, leaving)
    if event.key_count:
        _offer_backward_transitions(p, tables, beam, path, pitch)
        _offer_late_notes(p, tables, beam, path, pitch)


@kernel_part
def _offer_self_transitions(
    p: Record, tables: Tables, beam: Beam, path: Record, pitch: int, staying: float
) -> None:
    """One more note in the same event: a written one, an ornament's, or an extra one."""
    heard = beam.state[0]
    event = tables.events[path.event]
    role = tables.roles[path.event, pitch]
    to_come = path.unplayed & (1 << event.key_count) - 1
    ornament = 0.0
    if event.ornament_pitches and event.ornament_hands & path.hands:
        ornament = p.ornament_share if to_come else 1.0

    bit = find_key(tables, event, to_come, pitch) if role & BOTH_HANDS else -1
    if bit >= 0:
        key = event.end_key - 1 - bit
        same_hand = tables.keys[key].hands & tables.keys[path.key].hands > 0
        timing = ioi_emission_within(heard, event.kind, same_hand)
        written = staying * (1 - ornament) / count_bits(to_come) * timing
        remain(p, tables, beam, path, path.probability * written, key, bit)

    if role & IN_ORNAMENT and ornament:
        trilled = staying * ornament / event.ornament_pitches * heard.in_trill
        remain(p, tables, beam, path, path.probability * trilled, event.ornament_key, -1)
    elif role & BESIDE_ORNAMENT:
        beside = path.probability * p.side_pitch * heard.in_trill
        remain(p, tables, beam, path, beside, event.ornament_key, -1)

    extra = path.probability * wrong_pitch_emission(p, role, path.matched) * heard.extra
    remain(p, tables, beam, path, extra, -1, -1)


@kernel_part
def _offer_backward_transitions(
    p: Record, tables: Tables, beam: Beam, path: Record, pitch: int
) -> None:
    """The same event again, or one of the last few."""
    weight = path.probability * beam.state[0].back
    if weight * max(p.repeat_event, p.step_back) <= beam.state[0].floor:
        return
    for distance in range(min(STEPS_BACK, path.event) + 1):
        index = path.event - distance
        transition = p.repeat_event
        if distance:
            transition = p.step_back * p.step_further_back ** (distance - 1)
        role = tables.roles[index, pitch]
        emission = first_pitch_emission(p, tables.events[index], path.hands, role)
        enter(p, tables, beam, path, index, 0, weight * transition * emission)


@kernel_part
def _offer_late_notes(p: Record, tables: Tables, beam: Beam, path: Record, pitch: int) -> None:
    """A note that the path has passed without playing, as when one hand lags behind the other."""
    heard = beam.state[0]
    event = tables.events[path.event]
    bit = event.key_count
    while path.unplayed >> bit and bit < event.end_key:
        key = event.end_key - 1 - bit
        if path.unplayed >> bit & 1 and tables.keys[key].pitch == pitch:
            its_event = tables.events[tables.keys[key].event]
            behind = (event.written_seconds - its_event.written_seconds) * path.stretch
            lateness = heard.seconds - path.onset_seconds + behind
            late = p.late_note * 2 * cauchy(lateness, 0.0, p.late_width) / (1 + lateness**2)
            if its_event.grace_steps and lateness < 1:
                late += p.late_grace * heard.in_graces
            remain(p, tables, beam, path, path.probability * late, key, bit)
        bit += 1
