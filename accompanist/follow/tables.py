"""A score's events as the plain arrays that the kernel reads.

An event is the paper's upper-level state (section 2.2): a chord, an arpeggio, an ornamented chord
or a group of grace notes. No parameter of the model enters these tables.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.follow.pitch_errors import pitch_error_classes
from accompanist.follow.successors import Successor, successors
from accompanist.score.events import Event
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, Score
from accompanist.support.arrays import Flags
from accompanist.support.kernels import Records

# Kinds of event. AFTER_GRACE is a plain chord, whose notes may mingle with the grace notes.
PLAIN, AFTER_GRACE, ARPEGGIO, GRACE, ORNAMENT = range(5)

# The role of a pitch in an event: these flags, and above them its class in pitch_errors.py
UPPER = 1
LOWER = 2
IN_ORNAMENT = 4
BESIDE_ORNAMENT = 8
ERROR_SHIFT = 4
BOTH_HANDS = UPPER | LOWER

MOST_KEYS = 62  # of one event, so that they are the bits of one integer
_ADDED_NOTES = {"mordent": 2, "turn": 3}

EVENT = np.dtype(
    [
        # Sets of its keys, in which bit 0 is the last key
        ("upper_keys", "i8"),
        ("lower_keys", "i8"),
        ("required_keys", "i8"),
        ("written_seconds", "f8"),  # its onset
        ("trill_seconds", "f4"),  # written; how long trills and tremolos go on in it
        ("end_key", "i4"),  # its keys end here in Tables.keys
        ("first_step", "i4"),  # its successors, in Tables.steps
        ("end_step", "i4"),
        ("ornament_key", "i4"),  # the note that its ornament decorates, maybe an earlier event's
        ("last_optional", "i4"),  # the end of the run of optional events that it is in, or itself
        ("bar", "i4"),
        ("key_count", "i2"),
        ("ornament_pitches", "i2"),
        ("added_notes", "i2"),  # by mordents and turns
        ("grace_steps", "i2"),
        ("kind", "i1"),
        ("ornament_hands", "i1"),
        ("opens_bar", "i1"),  # bit h: it is the first in its bar for the hands h
        ("opens_phrase", "?"),
        ("after_fermata", "?"),
        ("new_tempo", "?"),
    ],
    align=True,
)
KEY = np.dtype([("event", "i4"), ("place", "i4"), ("pitch", "i2"), ("hands", "i1")], align=True)
LANDING = np.dtype([("event", "i4"), ("bar", "i2"), ("opens_bar", "i1"), ("opens_phrase", "?")])
STEP = np.dtype([("target", "i4"), ("written_seconds", "f4")])
_Unisons = Sequence[Sequence[Sequence[Note]]]  # by event and key: the notes that the key plays


class Tables(NamedTuple):
    events: Records  # with one more at the end, without keys, that stands before the beginning
    keys: Records  # the key presses that the score asks for; those of one onset share a place
    steps: Records  # the written transitions; the last is the one from before the beginning
    roles: NDArray[np.uint8]  # [event, pitch]
    landings: Records  # the events that each pitch may open, as the targets of jumps...
    pitch_starts: NDArray[np.int32]  # ...lie from pitch_starts[pitch] to pitch_starts[pitch + 1]
    has_two_hands: bool


def build_tables(score: Score, events: Sequence[Event]) -> tuple[Tables, list[Note]]:
    """The tables, and the note that each key stands for."""
    tempo_map = TempoMap(score.tempos)
    hand_of = _hands_by_note_id(events)
    unisons = [_unisons(event) for event in events]

    all_rows = np.zeros(len(events) + 1, EVENT)
    rows = all_rows[:-1]
    rows["written_seconds"] = [tempo_map.written_seconds(event.onset_quarters) for event in events]
    rows["bar"] = [event.bar for event in events]
    rows["grace_steps"] = [event.grace_steps for event in events]
    rows["kind"] = [_kind(events, index) for index in range(len(events))]
    keys = _lay_out_keys(rows, events, unisons, hand_of)
    _measure_ornaments(rows, events, tempo_map)
    _mark_bar_openings(rows)
    _mark_landmarks(rows, score, events)
    steps = _lay_out_steps(all_rows, events, successors(score, events, tempo_map))

    roles = np.zeros((len(all_rows), 128), np.uint8)
    np.bitwise_or.at(roles, (keys["event"], keys["pitch"]), keys["hands"].astype(np.uint8))
    _add_ornament_pitches(rows, roles, events, unisons, hand_of)
    is_own = (roles & (BOTH_HANDS | IN_ORNAMENT)) > 0
    roles |= pitch_error_classes(events, is_own) << np.uint8(ERROR_SHIFT)

    landings, pitch_starts = _index_by_pitch(rows, is_own)
    has_two_hands = bool(rows["lower_keys"].any())
    tables = Tables(all_rows, keys, steps, roles, landings, pitch_starts, has_two_hands)
    return tables, [unison[0] for unison in chain.from_iterable(unisons)]


def set_beginning(tables: Tables, event: int) -> None:
    """Make the transition from before the beginning lead to this event."""
    row = tables.events[event]
    first_key = row["end_key"] - row["key_count"]
    tables.steps["target"][-1] = event
    tables.events["bar"][-1] = row["bar"]
    tables.events["end_key"][-1] = first_key + 1


def _hands_by_note_id(events: Sequence[Event]) -> dict[str, int]:
    """The solo's top staff is the upper hand, and all others are the lower."""
    notes = [note for event in events for note in event.notes]
    top_staff = min((note.part, note.staff) for note in notes)
    return {note.id: UPPER if (note.part, note.staff) == top_staff else LOWER for note in notes}


