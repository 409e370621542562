"""The route of a take, by the follower's model with hindsight."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from accompanist.align.note_array import NoteArray
from accompanist.align.pairing import NONE
from accompanist.align.route import Route, Visit, written_way
from accompanist.follow.parameters import fitted_parameters
from accompanist.follow.tables import Tables, build_tables
from accompanist.follow.transitions import STEPS_BACK
from accompanist.follow.whole_take import decode
from accompanist.midi.performance import Stroke
from accompanist.score.events import build_events
from accompanist.score.model import Form
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import Records

_PAUSE_SECONDS = 0.8  # a jump after this much silence was meant
_LONGEST_DETOUR_SECONDS = 60.0
_MOST_JUMPS = 8
_MARGIN_NOTES = 24
_NOTES_PER_JUMP = 6
_LOST_SHARE = 0.2
_WITHOUT_JUMPS = {
    "jump_after_pause": 0, "jump_without_pause": 0, "get_found": 0, "step_back": 0, "change_hands": 0,
    "change_octave": 0, "beam_floor": 1e-8,
}  # fmt: skip
_RESTLESS = {
    "jump_without_pause": 1e-3,
    "hasty_far_jump": 0.1,
    "jump_after_pause": 0.05,
    "beam_floor": 1e-8,
}
_GAIN_PER_JUMP = 3
_LEAST_GAIN = 3
_GAINED_SHARE = 0.6
_ON_TIME_SECONDS = 0.6
_ON_TIME_SHARE = 0.5


class Take(NamedTuple):
    """By played note, in order of time."""

    seconds: Floats
    lengths: Floats
    pitches: Indices  # in the score's octave, if the keyboard was shifted
    velocities: Indices
    passages: Indices
    decoded_slots: Indices  # NONE for a note that the decode took for a slip


class Pairs(NamedTuple):
    """By slot."""

    notes: Indices  # NONE if it was not played
    chances: Floats

    def seconds(self, take: Take) -> Floats:
        return np.where(self.notes == NONE, np.nan, take.seconds[self.notes])


def decode_take(
    sheet: NoteArray, strokes: Sequence[Stroke], *, is_practice: bool = False
) -> tuple[Route, Take]:
    seconds, releases, pitches, velocities, _ = (
        np.array(column) for column in zip(*strokes, strict=True)
    )
    tables, key_notes = build_tables(sheet.score, build_events(sheet.notes))
    events = tables.events[:-1]
    decisions = decode(tables, fitted_parameters("hybrid", True), pitches, seconds)
    decisions["event"] %= len(events)  # before the beginning is at the beginning
    jumps = _mend_detours(tables, decisions, pitches, seconds)
    if is_practice:
        jumps = _add_hasty_jumps(tables, decisions, jumps, pitches, seconds)
    visits, visit_of = _visits(
        sheet.score.form, events["bar"].tolist(), decisions["event"].tolist(), jumps
    )
    route = Route(sheet, visits)
    pitches = pitches - decisions["octave_shift"]

    press_of = {note.id: i for i, unison in enumerate(sheet.unisons) for note in unison}
    presses = np.array([press_of[note.id] for note in key_notes])[decisions["key"]]
    (bars, passages) = np.array(visits).T
    written = sheet.presses[presses]
    own = np.maximum(
        0, visit_of - (written["bar"] != bars[visit_of])
    )  # a late note is from the visit before
    fits = decisions["matched"] & (written["bar"] == bars[own]) & (written["pitch"] == pitches)
    slots = np.where(fits, route.first_slots[own] + presses - sheet.first_presses[bars[own]], NONE)
    return route, Take(seconds, releases - seconds, pitches, velocities, passages[visit_of], slots)


def decoded_pairs(route: Route, take: Take) -> Pairs:
    """A trill strikes its note again and again; the first stroke counts."""
    slots, firsts = np.unique(take.decoded_slots, return_index=True)
    notes = np.full(len(route.slots), NONE)
    notes[slots[slots != NONE]] = firsts[slots != NONE]
    return Pairs(notes, 1.0 * (notes != NONE))


def _jumps(tables: Tables, decisions: Records) -> list[int]:
    """The notes on which the path jumps, or steps back where no repeat is written."""
    reached = decisions["event"]
    jumped = decisions["restart_note"] == np.arange(1, len(decisions) + 1)
    for i in np.flatnonzero(np.diff(reached) < 0):
        left = tables.events[reached[i]]
        is_repeat = reached[i + 1] in tables.steps["target"][left["first_step"] : left["end_step"]]
        jumped[i + 1] |= reached[i] - reached[i + 1] <= STEPS_BACK and not is_repeat
    return [int(i) + 1 for i in np.flatnonzero(jumped[1:])]


def _mend_detours(
    tables: Tables, decisions: Records, pitches: Indices, seconds: Floats
) -> set[int]:
    """Through a muddled run, a free trill or a reprise the path may wander off, and come back where the player is due.

    Such a stretch is decoded again with no jumps, and replaced in `decisions` if that explains nearly as many notes.
    Returns the jumps that stay.
    """
    steady = replace(fitted_parameters("hybrid", True), **_WITHOUT_JUMPS)
    jumps = _jumps(tables, decisions)
    written = tables.events["written_seconds"][decisions["event"]]
    kept = [0]
    done = 0
    for number, leaving in enumerate(jumps):
        if leaving < done:
            continue
        for last in reversed(range(number, min(len(jumps), number + _MOST_JUMPS))):
            landing = jumps[last]
            elapsed = seconds[jumps[last]] - seconds[leaving - 1]
            due = (written[landing] - written[leaving - 1]) * decisions["stretch"][leaving - 1]
            if (
                elapsed > _LONGEST_DETOUR_SECONDS
                or abs(due - elapsed) > _ON_TIME_SECONDS + _ON_TIME_SHARE * elapsed
            ):
                continue
            if seconds[landing] - seconds[landing - 1] > _PAUSE_SECONDS:
                continue
            first = max(leaving - _MARGIN_NOTES, kept[-1] + 1)
            end = min([landing + _MARGIN_NOTES, len(seconds), *jumps[last + 1 : last + 2]])
            again = decode(
                tables, steady, pitches[first:end], seconds[first:end], decisions[first - 1]
            )
            hasty = sum(
                seconds[jump] - seconds[jump - 1] < _PAUSE_SECONDS
                for jump in jumps[number : last + 1]
            )
            lost = decisions["matched"][first:end].sum() - again["matched"].sum()
            if again["event"][-1] == decisions["event"][
                end - 1
            ] and lost <= _NOTES_PER_JUMP * hasty + _LOST_SHARE * (landing - leaving):
                decisions[first:end] = again
                done = end
                break
        else:
            kept.append(leaving)
    return set(kept[1:])


def _add_hasty_jumps(
    tables: Tables, decisions: Records, jumps: set[int], pitches: Indices, seconds: Floats
) -> set[int]:
    """In practice people jump without a pause, and the beam may drop such a path before it has proved itself.

    A second decode jumps freely. Where the two part, it replaces `decisions` if it explains most of their slips.
    """
    other = decode(
        tables, replace(fitted_parameters("hybrid", True), **_RESTLESS), pitches, seconds
    )
    other["event"] %= len(tables.events) - 1
    other_jumps = set(_jumps(tables, other))
    agrees = (other["event"] == decisions["event"]) & (
        other["octave_shift"] == decisions["octave_shift"]
    )
    for first, end in (
        np.flatnonzero(np.diff(agrees, prepend=True, append=True)).reshape(-1, 2).tolist()
    ):
        old, new = (each.intersection(range(first, end + 1)) for each in (jumps, other_jumps))
        slips, other_slips = (
            np.count_nonzero(~each["matched"][first:end]) for each in (decisions, other)
        )
        if slips - other_slips >= max(
            _LEAST_GAIN + _GAIN_PER_JUMP * max(0, len(new) - len(old)), _GAINED_SHARE * slips
        ):
            decisions[first:end] = other[first:end]
            jumps = jumps - old | new
    return jumps


def _visits(
    form: Form, bar_of: list[int], reached: list[int], jumps: set[int]
) -> tuple[list[Visit], Indices]:
    """From the event that each note reached, the visits, and the one that each note lies in."""
    visits = [Visit(bar_of[reached[0]], 0)]
    visit_of = [0]
    for i, (before, event) in enumerate(pairwise(reached), 1):
        if i in jumps or bar_of[event] != bar_of[before] or event < before:
            way = None if i in jumps else written_way(form, bar_of[before], bar_of[event])
            passage = visits[-1].passage
            visits += (
                [Visit(bar, passage) for bar in way] if way else [Visit(bar_of[event], passage + 1)]
            )
        visit_of.append(len(visits) - 1)
    return visits, np.array(visit_of)
