"""The near moves of one path on one note: equation 1, and the band of the transition matrix."""

from accompanist.follow.beam import Beam
from accompanist.follow.densities import (
    cauchy,
    exit_probability,
    gap_between,
    gap_within,
    wrong_pitch,
)
from accompanist.follow.states import (
    HISTORY,
    count_bits,
    enter,
    find_key,
    keys_of,
    opening_pitch,
    remain,
)
from accompanist.follow.tables import (
    AFTER_GRACE,
    BESIDE_ORNAMENT,
    BOTH_HANDS,
    IN_ORNAMENT,
    LOWER,
    UPPER,
    Tables,
)
from accompanist.follow.tempo_filter import doubt_tempo
from accompanist.support.kernels import Record, kernel_part

STEPS_BACK = 3
MOST_SKIPS = 8  # events that one move may pass over one by one
_LONGEST_WALK = 400  # events of any kind


@kernel_part
def extend(p: Record, tables: Tables, beam: Beam, path: Record) -> None:
    """Offer every near move that explains the heard note."""
    event = tables.events[path.event]
    pitch = beam.state[0].pitch - path.octave_shift
    if not 0 <= pitch < 128:
        return
    leaving = staying = 1.0  # where the path knows the keys of a plain chord, they alone decide
    if event.key_count and not (
        p.memory and event.kind <= AFTER_GRACE and not p.semi_markov_chords
    ):
        written = max(1, count_bits(keys_of(event, path.hands)))
        leaving = exit_probability(p, event, written, path.count, path.stretch)
        staying = 1 - leaving
    _stay(p, tables, beam, path, pitch, staying)
    _go_on(p, tables, beam, path, pitch, leaving)
    if event.key_count:
        _go_back(p, tables, beam, path, pitch)
        _play_late(p, tables, beam, path, pitch)


@kernel_part
def _stay(p: Record, tables: Tables, beam: Beam, path: Record, pitch: int, staying: float) -> None:
    """One more note in the same event: a written one, an ornament's, or an extra one."""
    heard, event, role = beam.state[0], tables.events[path.event], tables.roles[path.event, pitch]
    to_come = path.unplayed & (1 << event.key_count) - 1
    ornament = 0.0
    if event.ornament_pitches and event.ornament_hands & path.hands:
        ornament = p.ornament_share if to_come else 1.0
    bit = find_key(tables, event, to_come, pitch) if role & BOTH_HANDS else -1
    if bit >= 0:
        key = event.end_key - 1 - bit
        timing = gap_within(
            heard, event.kind, tables.keys[key].hands & tables.keys[path.key].hands > 0
        )
        written = staying * (1 - ornament) / count_bits(to_come) * timing
        remain(p, tables, beam, path, path.probability * written, key, bit, True)
    if role & IN_ORNAMENT and ornament:
        trilled = staying * ornament / event.ornament_pitches * heard.in_trill
        remain(p, tables, beam, path, path.probability * trilled, event.ornament_key, -1, True)
    elif role & BESIDE_ORNAMENT:
        remain(
            p,
            tables,
            beam,
            path,
            path.probability * p.side_pitch * heard.in_trill,
            event.ornament_key,
            -1,
            True,
        )
    remain(
        p,
        tables,
        beam,
        path,
        path.probability * wrong_pitch(p, role, path.matched) * heard.extra,
        -1,
        -1,
        False,
    )


@kernel_part
def _play_late(p: Record, tables: Tables, beam: Beam, path: Record, pitch: int) -> None:
    """A note that the path has passed without playing, as when one hand lags behind the other."""
    event = tables.events[path.event]
    bit = event.key_count
    while path.unplayed >> bit and bit < event.end_key:
        key = event.end_key - 1 - bit
        if path.unplayed >> bit & 1 and tables.keys[key].pitch == pitch:
            own = tables.events[tables.keys[key].event]
            behind = (event.written_seconds - own.written_seconds) * path.stretch
            lateness = beam.state[0].seconds - path.onset_seconds + behind
            late = (
                p.late_grace * beam.state[0].in_graces if own.grace_steps and lateness < 1 else 0.0
            )
            late += p.late_note * 2 * cauchy(lateness, 0.0, p.late_width) / (1 + lateness**2)
            remain(p, tables, beam, path, path.probability * late, key, bit, True)
        bit += 1


@kernel_part
def _go_back(p: Record, tables: Tables, beam: Beam, path: Record, pitch: int) -> None:
    """The same event again, or one of the last few."""
    weight = path.probability * beam.state[0].back
    if weight * max(p.repeat_event, p.step_back) <= beam.state[0].floor:
        return
    for distance in range(min(STEPS_BACK, path.event) + 1):
        index = path.event - distance
        move = p.step_back * p.step_further_back ** (distance - 1) if distance else p.repeat_event
        opening = opening_pitch(p, tables.events[index], path.hands, tables.roles[index, pitch])
        enter(p, tables, beam, path, index, 0, weight * move * opening)


