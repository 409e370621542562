"""A path's state: its event, and which of the keys it has played. `enter` and `remain` are how it changes."""

from accompanist.follow.beam import Beam, admit
from accompanist.follow.densities import (
    is_semi_markov,
)
from accompanist.follow.tables import (
    IN_ORNAMENT,
    LOWER,
    MOST_KEYS,
    UPPER,
    Tables,
)
from accompanist.support.kernels import Record, kernel_part

HISTORY = (1 << MOST_KEYS) - 1
_MOST_COUNTED = 1000


@kernel_part
def count_bits(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@kernel_part
def keys_of(event: Record, hands: int) -> int:
    return int(
        (event.upper_keys if hands & UPPER else 0) | (event.lower_keys if hands & LOWER else 0)
    )


@kernel_part
def find_key(tables: Tables, event: Record, among: int, pitch: int) -> int:
    """The bit of the event's earliest key with this pitch, among a set of keys; -1 if there is none."""
    for bit in range(event.key_count - 1, -1, -1):
        if among >> bit & 1 and tables.keys[event.end_key - 1 - bit].pitch == pitch:
            return bit
    return -1


@kernel_part
def nearest_key(tables: Tables, event: Record, pitch: int) -> int:
    best = max(0, event.end_key - 1)
    for key in range(event.end_key - event.key_count, event.end_key):
        if abs(tables.keys[key].pitch - pitch) < abs(tables.keys[best].pitch - pitch):
            best = key
    return int(best)


@kernel_part
def state_of(p: Record, path: Record, index: int, event: Record, count: int, unplayed: int) -> int:
    """A number for (event, notes played in it), as in section 2.4, with the hands, the octave and the keys to come."""
    counted = count if is_semi_markov(p, event.kind) else 0
    state = ((index * 1024 + counted) * 4 + path.hands) * 8 + path.octave_shift // 12 + 4
    return int(
        state * 1_000_003 + (unplayed & (1 << min(MOST_KEYS, event.key_count + 4)) - 1) % 1_000_003
    )


@kernel_part
def opening_pitch(p: Record, event: Record, hands: int, role: int) -> float:
    """The probability that the event's first note has a pitch in this role; 0 if the pitch is not the event's."""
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
    """Offer the path's move into an event. `history` holds the keys before that event which are still unplayed."""
    heard = beam.state[0]
    event = tables.events[index]
    if probability <= heard.floor:
        return -1
    pitch = heard.pitch - path.octave_shift
    keys = keys_of(event, path.hands)
    bit = find_key(tables, event, keys, pitch)
    unplayed = keys
    if p.memory:
        unplayed = (history << event.key_count | keys & ~(1 << bit if bit >= 0 else 0)) & HISTORY
    admitted = admit(p, beam, path, probability, state_of(p, path, index, event, 1, unplayed))
    if admitted >= 0:
        child = beam.candidates[admitted]
        child.event = index
        child.count = 1
        child.unplayed = unplayed
        child.onset_seconds = heard.seconds
        child.matched = bit >= 0 or tables.roles[index, pitch] & IN_ORNAMENT > 0
        child.key = event.end_key - 1 - bit if bit >= 0 else nearest_key(tables, event, pitch)
    return admitted


@kernel_part
def remain(
    p: Record,
    tables: Tables,
    beam: Beam,
    path: Record,
    probability: float,
    key: int,
    bit: int,
    matched: bool,
) -> None:
    """Offer the path's staying in its event, having played the key at `bit`, or none for -1."""
    if probability <= beam.state[0].floor:
        return
    event = tables.events[path.event]
    unplayed = path.unplayed & ~(1 << bit) if bit >= 0 and p.memory else path.unplayed
    count = min(path.count + (bit < event.key_count and (matched or not p.memory)), _MOST_COUNTED)
    admitted = admit(
        p, beam, path, probability, state_of(p, path, path.event, event, count, unplayed)
    )
    if admitted >= 0:
        child = beam.candidates[admitted]
        child.count = count
        child.unplayed = unplayed
        child.matched = matched
        child.key = (
            key if key >= 0 else nearest_key(tables, event, beam.state[0].pitch - path.octave_shift)
        )
