"""Trills, tremolos and repeated notes, in which one stroke is much like the next."""

import numpy as np

from accompanist.align.midi.decoding import Pairs, Take, decoded_pairs
from accompanist.align.pairing import NONE, same_pitch
from accompanist.align.route import Route
from accompanist.align.time_map import chord_mates, first_known

_FIGURE_SECONDS = 0.35  # a key that is struck again sooner is in a figure
_SLIP_SECONDS = 0.09
_TOGETHER_SECONDS = 0.07
_SLIP_REACH_SECONDS = 0.8
_LONG_TRILL_STROKES = 4
_TRILL_GAP_SECONDS = 0.5
_OTHER_STROKES_SHARE = 0.1
_PLACES_PER_STROKE = 0.5


def without_slipped_figures(route: Route, take: Take) -> Take:
    """After one stroke too many or too few in a tremolo or repeated notes, the decode may go on a whole period out of
    step with the other notes. Such a figure is left to the networks, which place it by those."""
    slots = route.slots
    pairs = decoded_pairs(route, take)
    seconds = pairs.seconds(take)
    upper = slots["upper"]
    due = first_known(*reversed(chord_mates(route, seconds)))
    again = np.append(take.seconds, np.nan)[np.array(same_pitch(take.pitches))[:, pairs.notes]]
    is_figure = np.fmin(*np.abs(again - seconds)) < _FIGURE_SECONDS
    has_better_stroke = np.fmin(*np.abs(again - due)) < _TOGETHER_SECONDS
    is_slipped = is_figure & has_better_stroke & (np.abs(seconds - due) > _SLIP_SECONDS)
    forgotten = np.zeros(len(slots), np.bool_)
    for hand in upper, ~upper:
        slips = np.sort(seconds[is_slipped & hand])
        first, end = (
            np.searchsorted(slips, seconds + side * _SLIP_REACH_SECONDS) for side in (-1, 1)
        )
        forgotten |= hand & is_figure & (end > first)
    kept = np.where(np.append(forgotten, True)[take.decoded_slots], NONE, take.decoded_slots)
    return take._replace(decoded_slots=kept)


def without_free_trills(route: Route, take: Take, pairs: Pairs) -> Pairs:
    """Hidden notes may spell out a trill in which the player makes more or fewer strokes. Unless other notes mark
    the time closely, no stroke is then any one of those notes: they are all ornament."""
    slots = route.slots
    hidden = np.flatnonzero(slots["hidden"])
    hidden = hidden[np.argsort(slots["pitch"][hidden], kind="stable")]
    breaks = (np.diff(slots["pitch"][hidden]) != 0) | (
        np.diff(slots["written_seconds"][hidden]) > _TRILL_GAP_SECONDS
    )
    for run in np.split(hidden, np.flatnonzero(breaks) + 1):
        notes = pairs.notes[run][pairs.notes[run] != NONE]
        if len(run) < _LONG_TRILL_STROKES or not len(notes):
            continue
        strokes = np.count_nonzero(take.pitches[notes[0] : notes[-1] + 1] == take.pitches[notes[0]])
        during = slots[run[0] : run[-1]]
        is_free = len(run) + strokes - 2 * len(notes) >= _OTHER_STROKES_SHARE * len(run)
        if is_free and len(
            np.unique(during["place"][~during["hidden"]])
        ) < _PLACES_PER_STROKE * len(notes):
            pairs.notes[run] = NONE
            pairs.chances[run] = 0
    return pairs
