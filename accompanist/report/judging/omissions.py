"""Deletions that are no mistake: displaced notes, the edges of a passage, and a resting hand."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from accompanist.report.judging.notes import JudgedNote, by_passage, with_verdict, within
from accompanist.score.model import SAME_ONSET_QUARTERS

_DISPLACED_SECONDS = 0.5
_STRAY_SHARE = 0.2  # of a resting hand's notes, those that the other hand plays by chance

# A hand that drops out for less than this has missed its notes.
_REST_NOTES = 6
_REST_QUARTERS = 4.0
# What each note says for "this hand is resting". A rest may reach over a chance match.
_REST_EVIDENCE = {"missed": 1, "wrong": -1, "match": -3}


def allow_omissions(rows: Sequence[JudgedNote]) -> None:
    _pair_displaced_notes(rows)
    for passage in by_passage(with_verdict(rows, "match", "wrong", "missed")):
        _trim(passage)
        staves = defaultdict(list)
        for row in with_verdict(passage, "match", "wrong", "missed"):
            assert row.note
            staves[row.note.part, row.note.staff].append(row)
        for staff in staves.values():
            for rest in _rests(staff, is_alone=len(staves) == 1):
                for row in with_verdict(rest, "missed", "wrong"):
                    row.verdict = "extra" if row.is_played else "resting"


def _pair_displaced_notes(rows: Sequence[JudgedNote]) -> None:
    """The right key, too early or late for the aligner, is not an extra note and a missed one."""
    spare = with_verdict(rows, "extra", "wrong")
    for missed in with_verdict(rows, "missed"):
        near = with_verdict(within(spare, missed.seconds, _DISPLACED_SECONDS), "extra")
        same_key = [row for row in near if row.pitch == missed.pitch]
        if same_key:
            closest = min(same_key, key=lambda row: abs(row.seconds - missed.seconds))
            closest.assign_to(missed, "match")
            missed.verdict = "allowed"


def _trim(passage: Sequence[JudgedNote]) -> None:
    """A player may begin and end anywhere, also within the first and the last bar."""
    played = [row.quarters for row in passage if row.is_played] or [math.inf]
    start = played[0] - SAME_ONSET_QUARTERS
    end = played[-1] + SAME_ONSET_QUARTERS
    for row in passage:
        if not start <= row.quarters <= end:
            row.verdict = "allowed"


def _rests(staff: Sequence[JudgedNote], *, is_alone: bool) -> Iterator[Sequence[JudgedNote]]:
    """The stretches of one staff in one passage in which its hand was not playing."""
    is_silent = sum(row.is_played for row in staff) <= _STRAY_SHARE * len(staff)
    if is_silent and len(staff) > 1 and not is_alone:
        yield staff
        return
    first = 0
    while first < len(staff):
        last, evidence = _likeliest_rest_from(staff, first)
        quarters = staff[last].quarters - staff[first].quarters
        if evidence >= _REST_NOTES and quarters >= _REST_QUARTERS:
            yield staff[first : last + 1]
        first = last + 1


def _likeliest_rest_from(staff: Sequence[JudgedNote], first: int) -> tuple[int, int]:
    """The index at which the running sum of the evidence peaks, and that sum."""
    total = 0
    best = 0
    last = first
    for index in range(first, len(staff)):
        total += _REST_EVIDENCE[staff[index].verdict]
        if total <= 0:
            break
        if total > best:
            best = total
            last = index
    return last, best
