"""The hidden state of a path, and the two ways in which it changes: `enter` and `remain`.

In section 2.4 of Nakamura and others (2015), a state is an event and the count of notes played in
it. Ours also holds the hands, the octave shift, and the keys that are still unplayed.
"""

from accompanist.follow.beam import Beam, admit
from accompanist.follow.densities import is_semi_markov
from accompanist.follow.tables import BOTH_HANDS, IN_ORNAMENT, LOWER, MOST_KEYS, UPPER, Tables
from accompanist.support.kernels import Record, kernel_part

OCTAVE_SHIFTS = (0, -12, 12, -24, 24)
HANDS = (BOTH_HANDS, UPPER, LOWER)
HISTORY = (1 << MOST_KEYS) - 1  # the keys that a path can remember
_MOST_COUNTED = 1000
_EARLIER_KEYS = 4  # before its event; paths that differ only in still earlier ones are merged
_PRIME = 1_000_003


@kernel_part
def count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@kernel_part
def keys_of(event: Record, hands: int) -> int:
    """The set of the event's keys that these hands play."""
    upper = event.upper_keys if hands & UPPER else 0
    lower = event.lower_keys if hands & LOWER else 0
    return int(upper | lower)


@kernel_part
def find_key(tables: Tables, event: Record, among: int, pitch: int) -> int:
    """The bit of the event's earliest key with this pitch, among a set of keys, or else -1."""
    for bit in range(event.key_count - 1, -1, -1):
        if among >> bit & 1 and tables.keys[event.end_key - 1 - bit].pitch == pitch:
            return bit
    return -1


@kernel_part
def first_pitch_emission(p: Record, event: Record, hands: int, role: int) -> float:
    """The probability that the event's first note has a pitch in this role; 0 for a wrong one."""
    ornament = p.ornament_share if event.ornament_pitches and event.ornament_hands & hands else 0.0
    if role & hands and keys_of(event, hands):
        return float((1 - ornament) / count_bits(keys_of(event, hands)))
    return float(ornament / event.ornament_pitches) if role & IN_ORNAMENT else 0.0


@kernel_part
def enter(
    p: Record,
    tables: Tables,
    beam: Beam,
    path: Record,
    index: int,
    history: int,
    probability: float,
) -> int:
    """Offer the path's transition into an event. Returns the new candidate's index, or -1.

    `history` holds the keys before that event which are still unplayed.
    """
    heard = beam.state[0]
    event = tables.events[index]
    if probability <= heard.floor:
        return -1
    pitch = heard.pitch - path.octave_shift
    unplayed = keys_of(event, path.hands)
    bit = find_key(tables, event, unplayed, pitch)
    if p.memory:
        if bit >= 0:
            unplayed &= ~(1 << bit)
        unplayed = (history << event.key_count | unplayed) & HISTORY
    state = _state_number(p, path, index, event, 1, unplayed)
    admitted = admit(p, beam, path, probability, state)
    if admitted >= 0:
        child = beam.candidates[admitted]
        child.event = index
        child.count = 1
        child.unplayed = unplayed
        child.onset_seconds = heard.seconds
        child.matched = bit >= 0 or tables.roles[index, pitch] & IN_ORNAMENT > 0
        child.key = event.end_key - 1 - bit if bit >= 0 else _nearest_key(tables, event, pitch)
    return admitted


@kernel_part
def remain(
    p: Record, tables: Tables, beam: Beam, path: Record, probability: float, key: int, bit: int
) -> None:
    """Offer the path's self-transition, with the note taken for `key`, or for an extra one if -1.

    `bit` is that key's among the unplayed ones, or -1 if the note uses up none, as in a trill.
    """
    heard = beam.state[0]
    if probability <= heard.floor:
        return
    event = tables.events[path.event]
    matched = key >= 0
    unplayed = path.unplayed & ~(1 << bit) if bit >= 0 and p.memory else path.unplayed
    # A late note of an earlier event is not counted. Only the paper's model counts extra ones.
    is_counted = bit < event.key_count and (matched or not p.memory)
    count = min(path.count + is_counted, _MOST_COUNTED)
    state = _state_number(p, path, path.event, event, count, unplayed)
    admitted = admit(p, beam, path, probability, state)
    if admitted >= 0:
        child = beam.candidates[admitted]
        child.count = count
        child.unplayed = unplayed
        child.matched = matched
        child.key = key if matched else _nearest_key(tables, event, heard.pitch - path.octave_shift)


@kernel_part
def _nearest_key(tables: Tables, event: Record, pitch: int) -> int:
    best = max(0, event.end_key - 1)
    for key in range(event.end_key - event.key_count, event.end_key):
        if abs(tables.keys[key].pitch - pitch) < abs(tables.keys[best].pitch - pitch):
            best = key
    return int(best)


@kernel_part
def _state_number(
    p: Record, path: Record, index: int, event: Record, count: int, unplayed: int
) -> int:
    """One integer for the whole state, by which paths are merged."""
    counted = count if is_semi_markov(p, event.kind) else 0
    state = index * 1024 + counted
    state = state * 4 + path.hands
    state = state * 8 + path.octave_shift // 12 + 4
    recent_keys = (1 << min(MOST_KEYS, event.key_count + _EARLIER_KEYS)) - 1
    return int(state * _PRIME + (unplayed & recent_keys) % _PRIME)
