"""What the matching network is told of each possible pair. No slot's own time enters the maps that it is held to."""

from collections.abc import Iterator

import numpy as np

from accompanist.align.midi.decoding import Pairs, Take
from accompanist.align.pairing import NONE, Candidates, find_candidates, same_pitch
from accompanist.align.route import Route
from accompanist.align.time_map import TimeMap, chord_mates, first_known
from accompanist.support.arrays import Floats, Indices

_NOTES_EACH_SIDE = 3
# beyond the places before and after, and more for each grace note
_SLACK_SECONDS = 0.6
_GRACE_SECONDS = 0.15
_FINE_SECONDS = 0.03  # times count in proportion below this, and by their logarithm above
_NEARBY_NOTES = 8


def describe(route: Route, take: Take, pairs: Pairs) -> tuple[Candidates, Floats]:
    """The possible pairs, and a row of inputs for each, given the `pairs` so far."""
    slots = route.slots
    seconds = pairs.seconds(take)
    around = TimeMap(route, seconds).around_slots()
    mates = chord_mates(route, seconds)
    hands = (
        TimeMap(route, seconds, hand).around_slots()[:3]
        for hand in (slots["upper"], ~slots["upper"])
    )
    due = first_known(*mates, around.between, seconds)
    earliest = np.fmin(due, around.before) - _SLACK_SECONDS - _GRACE_SECONDS * slots["grace_steps"]
    window = earliest, np.fmax(due, around.after) + _SLACK_SECONDS
    candidates = find_candidates(
        slots["pitch"], due, window, take.pitches, take.seconds, _NOTES_EACH_SIDE
    )
    marks = np.array([*mates, *np.where(slots["upper"], *hands), *around[:3]])
    columns = [
        *_of_timing(route, take, candidates, marks, due),
        *(column[candidates.slots] for column in _of_slots(route, around.stretch)),
        *(column[candidates.notes] for column in _of_notes(take)),
        *_of_earlier_choices(route, take, pairs, candidates),
    ]
    return candidates, np.array(columns, np.float64).T


def _of_timing(
    route: Route, take: Take, candidates: Candidates, marks: Floats, due: Floats
) -> Iterator[Floats]:
    """`marks` are each slot's chord mates in its own hand and the other, then the times before, after and between by
    its own hand and by both."""
    slot = candidates.slots
    note = candidates.notes
    rival_slots = np.append(due, np.nan)[np.array(same_pitch(route.slots["pitch"]))[:, slot]]
    rival_notes = np.append(take.seconds, np.nan)[np.array(same_pitch(take.pitches))[:, note]]
    gaps = np.arcsinh(
        (take.seconds[note] - np.concatenate([marks[:, slot], rival_slots, rival_notes]))
        / _FINE_SECONDS
    )
    (
        own_mates,
        other_mates,
        own_before,
        own_after,
        own_between,
        before,
        after,
        between,
        earlier,
        later,
    ) = gaps[:10]
    yield from np.nan_to_num(gaps)
    yield from np.nan_to_num(
        np.abs([own_mates, other_mates, own_between, between, earlier, later]), nan=6
    )
    yield from np.isnan([own_mates, other_mates, own_before, own_after, before, after])
    yield from np.nan_to_num(np.abs(np.arcsinh((rival_notes - due[slot]) / _FINE_SECONDS)), nan=7)


def _of_slots(route: Route, stretch: Floats) -> Iterator[Floats]:
    slots, rivals = route.slots, same_pitch(route.slots["pitch"])
    for name in "upper", "optional", "hidden", "arpeggio", "ornament", "trill", "written_out":
        yield slots[name]
    for name in "grace_steps", "hidden", "ornament":
        yield from (np.append(slots[name], 0)[rival] > 0 for rival in rivals)
    yield slots["grace_steps"] > 0
    yield np.log1p(slots["grace_steps"])
    for name in "grace_steps", "ornament", "hidden":  # anywhere in its chord
        yield np.bincount(slots["place"], slots[name])[slots["place"]] > 0
    yield np.log(0.02 + slots["written_length"] * stretch)


def _of_notes(take: Take) -> Iterator[Floats]:
    yield np.log(0.02 + take.lengths)
    yield (take.velocities - _nearby_mean(take.velocities)) / 10
    for rival in same_pitch(take.pitches):
        yield np.where(rival == NONE, 0, take.velocities - take.velocities[rival]) / 10
    gaps = np.log(0.01 + np.minimum(np.diff(take.seconds, prepend=-np.inf, append=np.inf), 3))
    yield from (gaps[:-1], gaps[1:])


def _of_earlier_choices(
    route: Route, take: Take, pairs: Pairs, candidates: Candidates
) -> Iterator[Floats]:
    """What the decode and the round before made of the two, of their rivals and of their surroundings."""
    slot = candidates.slots
    note = candidates.notes
    slot_of = np.full(len(take.seconds), NONE)
    slot_of[pairs.notes[pairs.notes != NONE]] = np.flatnonzero(pairs.notes != NONE)
    yield np.clip(candidates.offsets, -2, 1)
    yield take.decoded_slots[note] == slot
    yield take.decoded_slots[note] == NONE
    yield take.passages[note] == route.passage[slot]
    yield np.log(np.bincount(take.passages).clip(1, 100))[take.passages[note]]
    yield (pairs.notes[slot] == note) * pairs.chances[slot]
    yield (pairs.notes[slot] != note) * pairs.chances[slot]
    yield ((slot_of[note] != NONE) & (slot_of[note] != slot)) * pairs.chances[slot_of[note]]
    yield from (
        np.append(pairs.notes != NONE, False)[rival[slot]]
        for rival in same_pitch(route.slots["pitch"])
    )
    yield from (
        np.append(slot_of != NONE, False)[rival[note]] for rival in same_pitch(take.pitches)
    )
    yield _nearby_mean(slot_of != NONE)[note]
    yield _nearby_mean(pairs.notes != NONE)[slot]


def _nearby_mean(values: Floats | Indices) -> Floats:
    sums = np.concatenate([[0], np.cumsum(values)])
    index = np.arange(len(values))
    first = np.maximum(index - _NEARBY_NOTES, 0)
    end = np.minimum(index + _NEARBY_NOTES + 1, len(values))
    return np.asarray((sums[end] - sums[first]) / (end - first))
