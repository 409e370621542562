"""Notes that were not played, and yet were not missed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from accompanist.report.judging.entries import Entry, between, by_passage, having
from accompanist.score.model import SAME_ONSET_QUARTERS

_STRAY_SHARE = 0.2  # of a resting hand's notes, those that the other hand plays by chance
# a hand that drops out for less has missed its notes
_REST_NOTES = 6
_REST_QUARTERS = 4.0
_MATCH_COST = 3  # in notes left out: how far a rest reaches over a chance match
_DISPLACED_SECONDS = 0.5


def allow_omissions(entries: Sequence[Entry]) -> None:
    _pair_displaced_notes(entries)
    for passage in by_passage(having(entries, "match", "wrong", "missed")):
        _trim(passage)
        staves = defaultdict(list)
        for entry in having(passage, "match", "wrong", "missed"):
            assert entry.note
            staves[entry.note.part, entry.note.staff].append(entry)
        for staff in staves.values():
            for rest in _rests(staff, is_alone=len(staves) == 1):
                for entry in having(rest, "missed", "wrong"):
                    entry.verdict = "extra" if entry.is_played else "resting"


def _pair_displaced_notes(entries: Sequence[Entry]) -> None:
    """The right key, too early or too late for the aligner, is not both an extra note and a missed one."""
    spare = having(entries, "extra", "wrong")
    for missed in having(entries, "missed"):
        near = between(
            spare, missed.seconds - _DISPLACED_SECONDS, missed.seconds + _DISPLACED_SECONDS
        )
        if same := [entry for entry in having(near, "extra") if entry.pitch == missed.pitch]:
            min(same, key=lambda entry: abs(entry.seconds - missed.seconds)).stand_for(
                missed, "match"
            )
            missed.verdict = "allowed"


def _trim(passage: Sequence[Entry]) -> None:
    """A player may begin and end anywhere, also within the first and the last bar."""
    played = [entry.quarters for entry in passage if entry.is_played] or [float("inf")]
    for entry in passage:
        if (
            not played[0] - SAME_ONSET_QUARTERS
            <= entry.quarters
            <= played[-1] + SAME_ONSET_QUARTERS
        ):
            entry.verdict = "allowed"


def _rests(staff: Sequence[Entry], *, is_alone: bool) -> Iterator[Sequence[Entry]]:
    """The stretches of one staff in one passage in which its hand was not playing."""
    if (
        not is_alone
        and len(staff) > 1
        and sum(entry.is_played for entry in staff) <= _STRAY_SHARE * len(staff)
    ):
        yield staff
        return
    first = 0
    while first < len(staff):
        lead = 0
        best = 0
        last = first
        for index in range(first, len(staff)):
            lead += {"missed": 1, "wrong": -1}.get(staff[index].verdict, -_MATCH_COST)
            if lead <= 0:
                break
            if lead > best:
                best = lead
                last = index
        if best >= _REST_NOTES and staff[last].quarters - staff[first].quarters >= _REST_QUARTERS:
            yield staff[first : last + 1]
        first = last + 1
