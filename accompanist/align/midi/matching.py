"""Which played note is which slot. A fitted network weighs each possible pair against both hands' time maps.

`scripts/fit_aligner.py` fits one network for each round; a later round reads the maps that the one before made.
"""

from pathlib import Path

import numpy as np

from accompanist.align.arrays import Floats, Indices
from accompanist.align.midi.decoding import Pairs, Take, decoded_pairs
from accompanist.align.midi.figures import without_free_trills, without_slipped_figures
from accompanist.align.pairing import NONE, Candidates, find_candidates, pair_in_order, same_pitch
from accompanist.align.route import Route
from accompanist.align.time_map import TimeMap, first_known
from accompanist.network import Network, fitted_network

FITTED = Path(__file__).with_name("fitted.json")
ROUNDS = ("first", "second")
_LEAST_CHANCE, _LEAST_DECODED_CHANCE = 0.3, 0.05  # a pair must be likelier; the decode knows figures that the fit lacks
_NOTES_EACH_SIDE = 3
_SLACK_SECONDS = 0.6  # beyond the places before and after
_FINE_SECONDS = 0.03  # times are given to the network in proportion below this, and by their logarithm above
_NEARBY_NOTES = 8


def match(route: Route, take: Take) -> Pairs:
    take = without_slipped_figures(route, take)
    pairs = decoded_pairs(route, take)
    anchors = route.slots[pairs.notes != NONE]
    if len(np.unique(anchors["place"][anchors["grace_steps"] == 0])) < 2:  # there is no time map to weigh against
        return pairs
    for name in ROUNDS:
        pairs = choose(route, take, *describe(route, take, pairs), fitted_network(FITTED, name))
    return without_free_trills(route, take, pairs)


def choose(route: Route, take: Take, candidates: Candidates, inputs: Floats, network: Network) -> Pairs:
    chances = 0.5 + 0.5 * np.tanh(network(inputs)[:, 0] / 2)
    is_decoded = take.decoded_slots[candidates.notes] == candidates.slots
    chosen = pair_in_order(candidates, chances - np.where(is_decoded, _LEAST_DECODED_CHANCE, _LEAST_CHANCE))
    pairs = Pairs(np.full(len(route.slots), NONE), np.zeros(len(route.slots)))
    pairs.notes[candidates.slots[chosen]] = candidates.notes[chosen]
    pairs.chances[candidates.slots[chosen]] = chances[chosen]
    return pairs


def describe(route: Route, take: Take, pairs: Pairs) -> tuple[Candidates, Floats]:
    """The possible pairs, and a row of the network's inputs for each. No slot's own time enters its maps."""
    slots, seconds = route.slots, pairs.seconds(take)
    upper, both = slots["upper"], TimeMap(route, seconds)
    hands = [TimeMap(route, seconds, hand) for hand in (upper, ~upper)]
    mates = [hand.of_chord_mates() for hand in hands]
    own_mates, other_mates = np.where(upper, *mates), np.where(upper, *mates[::-1])
    own = np.where(upper, *(np.array(hand.around_slots()) for hand in hands))
    around = both.around_slots()
    due = first_known(own_mates, other_mates, around.between, seconds)
    window = (np.fmin(due, around.before) - _SLACK_SECONDS, np.fmax(due, around.after) + _SLACK_SECONDS)
    window = (window[0] - 0.15 * slots["grace_steps"], window[1])
    candidates = find_candidates(slots["pitch"], due, window, take.pitches, take.seconds, _NOTES_EACH_SIDE)
    slot, note = candidates.slots, candidates.notes
    played = take.seconds[note]

    slot_before, slot_after = same_pitch(slots["pitch"])
    note_before, note_after = same_pitch(take.pitches)
    rivals = [np.append(due, np.nan)[each] for each in (slot_before, slot_after)]
    marks = np.array([own_mates, other_mates, *own[:3], *around[:3], *rivals])[:, slot]
    repeats = np.append(take.seconds, np.nan)[np.array([note_before, note_after])[:, note]]
    gaps = np.arcsinh((played - np.concatenate([marks, repeats])) / _FINE_SECONDS)

    slot_of = np.full(len(take.seconds) + 1, NONE)
    slot_of[pairs.notes] = np.arange(len(slots))
    slot_of, is_paired = slot_of[:-1], np.append(pairs.notes != NONE, False)
    is_rivals = (slot_of[note] != NONE) & (slot_of[note] != slot)
    step = np.diff(take.seconds, prepend=-np.inf, append=np.inf)
    columns = [
        *np.nan_to_num(gaps),
        *np.nan_to_num(np.abs(gaps[[0, 1, 4, 7, 8, 9]]), nan=6),
        *np.isnan(gaps[[0, 1, 2, 3, 5, 6]]),
        *np.nan_to_num(np.abs(np.arcsinh((repeats - due[slot]) / _FINE_SECONDS)), nan=7),
        *(
            slots[name][slot]
            for name in ("upper", "optional", "hidden", "arpeggio", "ornament", "trill", "written_out")
        ),
        *(
            np.append(slots[name], 0)[each[slot]] > 0
            for name in ("grace_steps", "hidden", "ornament")
            for each in (slot_before, slot_after)
        ),
        slots["grace_steps"][slot] > 0,
        np.log1p(slots["grace_steps"][slot]),
        *(
            (np.bincount(slots["place"], slots[name])[slots["place"][slot]] > 0)
            for name in ("grace_steps", "ornament", "hidden")
        ),
        np.log(0.02 + slots["written_length"] * around.stretch)[slot],
        np.log(0.02 + take.lengths[note]),
        (take.velocities - _nearby_mean(take.velocities))[note] / 10,
        *(
            np.where(each == NONE, 0, take.velocities - take.velocities[each])[note] / 10
            for each in (note_before, note_after)
        ),
        *(np.log(0.01 + np.minimum(gap, 3))[note] for gap in (step[:-1], step[1:])),
        np.clip(candidates.offsets, -2, 1),
        take.decoded_slots[note] == slot,
        take.decoded_slots[note] == NONE,
        take.passages[note] == route.passage[slot],
        np.log(np.minimum(np.bincount(take.passages), 100))[take.passages[note]],
        (pairs.notes[slot] == note) * pairs.chances[slot],
        (pairs.notes[slot] != note) * pairs.chances[slot],
        is_rivals * pairs.chances[slot_of[note]],
        is_paired[slot_before[slot]],
        is_paired[slot_after[slot]],
        *(np.append(slot_of != NONE, False)[each[note]] for each in (note_before, note_after)),
        _nearby_mean(1.0 * (slot_of != NONE))[note],
        _nearby_mean(1.0 * is_paired[:-1])[slot],
    ]
    return candidates, np.array(columns, np.float64).T


def _nearby_mean(values: Floats | Indices) -> Floats:
    sums, index = np.concatenate([[0], np.cumsum(values)]), np.arange(len(values))
    first, end = np.maximum(index - _NEARBY_NOTES, 0), np.minimum(index + _NEARBY_NOTES + 1, len(values))
    return np.asarray((sums[end] - sums[first]) / (end - first))
