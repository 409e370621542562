"""The forward transitions of one path: to the next event, or over some that are left out.

The paper's transition probabilities depend only on the distance (section 2.2). Ours depend on
which notes are left out, and follow every written repeat and jump. A kernel cannot allocate, so
the branches are walked depth first on a stack of fixed size.
"""

from accompanist.follow.beam import Beam
from accompanist.follow.densities import ioi_emission_between, wrong_pitch_emission
from accompanist.follow.states import HISTORY, count_bits, enter, first_pitch_emission, keys_of
from accompanist.follow.tables import BOTH_HANDS, IN_ORNAMENT, LOWER, UPPER, Tables
from accompanist.follow.tempo_filter import doubt_tempo
from accompanist.support.kernels import Record, kernel_part

_MOST_SKIPS = 8  # events that one transition may pass over one by one
_LONGEST_WALK = 400  # events of any kind, on all branches


@kernel_part
def offer_forward_transitions(
    p: Record, tables: Tables, beam: Beam, path: Record, pitch: int, leaving: float
) -> None:
    """Walk ahead along every branch, offering each event that the note may open."""
    search = beam.state[0]
    _start_branch(p, tables.events[path.event], path, leaving, beam.branches[0])
    # No emission density between events is greater than this.
    ceiling = max(1.0, 1 / p.step_width / 3)
    depth = 1
    for _ in range(_LONGEST_WALK):
        branch = beam.branches[depth - 1]
        event = tables.events[branch.event]
        if branch.step < 0:
            forks = max(1, event.end_step - event.first_step)
            branch.step = event.first_step
            branch.upper /= forks
            branch.lower /= forks
        is_hopeless = max(branch.upper, branch.lower) * ceiling <= search.floor
        if branch.step == event.end_step or branch.skips > _MOST_SKIPS or is_hopeless:
            depth -= 1
            if not depth:
                return
            continue

        step = tables.steps[branch.step]
        branch.step += 1
        if branch.step < event.end_step and depth < len(beam.branches):
            # Leave the rest of the fork on the stack for later.
            beam.branches[depth] = branch
            branch = beam.branches[depth]
            depth += 1
        if step.target != branch.event + 1:
            branch.unplayed = 0
        branch.event = step.target
        branch.step = -1
        branch.written_seconds += step.written_seconds
        _offer_arrival(p, tables, beam, path, pitch, branch)
        _pass_over(p, tables, path, branch)


@kernel_part
def _start_branch(p: Record, source: Record, path: Record, leaving: float, branch: Record) -> None:
    """Begin at the path's event, and pay for the keys of it that are left unplayed."""
    left = path.unplayed & source.required_keys if p.memory else 0
    if left and source.grace_steps:
        upper = p.leave_grace
        lower = p.leave_grace
    else:
        own = p.leave_own_hand
        other = p.leave_other_hand
        upper = _omission(left, source, UPPER, own, other, p.leave_further_note)
        lower = _omission(left, source, LOWER, own, other, p.leave_further_note)
    branch.event = path.event
    branch.unplayed = path.unplayed
    branch.written_seconds = 0.0
    branch.step = -1
    branch.skips = 0
    branch.passed = 0
    branch.optional = 0.0
    branch.upper = upper * path.probability * leaving
    branch.lower = lower * path.probability * leaving


@kernel_part
def _offer_arrival(
    p: Record, tables: Tables, beam: Beam, path: Record, pitch: int, branch: Record
) -> None:
    """Offer the note as the first of the event that the branch has reached."""
    heard = beam.state[0]
    source = tables.events[path.event]
    target = tables.events[branch.event]
    role = tables.roles[branch.event, pitch]
    keys = keys_of(target, path.hands)
    # A wrong note may open only the very next event.
    if not keys or (branch.passed and not role & (path.hands | IN_ORNAMENT)):
        return
    emission = first_pitch_emission(p, target, path.hands, role)
    if not emission:
        emission = p.wrong_entry * wrong_pitch_emission(p, role, path.matched)
    hands = role & BOTH_HANDS or target.ornament_hands or BOTH_HANDS
    by_upper = branch.upper if hands & UPPER else 0.0
    by_lower = branch.lower if hands & LOWER else 0.0
    probability = emission * max(by_upper, by_lower)
    # A run of optional notes is sooner left out whole than in part.
    is_required = keys & target.required_keys != 0 and not target.grace_steps
    if branch.optional and not is_required:
        probability *= branch.optional
    if source.key_count:
        probability *= ioi_emission_between(p, heard, path, source, target, branch.written_seconds)

    admitted = enter(p, tables, beam, path, branch.event, branch.unplayed, probability)
    if admitted >= 0 and source.key_count:
        child = beam.candidates[admitted]
        if target.new_tempo:
            doubt_tempo(p, child)
        elif not (target.after_fermata or target.grace_steps or source.grace_steps):
            child.written_ioi = branch.written_seconds
            child.played_ioi = heard.seconds - path.onset_seconds


@kernel_part
def _pass_over(p: Record, tables: Tables, path: Record, branch: Record) -> None:
    """Pay for leaving out the event that the branch has reached."""
    event = tables.events[branch.event]
    keys = keys_of(event, path.hands)
    required = 0 if event.grace_steps else keys & event.required_keys
    branch.unplayed = (branch.unplayed << event.key_count | keys) & HISTORY
    branch.passed += keys != 0
    if required:
        run = p.skip_further_event if branch.skips else 1.0
        own = p.skip_own_hand
        other = p.skip_other_hand
        further = p.skip_further_note
        branch.upper *= min(1.0, run * _omission(required, event, UPPER, own, other, further))
        branch.lower *= min(1.0, run * _omission(required, event, LOWER, own, other, further))
        branch.skips += 1
        branch.optional = 0.0
    elif keys and branch.optional:
        branch.optional *= p.skip_further_optional
    elif keys:
        skip = p.skip_grace if event.grace_steps else p.skip_optional
        branch.upper *= skip
        branch.lower *= skip
        branch.optional = 1.0

    if branch.passed > _MOST_SKIPS and event.last_optional > branch.event:
        # From here on, the run of optional events is left out only as a whole.
        last = tables.events[event.last_optional]
        branch.written_seconds += last.written_seconds - event.written_seconds
        branch.event = event.last_optional
        branch.unplayed = 0


@kernel_part
def _omission(
    keys: int, event: Record, hand: int, own: float, other: float, further: float
) -> float:
    """The probability of leaving these keys of an event unplayed while `hand` moves on."""
    if not keys:
        return 1.0
    first = own if keys & keys_of(event, hand) else other
    return float(first * further ** (count_bits(keys) - 1))
