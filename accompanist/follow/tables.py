"""A score's events as the plain arrays that the kernel reads. No parameter of the model enters them."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.follow.successors import successors
from accompanist.score.events import Event
from accompanist.score.model import SAME_ONSET_QUARTERS, Note, Score
from accompanist.score.tempo import TempoMap
from accompanist.support.kernels import Records

# Kinds of event. AFTER_GRACE is a plain chord whose notes may be spread around the grace notes before it.
PLAIN, AFTER_GRACE, ARPEGGIO, GRACE, ORNAMENT = range(5)
# What a pitch is to an event: these flags, and above them its distance from the event's own pitches.
UPPER = 1
LOWER = 2
IN_ORNAMENT = 4
BESIDE_ORNAMENT = 8
BOTH_HANDS = UPPER | LOWER
SAME, SEMITONE, WHOLE_TONE, OCTAVE, WITHIN_OCTAVE, FAR = range(6)
DISTANCE_SHIFT = 4
MOST_KEYS = 62  # of one event, so that they are the bits of one integer
_MOST_HELD_EVENTS = 32
_ADDED_NOTES = {"mordent": 2, "turn": 3}

# In a set of an event's keys, bit 0 is its last key.
EVENT = np.dtype(
    [
        ("upper_keys", "i8"),
        ("lower_keys", "i8"),
        ("required_keys", "i8"),
        ("written_seconds", "f8"),  # its onset
        ("trill_seconds", "f4"),  # written; how long trills and tremolos go on in it
        ("end_key", "i4"),  # its keys end here in Tables.keys
        ("first_step", "i4"),  # its ways on, in Tables.steps
        ("end_step", "i4"),
        (
            "ornament_key",
            "i4",
        ),  # the note that its ornament decorates, which may be an earlier event's
        (
            "last_optional",
            "i4",
        ),  # the end of the unbroken run of optional events that it is in, or itself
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
Presses = Sequence[Sequence[Sequence[Note]]]  # by event and key: the notes that the key plays


class Tables(NamedTuple):
    events: Records  # with one more, without keys, that stands before the beginning
    keys: Records  # the key presses that the score asks for; those of one onset share a place
    steps: Records
    roles: NDArray[np.uint8]  # [event, pitch]
    landings: Records  # the events that a pitch may open, with what a jump needs to know of them...
    pitch_starts: NDArray[np.int32]  # ...lie from pitch_starts[pitch] to pitch_starts[pitch + 1]
    has_two_hands: bool


def build_tables(score: Score, events: Sequence[Event]) -> tuple[Tables, list[Note]]:
    """The tables, and the note that each key stands for."""
    tempo_map = TempoMap(score.tempos)
    upper_staff = min((note.part, note.staff) for event in events for note in event.notes)
    hand_of = {
        n.id: UPPER if (n.part, n.staff) == upper_staff else LOWER
        for event in events
        for n in event.notes
    }
    presses = [_unisons(event) for event in events]

    all_rows = np.zeros(len(events) + 1, EVENT)
    rows = all_rows[:-1]
    rows["written_seconds"] = [tempo_map.written_seconds(event.onset_quarters) for event in events]
    rows["bar"] = [event.bar for event in events]
    rows["grace_steps"] = [event.grace_steps for event in events]
    rows["kind"] = [_kind(events, i) for i in range(len(events))]
    keys = _lay_out_keys(rows, events, presses, hand_of)
    _measure_ornaments(rows, events, tempo_map)
    _mark_landmarks(rows, score, events)
    steps = _lay_out_steps(all_rows, events, [*successors(score, events, tempo_map), [(0, 0.0)]])

    roles = np.zeros((len(all_rows), 128), np.uint8)
    np.bitwise_or.at(roles, (keys["event"], keys["pitch"]), keys["hands"].astype(np.uint8))
    _add_ornament_pitches(rows, roles, events, presses, hand_of)
    own = (roles & (BOTH_HANDS | IN_ORNAMENT)) > 0
    roles |= _distances(own, _held_pitches(events)) << np.uint8(DISTANCE_SHIFT)
    tables = Tables(
        all_rows, keys, steps, roles, *_index_by_pitch(rows, own), bool(rows["lower_keys"].any())
    )
    return tables, [unison[0] for unisons in presses for unison in unisons]


def set_beginning(tables: Tables, event: int) -> None:
    """The last step is the one from before the beginning."""
    tables.steps["target"][-1], tables.events["bar"][-1] = event, tables.events["bar"][event]
    tables.events["end_key"][-1] = (
        tables.events["end_key"][event] - tables.events["key_count"][event] + 1
    )  # its first key


def _lay_out_keys(
    rows: Records, events: Sequence[Event], presses: Presses, hand_of: Mapping[str, int]
) -> Records:
    keys: list[tuple[int, int, int, int]] = []
    key_sets = []
    place = 0
    for i, event in enumerate(events):
        place += (
            bool(i) and event.onset_quarters - events[i - 1].onset_quarters > SAME_ONSET_QUARTERS
        )
        upper = lower = required = 0
        for unison in presses[i]:
            hands = sum({hand_of[note.id] for note in unison})
            upper = upper << 1 | bool(hands & UPPER)
            lower = lower << 1 | bool(hands & LOWER)
            required = required << 1 | (not unison[0].optional)
            keys.append((i, place, unison[0].pitch, hands))
        key_sets.append((upper, lower, required, len(keys)))
    rows["upper_keys"], rows["lower_keys"], rows["required_keys"], rows["end_key"] = zip(
        *key_sets, strict=True
    )
    rows["key_count"] = np.diff(rows["end_key"], prepend=0)
    return np.array(keys, KEY)


def _lay_out_steps(
    rows: Records, events: Sequence[Event], following: Sequence[Sequence[tuple[int, float]]]
) -> Records:
    rows["end_step"] = np.cumsum([len(steps) for steps in following])
    rows["first_step"][1:] = rows["end_step"][:-1]
    rows["last_optional"] = np.arange(len(rows))
    for i in range(len(events) - 2, -1, -1):
        if (
            not events[i].required
            and not events[i + 1].required
            and [to for to, _ in following[i]] == [i + 1]
        ):
            rows["last_optional"][i] = rows["last_optional"][i + 1]
    return np.array([step for steps in following for step in steps], STEP)


def _add_ornament_pitches(
    rows: Records,
    roles: NDArray[np.uint8],
    events: Sequence[Event],
    presses: Presses,
    hand_of: Mapping[str, int],
) -> None:
    key_of = {
        note.id: key for key, unison in enumerate(chain.from_iterable(presses)) for note in unison
    }
    for i, note, is_sounding in _ornaments(events):
        pitches = [note.pitch, *(note.ornament.pitches if note.ornament else ())]
        roles[i, max(0, note.pitch - 2) : note.pitch + 3] |= BESIDE_ORNAMENT
        roles[i, pitches] |= IN_ORNAMENT if is_sounding else BESIDE_ORNAMENT
        rows["ornament_key"][i] = key_of.get(note.id, rows["end_key"][i] - 1)
        rows["ornament_hands"][i] |= hand_of[note.id]
    rows["ornament_pitches"] = np.count_nonzero(roles[:-1] & IN_ORNAMENT, axis=1)


def _index_by_pitch(rows: Records, own: NDArray[np.bool_]) -> tuple[Records, NDArray[np.int32]]:
    pitches, found = np.nonzero(own.T)
    landings = np.zeros(len(found), LANDING)
    landings["event"] = found
    for column in ("bar", "opens_bar", "opens_phrase"):
        landings[column] = rows[column][found]
    return landings, np.searchsorted(pitches, np.arange(129)).astype(np.int32)


def _unisons(event: Event) -> list[list[Note]]:
    """The event's notes, by key press: two voices on one pitch are played once."""
    presses: dict[tuple[int, int], list[Note]] = {}
    for note in event.notes:
        presses.setdefault((note.grace.steps_before if note.grace else 0, note.pitch), []).append(
            note
        )
    return [sorted(unison, key=lambda note: note.optional) for unison in presses.values()][
        -MOST_KEYS:
    ]


