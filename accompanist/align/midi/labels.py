"""What each note that matches nothing was: part of an ornament, a wrong note in place of a right one, or extra."""

import numpy as np

from accompanist.align.alignment import Label
from accompanist.align.layout import Layout
from accompanist.align.midi.decoding import Take
from accompanist.align.pairing import NONE
from accompanist.align.route import Route
from accompanist.support.arrays import Indices

# an ornament may begin before its note, and end after it
_EARLY_SECONDS = 0.3
_LATE_SECONDS = 0.1
_LONGEST_TURN_SECONDS = 4.0
_NEIGHBOUR_SEMITONES = 2
# a share of the time to the next note
_WRONG_SECONDS = 0.08
_WRONG_SHARE = 0.45
_LONGEST_GAP_SECONDS = 1.5
_WRONG_SEMITONES = 7  # or an octave


def explain(
    route: Route, take: Take, notes_of_slots: Indices, layout: Layout
) -> dict[int, tuple[Label, int]]:
    """The label and slot of each played note, except the extra ones."""
    matched = np.flatnonzero((notes_of_slots != NONE) & layout.inside)
    explained: dict[int, tuple[Label, int]] = {
        note: ("match", slot)
        for slot, note in zip(matched.tolist(), notes_of_slots[matched].tolist(), strict=True)
    }
    _add_ornaments(explained, route, take, layout)
    _add_wrong_notes(explained, route, take, layout)
    return explained


def _unexplained(
    explained: dict[int, tuple[Label, int]], take: Take, start: float, end: float
) -> list[int]:
    return [
        note
        for note in range(*np.searchsorted(take.seconds, (start, end)))
        if note not in explained
    ]


def _add_ornaments(
    explained: dict[int, tuple[Label, int]], route: Route, take: Take, layout: Layout
) -> None:
    slots = route.slots
    for slot in (
        np.flatnonzero(layout.inside & slots["ornament"]).tolist()
        + np.flatnonzero(layout.inside & slots["hidden"]).tolist()
    ):
        pitch = slots["pitch"][slot]
        start = layout.seconds[slot]
        end = layout.ends[slot]
        own = {
            p
            for note in route.sheet.unisons[route.press[slot]]
            if note.ornament
            for p in note.ornament.pitches
        }
        reach = _NEIGHBOUR_SEMITONES if slots["ornament"][slot] else 0
        end = end if slots["trill"][slot] else min(end, start + _LONGEST_TURN_SECONDS)
        for note in _unexplained(explained, take, start - _EARLY_SECONDS, end + _LATE_SECONDS):
            if abs(take.pitches[note] - pitch) <= reach or take.pitches[note] in own:
                explained[note] = "ornament", slot


def _add_wrong_notes(
    explained: dict[int, tuple[Label, int]], route: Route, take: Take, layout: Layout
) -> None:
    """The nearest in pitch and time are paired first."""
    slots, is_open = route.slots, layout.inside & ~route.slots["optional"]
    is_open[[slot for _, slot in explained.values()]] = False
    due = np.full(slots["place"][-1] + 3, np.nan)  # by place, with one more at either end
    due[slots["place"] + 1] = layout.seconds
    gaps = np.fmin(
        np.fmin(np.abs(np.diff(due))[:-1], np.abs(np.diff(due))[1:]), _LONGEST_GAP_SECONDS
    )
    offers = []
    for slot in np.flatnonzero(is_open).tolist():
        seconds = layout.seconds[slot]
        reach = _WRONG_SECONDS + _WRONG_SHARE * gaps[slots["place"][slot]]
        for note in _unexplained(explained, take, seconds - reach, seconds + reach):
            interval = abs(take.pitches[note] - slots["pitch"][slot])
            if 0 < interval <= _WRONG_SEMITONES or interval == 12:
                offers.append(
                    (
                        min(interval, _WRONG_SEMITONES)
                        + 2 * abs(take.seconds[note] - seconds) / reach,
                        slot,
                        note,
                    )
                )
    for _, slot, note in sorted(offers):
        if is_open[slot] and note not in explained:
            explained[note] = ("wrong", slot)
            is_open[slot] = False