def _unisons(event: Event) -> list[list[Note]]:
    """The event's notes, by key press: two voices on one pitch are played once."""
    by_press: dict[tuple[int, int], list[Note]] = {}
    for note in event.notes:
        steps_before = note.grace.steps_before if note.grace else 0
        by_press.setdefault((steps_before, note.pitch), []).append(note)
    unisons = [sorted(notes, key=lambda note: note.optional) for notes in by_press.values()]
    return unisons[-MOST_KEYS:]


def _kind(events: Sequence[Event], index: int) -> int:
    event = events[index]
    if event.grace_steps:
        return GRACE
    if event.running or any(note.ornament for note in event.notes):
        return ORNAMENT
    if event.arpeggio_steps:
        return ARPEGGIO
    return AFTER_GRACE if index and events[index - 1].grace_steps else PLAIN


def _lay_out_keys(
    rows: Records, events: Sequence[Event], unisons: _Unisons, hand_of: Mapping[str, int]
) -> Records:
    """The table of keys. Also fills in the events' sets of them."""
    keys: list[tuple[int, int, int, int]] = []
    key_sets = []
    place = 0
    for index, event in enumerate(events):
        if index and event.onset_quarters - events[index - 1].onset_quarters > SAME_ONSET_QUARTERS:
            place += 1
        upper = lower = required = 0
        for unison in unisons[index]:
            hands = sum({hand_of[note.id] for note in unison})
            upper = upper << 1 | bool(hands & UPPER)
            lower = lower << 1 | bool(hands & LOWER)
            required = required << 1 | (not unison[0].optional)
            keys.append((index, place, unison[0].pitch, hands))
        key_sets.append((upper, lower, required, len(keys)))
    rows[["upper_keys", "lower_keys", "required_keys", "end_key"]] = key_sets
    rows["key_count"] = np.diff(rows["end_key"], prepend=0)
    return np.array(keys, KEY)


def _lay_out_steps(
    all_rows: Records, events: Sequence[Event], following: list[list[Successor]]
) -> Records:
    """The table of steps. Also fills in the events' ranges of them, and the optional runs."""
    following = [*following, [Successor(event=0, written_seconds=0.0)]]
    all_rows["end_step"] = np.cumsum([len(steps) for steps in following])
    all_rows["first_step"][1:] = all_rows["end_step"][:-1]
    all_rows["last_optional"] = np.arange(len(all_rows))
    for index in reversed(range(len(events) - 1)):
        if events[index].required or events[index + 1].required:
            continue
        if [successor.event for successor in following[index]] == [index + 1]:
            all_rows["last_optional"][index] = all_rows["last_optional"][index + 1]
    return np.array(list(chain.from_iterable(following)), STEP)