def _kind(events: Sequence[Event], i: int) -> int:
    event = events[i]
    if event.grace_steps:
        return GRACE
    if event.running or any(note.ornament for note in event.notes):
        return ORNAMENT
    if event.arpeggio_steps:
        return ARPEGGIO
    return AFTER_GRACE if i and events[i - 1].grace_steps else PLAIN


def _ornaments(events: Sequence[Event]) -> Iterator[tuple[int, Note, bool]]:
    """Each event with each ornamented note that is held in it, and whether the ornament is expected to sound there.

    A mordent or turn is expected in its own event, but may come later while the other hand moves on.
    """
    held: list[Note] = []
    for i, event in enumerate(events):
        held = [
            note for note in held if note.end_quarters > event.onset_quarters - SAME_ONSET_QUARTERS
        ]
        yield from ((i, note, note in event.running) for note in held)
        own = [note for note in event.notes if note.ornament]
        yield from ((i, note, True) for note in own)
        held += own


def _measure_ornaments(rows: Records, events: Sequence[Event], tempo_map: TempoMap) -> None:
    for i in np.flatnonzero(rows["kind"] == ORNAMENT).tolist():
        event = events[i]
        rows["added_notes"][i] = sum(
            _ADDED_NOTES.get(note.ornament.kind, 0) for note in event.notes if note.ornament
        )
        if event.running:
            end = max(note.end_quarters for note in event.running)
            end = min(end, events[i + 1].onset_quarters) if i + 1 < len(events) else end
            rows["trill_seconds"][i] = tempo_map.written_seconds(end) - rows["written_seconds"][i]