@kernel_part
def _passing(
    keys: int, event: Record, hand: int, own: float, other: float, further: float
) -> float:
    """The probability of leaving these keys of an event unplayed while `hand` moves on."""
    if not keys:
        return 1.0
    return float(
        (own if keys & keys_of(event, hand) else other) * further ** (count_bits(keys) - 1)
    )


@kernel_part
def _go_on(p: Record, tables: Tables, beam: Beam, path: Record, pitch: int, leaving: float) -> None:
    """Walk ahead along every written way, offering each event that the note may open."""
    heard = beam.state[0]
    source = tables.events[path.event]
    left = path.unplayed & source.required_keys if p.memory else 0
    # By the hand that plays the note: the probability of what has been left out.
    upper = _passing(
        left, source, UPPER, p.leave_own_hand, p.leave_other_hand, p.leave_further_note
    )
    lower = _passing(
        left, source, LOWER, p.leave_own_hand, p.leave_other_hand, p.leave_further_note
    )
    if left and source.grace_steps:
        upper = lower = p.leave_grace
    start = beam.ways[0]
    start.event = path.event
    start.unplayed = path.unplayed
    start.written_seconds = 0.0
    start.step = -1
    start.skips = 0
    start.passed = 0
    start.optional = 0.0
    start.upper = upper * path.probability * leaving
    start.lower = lower * path.probability * leaving
    # No density between events is greater than this.
    ceiling = max(1.0, 1 / p.step_width / 3)
    ways = 1
    for _ in range(_LONGEST_WALK):
        way = beam.ways[ways - 1]
        here = tables.events[way.event]
        if way.step < 0:
            forks = here.end_step - here.first_step
            way.step, way.upper, way.lower = (
                here.first_step,
                way.upper / max(1, forks),
                way.lower / max(1, forks),
            )
        if (
            way.step == here.end_step
            or way.skips > MOST_SKIPS
            or max(way.upper, way.lower) * ceiling <= heard.floor
        ):
            ways -= 1
            if not ways:
                return
            continue
        step = tables.steps[way.step]
        way.step += 1
        if way.step < here.end_step and ways < len(beam.ways):  # leave the fork for later
            beam.ways[ways] = way
            way = beam.ways[ways]
            ways = ways + 1
        way.unplayed = way.unplayed if step.target == way.event + 1 else 0
        way.event, way.step, way.written_seconds = (
            step.target,
            -1,
            way.written_seconds + step.written_seconds,
        )
        _arrive(p, tables, beam, path, pitch, way)
        here = tables.events[way.event]
        _pass_over(p, path, here, way)
        if (
            way.passed > MOST_SKIPS and here.last_optional > way.event
        ):  # from here on, only the whole run is left out
            way.written_seconds += (
                tables.events[here.last_optional].written_seconds - here.written_seconds
            )
            way.event = here.last_optional
            way.unplayed = 0


@kernel_part
def _arrive(p: Record, tables: Tables, beam: Beam, path: Record, pitch: int, way: Record) -> None:
    heard = beam.state[0]
    source = tables.events[path.event]
    target = tables.events[way.event]
    role = tables.roles[way.event, pitch]
    keys = keys_of(target, path.hands)
    if not keys or (way.passed and not role & (path.hands | IN_ORNAMENT)):
        return
    opening = opening_pitch(p, target, path.hands, role) or p.wrong_entry * wrong_pitch(
        p, role, path.matched
    )
    hands = role & BOTH_HANDS or target.ornament_hands or BOTH_HANDS
    probability = opening * max(
        way.upper if hands & UPPER else 0.0, way.lower if hands & LOWER else 0.0
    )
    if way.optional and not (keys & target.required_keys and not target.grace_steps):
        probability *= way.optional  # a run of optional notes is sooner left out whole than in part
    if source.key_count:
        probability *= gap_between(p, heard, path, source, target, way.written_seconds)
    admitted = enter(p, tables, beam, path, way.event, way.unplayed, probability)
    if admitted >= 0 and source.key_count:
        child = beam.candidates[admitted]
        if target.new_tempo:
            doubt_tempo(p, child)
        elif not (target.after_fermata or target.grace_steps or source.grace_steps):
            child.step_written = way.written_seconds
            child.step_played = heard.seconds - path.onset_seconds


@kernel_part
def _pass_over(p: Record, path: Record, event: Record, way: Record) -> None:
    keys = keys_of(event, path.hands)
    required = 0 if event.grace_steps else keys & event.required_keys
    way.unplayed = (way.unplayed << event.key_count | keys) & HISTORY
    way.passed += keys != 0
    if required:
        run = p.skip_further_event if way.skips else 1.0
        own = p.skip_own_hand
        other = p.skip_other_hand
        further = p.skip_further_note
        way.upper *= min(1.0, run * _passing(required, event, UPPER, own, other, further))
        way.lower *= min(1.0, run * _passing(required, event, LOWER, own, other, further))
        way.skips = way.skips + 1
        way.optional = 0.0
    elif keys and way.optional:
        way.optional *= p.skip_further_optional
    elif keys:
        skip = p.skip_grace if event.grace_steps else p.skip_optional
        way.upper, way.lower, way.optional = way.upper * skip, way.lower * skip, 1.0