def _measure_ornaments(rows: Records, events: Sequence[Event], tempo_map: TempoMap) -> None:
    """Fill in what the expected note count of an ornamented event depends on."""
    for index in np.flatnonzero(rows["kind"] == ORNAMENT).tolist():
        event = events[index]
        kinds = [note.ornament.kind for note in event.notes if note.ornament]
        rows["added_notes"][index] = sum(_ADDED_NOTES.get(kind, 0) for kind in kinds)
        if event.running:
            end = max(note.end_quarters for note in event.running)
            if index + 1 < len(events):
                end = min(end, events[index + 1].onset_quarters)
            onset_seconds = rows["written_seconds"][index]
            rows["trill_seconds"][index] = tempo_map.written_seconds(end) - onset_seconds


def _add_ornament_pitches(
    rows: Records,
    roles: NDArray[np.uint8],
    events: Sequence[Event],
    unisons: _Unisons,
    hand_of: Mapping[str, int],
) -> None:
    all_keys = enumerate(chain.from_iterable(unisons))
    key_of = {note.id: key for key, unison in all_keys for note in unison}
    for index, note, is_sounding in _ornaments(events):
        neighbours = note.ornament.pitches if note.ornament else ()
        roles[index, max(0, note.pitch - 2) : note.pitch + 3] |= BESIDE_ORNAMENT
        roles[index, [note.pitch, *neighbours]] |= IN_ORNAMENT if is_sounding else BESIDE_ORNAMENT
        rows["ornament_key"][index] = key_of.get(note.id, rows["end_key"][index] - 1)
        rows["ornament_hands"][index] |= hand_of[note.id]
    rows["ornament_pitches"] = np.count_nonzero(roles[:-1] & IN_ORNAMENT, axis=1)


def _ornaments(events: Sequence[Event]) -> Iterator[tuple[int, Note, bool]]:
    """Each event with each ornamented note held in it, and whether the ornament should sound there.

    A mordent or turn is expected in its own event, but may come later as the other hand moves on.
    """
    held: list[Note] = []
    for index, event in enumerate(events):
        now = event.onset_quarters - SAME_ONSET_QUARTERS
        held = [note for note in held if note.end_quarters > now]
        for note in held:
            yield index, note, note in event.running
        for note in event.notes:
            if note.ornament:
                held.append(note)
                yield index, note, True


def _mark_bar_openings(rows: Records) -> None:
    for hands, column in ((UPPER, "upper_keys"), (LOWER, "lower_keys"), (BOTH_HANDS, "key_count")):
        played = np.flatnonzero(rows[column])
        is_first = np.diff(rows["bar"][played], prepend=-1) != 0
        rows["opens_bar"][played[is_first]] |= 1 << hands


def _mark_landmarks(rows: Records, score: Score, events: Sequence[Event]) -> None:
    """Mark where the time is free, and where a phrase begins, so that people start again there."""
    onsets = [event.onset_quarters + SAME_ONSET_QUARTERS for event in events]

    def mark_next_events(column: str, places: Sequence[float]) -> None:
        indices = [bisect_left(onsets, place) for place in places]
        rows[column][[index for index in indices if index < len(onsets)]] = True

    fermata_ends = [mark.end_quarters for mark in score.marks if mark.kind == "fermata"]
    mark_next_events("after_fermata", fermata_ends)
    mark_next_events("new_tempo", [tempo.onset_quarters for tempo in score.tempos[1:]])

    section_starts = [0.0]
    for bar, next_bars in enumerate(score.form.next_bars):
        if next_bars != (bar + 1,):
            section_starts += [score.bars[later].onset_quarters for later in next_bars]
    mark_next_events("opens_phrase", section_starts)

    ends = [max(note.end_quarters for note in event.notes) for event in events]
    rest_quarters = np.array(onsets[1:]) - np.maximum.accumulate(ends)[:-1]
    rows["opens_phrase"][1:] |= rest_quarters >= 1
    rows["opens_phrase"] |= rows["after_fermata"]


def _index_by_pitch(rows: Records, is_own: Flags) -> tuple[Records, NDArray[np.int32]]:
    pitches, indices = np.nonzero(is_own.T)
    landings = np.zeros(len(indices), LANDING)
    landings["event"] = indices
    for column in ("bar", "opens_bar", "opens_phrase"):
        landings[column] = rows[column][indices]
    return landings, np.searchsorted(pitches, np.arange(129)).astype(np.int32)
