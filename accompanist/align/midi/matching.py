"""Which played note is which slot. A fitted network weighs each possible pair against both hands' time maps.

`scripts/fit/aligner.py` fits one network for each round; a later round reads the maps that the one before made.
"""

from pathlib import Path

import numpy as np

from accompanist.align.midi.decoding import Pairs, Take, decoded_pairs
from accompanist.align.midi.evidence import describe
from accompanist.align.midi.figures import without_free_trills, without_slipped_figures
from accompanist.align.pairing import NONE, Candidates, pair_in_order
from accompanist.align.route import Route
from accompanist.support.arrays import Floats, Indices
from accompanist.support.network import Network, fitted_network

FITTED = Path(__file__).with_name("fitted.npz")
ROUNDS = ("first", "second")
# a pair must be likelier; the decode knows figures that the fit lacks
_LEAST_CHANCE = 0.3
_LEAST_DECODED_CHANCE = 0.05


def match(route: Route, take: Take) -> Pairs:
    take = without_slipped_figures(route, take)
    pairs = decoded_pairs(route, take)
    anchors = route.slots[pairs.notes != NONE]
    if (
        len(np.unique(anchors["place"][anchors["grace_steps"] == 0])) < 2
    ):  # there is no time map to weigh against
        return pairs
    for name in ROUNDS:
        pairs = choose(route, take, *describe(route, take, pairs), fitted_network(FITTED, name))
    return without_free_trills(route, take, pairs)


def choose(
    route: Route, take: Take, candidates: Candidates, inputs: Floats, network: Network
) -> Pairs:
    chances = 0.5 + 0.5 * np.tanh(network(inputs)[:, 0] / 2)
    is_decoded = take.decoded_slots[candidates.notes] == candidates.slots
    gains = chances - np.where(is_decoded, _LEAST_DECODED_CHANCE, _LEAST_CHANCE)
    chosen = pair_in_order(candidates, gains)
    while len(strays := _strays(route, take, candidates, chosen)):
        gains[strays] = 0
        chosen = pair_in_order(candidates, gains)
    pairs = Pairs(np.full(len(route.slots), NONE), np.zeros(len(route.slots)))
    pairs.notes[candidates.slots[chosen]] = candidates.notes[chosen]
    pairs.chances[candidates.slots[chosen]] = chances[chosen]
    return pairs


def _strays(route: Route, take: Take, candidates: Candidates, chosen: Indices) -> Indices:
    """One passage ends before the next begins. These pairs take a note from the midst of another passage."""
    chosen = chosen[np.argsort(candidates.notes[chosen])]
    passages = route.passage[candidates.slots[chosen]]
    is_own = passages == take.passages[candidates.notes[chosen]]
    begun = np.maximum.accumulate(np.where(is_own, passages, 0))
    unfinished = np.minimum.accumulate(np.where(is_own, passages, route.visits[-1].passage)[::-1])[
        ::-1
    ]
    return np.asarray(chosen[(passages < begun) | (passages > unfinished)])
