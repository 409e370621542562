"""A solo's events as the plain arrays that the kernel reads."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from accompanist.follow.successors import Successor, successors
from accompanist.playback.ornaments import GRACE_SECONDS
from accompanist.score.events import Event
from accompanist.score.markings.tempo import TempoMap
from accompanist.score.model import SAME_ONSET_QUARTERS, Score
from accompanist.support.arrays import Floats
from accompanist.support.kernels import Records

_LEFT_OUT = 0.4  # the probability that a run of grace notes or cue-sized ones is not heard
_OPTIONAL_STEPS = 3  # so many of such a run may each be the first that is heard
_MOST_UNHEARD = 2  # required notes in a row
MOST_STEPS = 12

SOUNDING_EVENT = np.dtype(
    [
        ("first_pitch", "i4"),  # its pitches, in SoundingTables.pitches, from low to high
        ("end_pitch", "i4"),
        ("first_step", "i4"),  # what may follow it, in SoundingTables.steps
        ("end_step", "i4"),
        ("bar", "i4"),
        ("opens_bar", "?"),
        ("is_ornamented", "?"),  # it may have more than one onset
        ("has_fermata", "?"),
    ],
    align=True,
)
SOUNDING_STEP = np.dtype(
    [
        ("written_seconds", "f8"),
        ("weight", "f8"),
        ("target", "i4"),
        ("unheard", "i4"),  # how many required events it passes over
    ],
    align=True,
)


class SoundingTables(NamedTuple):
    events: Records  # with one more at the end, without pitches, that stands before the beginning
    pitches: Floats
    steps: Records  # the last two are those from before the beginning


def build_sounding_tables(score: Score, events: Sequence[Event]) -> SoundingTables:
    following = successors(score, events, TempoMap(score.tempos))
    pitches = [sorted({note.pitch for note in event.notes}) for event in events]
    steps = [list(_steps(events, following, index))[:MOST_STEPS] for index in range(len(events))]
    steps.append([(0.0, 1.0, 0, 0)] * 2)

    all_rows = np.zeros(len(events) + 1, SOUNDING_EVENT)
    all_rows["end_step"] = np.cumsum([len(each) for each in steps])
    all_rows["first_step"][1:] = all_rows["end_step"][:-1]
    rows = all_rows[:-1]
    rows["end_pitch"] = np.cumsum([len(each) for each in pitches])
    rows["first_pitch"][1:] = rows["end_pitch"][:-1]
    rows["bar"] = [event.bar for event in events]
    rows["opens_bar"] = np.diff(rows["bar"], prepend=-1) != 0
    rows["is_ornamented"] = [_is_ornamented(event) for event in events]
    rows["has_fermata"][_before_fermata_ends(score, events)] = True
    return SoundingTables(
        all_rows,
        np.array(list(chain.from_iterable(pitches)), float),
        np.array(list(chain.from_iterable(steps)), SOUNDING_STEP),
    )


def set_first_event(tables: SoundingTables, events: Sequence[Event], first: int) -> None:
    """From before the beginning, a step leads to that event, and one to the first required."""
    later = (index for index in range(first, len(events)) if events[index].required)
    required = next(later, first)
    tables.steps["target"][-2:] = (required, first)
    tables.events["first_step"][-1] = len(tables.steps) - (1 if required == first else 2)
    tables.events["bar"][-1] = events[first].bar


def first_events(tables: SoundingTables) -> list[int]:
    return list(tables.steps["target"][-2:])


def _steps(
    events: Sequence[Event], following: list[list[Successor]], index: int
) -> Iterator[tuple[float, float, int, int]]:
    """Breadth first, on past the events that may go unheard."""
    pending = [(index, GRACE_SECONDS * events[index].grace_steps, 1.0, 0, 0)]
    passed = set()  # a repeat may hold nothing but cue notes
    for source, seconds, weight, unheard, left_out in pending:
        for target, written_seconds in following[source]:
            share = weight / len(following[source])
            until = seconds + written_seconds
            event = events[target]
            if event.required or left_out < _OPTIONAL_STEPS:
                yield max(until - GRACE_SECONDS * event.grace_steps, 0.0), share, target, unheard
            if event.required and unheard < _MOST_UNHEARD:
                pending.append((target, until, share, unheard + 1, _OPTIONAL_STEPS))
            elif not event.required and target not in passed:
                passed.add(target)
                share *= 1.0 if left_out else _LEFT_OUT
                pending.append((target, until, share, unheard, left_out + 1))


def _is_ornamented(event: Event) -> bool:
    has_sign = any(note.ornament for note in event.notes)
    return bool(has_sign or event.running or event.grace_steps > 1 or event.arpeggio_steps)


def _before_fermata_ends(score: Score, events: Sequence[Event]) -> list[int]:
    onsets = np.array([event.onset_quarters for event in events])
    ends = [
        mark.end_quarters - SAME_ONSET_QUARTERS for mark in score.marks if mark.kind == "fermata"
    ]
    return [index - 1 for index in onsets.searchsorted(ends).tolist() if index]
