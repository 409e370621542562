"""The last pass: each note takes its own onset from the detector, near its chord's."""

import numpy as np

from accompanist.align.pairing import find_candidates, pair_in_order
from accompanist.align.route import Route
from accompanist.align.time_map import TimeMap, chord_mates, first_known
from accompanist.audio.spectrum import FRAME_SECONDS, LOWEST_KEY
from accompanist.support.arrays import Floats, Indices

_FAINTEST_ODDS = -4.5
_PEAKS_EACH_SIDE = 3
# How far a note strays from its chord: the half-width of a Cauchy, in seconds and as a share of the time to the next
_SPREAD_SECONDS = 0.025
_SPREAD_SHARE = 0.04
_WIDEST_GAP_SECONDS = 1.0
_ROLLED_SECONDS = 0.1  # more in an arpeggio, an ornament, or beside grace notes
_DISTANCE_NATS = 1.3
_WINDOW_SPREADS = 12


def note_seconds(
    route: Route, due: Floats, struck_odds: Floats, semitones: int
) -> tuple[Floats, Floats]:
    """From the time at which each slot's chord is `due`: its own onset, and the detector's log odds there.

    A note that is not heard goes with its hand, and has odds of -inf.
    """
    slots = route.slots
    around = TimeMap(route, due).around_slots()
    pitches, seconds, odds = _peaks(struck_odds)
    gaps = np.fmin(np.fmin(due - around.before, around.after - due), _WIDEST_GAP_SECONDS)
    is_rolled = (
        np.bincount(slots["place"], slots["arpeggio"] | (slots["grace_steps"] > 0))[slots["place"]]
        > 0
    )
    spreads = (
        _SPREAD_SECONDS + _SPREAD_SHARE * gaps + _ROLLED_SECONDS * (is_rolled | slots["ornament"])
    )
    window = due - _WINDOW_SPREADS * spreads, due + _WINDOW_SPREADS * spreads
    candidates = find_candidates(
        slots["pitch"] + semitones, due, window, pitches, seconds, _PEAKS_EACH_SIDE
    )
    distances = (seconds[candidates.notes] - due[candidates.slots]) / spreads[candidates.slots]
    gains = odds[candidates.notes] - _FAINTEST_ODDS - _DISTANCE_NATS * np.log1p(distances**2)
    chosen = pair_in_order(candidates, gains)
    own = np.full(len(slots), np.nan)
    heard = np.full(len(slots), -np.inf)
    own[candidates.slots[chosen]] = seconds[candidates.notes[chosen]]
    heard[candidates.slots[chosen]] = odds[candidates.notes[chosen]]
    with_hand = np.where(slots["grace_steps"] > 0, np.nan, chord_mates(route, own)[0])
    return np.where(np.isnan(due), np.nan, first_known(own, with_hand, due)), heard


def _peaks(odds: Floats) -> tuple[Indices, Floats, Floats]:
    """The pitch, seconds and log odds of each local maximum. A parabola places it between the frames."""
    padded = np.pad(odds, ((1, 1), (0, 0)), constant_values=2 * _FAINTEST_ODDS)
    frames, keys = np.nonzero((odds > _FAINTEST_ODDS) & (odds > padded[:-2]) & (odds >= padded[2:]))
    before, peak, after = (padded[frames + step, keys].astype(np.float64) for step in range(3))
    exact = frames + 0.5 * (before - after) / (before - 2 * peak + after)
    return keys + LOWEST_KEY, np.maximum(exact, 0) * FRAME_SECONDS, peak