def _mark_landmarks(rows: Records, score: Score, events: Sequence[Event]) -> None:
    """Where people start again, and where the time is free."""
    for hands, keys in ((UPPER, "upper_keys"), (LOWER, "lower_keys"), (BOTH_HANDS, "key_count")):
        played = np.flatnonzero(rows[keys])
        rows["opens_bar"][played[np.diff(rows["bar"][played], prepend=-1) != 0]] |= 1 << hands
    onsets = [event.onset_quarters + SAME_ONSET_QUARTERS for event in events]

    def mark(column: str, places: Sequence[float]) -> None:
        rows[column][[i for place in places if (i := bisect_left(onsets, place)) < len(onsets)]] = (
            True
        )

    mark("after_fermata", [m.end_quarters for m in score.marks if m.kind == "fermata"])
    mark("new_tempo", [tempo.onset_quarters for tempo in score.tempos[1:]])
    sections = [
        bar
        for before, ways in enumerate(score.form.next_bars)
        if ways != (before + 1,)
        for bar in ways
    ]
    mark("opens_phrase", [0.0, *(score.bars[bar].onset_quarters for bar in sections)])
    sounding_until = np.maximum.accumulate(
        [max(note.end_quarters for note in event.notes) for event in events]
    )
    rows["opens_phrase"][1:] |= np.array(onsets[1:]) - sounding_until[:-1] >= 1  # after a rest
    rows["opens_phrase"] |= rows["after_fermata"]


def _held_pitches(events: Sequence[Event]) -> tuple[list[int], list[int]]:
    """Each event with each pitch that is held over into it, as two lists."""
    onsets = [event.onset_quarters + SAME_ONSET_QUARTERS for event in events]
    pairs = [
        (later, note.pitch)
        for i, event in enumerate(events)
        for note in event.notes
        for later in range(
            i + 1,
            bisect_left(onsets, note.end_quarters, i, min(len(onsets), i + _MOST_HELD_EVENTS)),
        )
    ]
    return [i for i, _ in pairs], [pitch for _, pitch in pairs]


def _distances(own: NDArray[np.bool_], held: tuple[list[int], list[int]]) -> NDArray[np.uint8]:
    """For each event and pitch, the likeliest kind of slip that turns one of the event's pitches into it."""
    classes = np.full(own.shape, FAR, np.uint8)
    for kind, intervals in (
        (WITHIN_OCTAVE, range(3, 12)), (OCTAVE, [12]), (WHOLE_TONE, [2]), (SEMITONE, [1]),
    ):  # fmt: skip
        for interval in intervals:
            classes[:, interval:][own[:, :-interval]] = kind
            classes[:, :-interval][own[:, interval:]] = kind
    classes[own] = classes[held] = SAME
    return classes
