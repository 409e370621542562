"""Aligning a take with the hands or parts that it holds."""

from collections import Counter
from typing import NamedTuple

from accompanist.align.alignment import Alignment
from accompanist.align.midi.aligner import align_take
from accompanist.align.note_array import NoteArray
from accompanist.midi.performance import Performance
from accompanist.score.model import Score
from accompanist.score.solo import Staff, solo_names

_SILENT_SHARE = 0.1  # of a staff's notes; so many are matched by chance
_GOOD_SHARE = 0.8
_LOST_SHARE = 0.02
_JOINED_SHARE = 0.15
_MOST_PARTS = 6


class Attempt(NamedTuple):
    solo: str
    sheet: NoteArray
    alignment: Alignment

    @property
    def share(self) -> float:
        return self.alignment.matched_share


def align_what_was_played(score: Score, take: Performance, solo: str | None) -> Attempt:
    def attempt(name: str) -> Attempt:
        sheet = NoteArray(score, name)
        return Attempt(name, sheet, align_take(sheet, take, is_practice=True))

    best = attempt(solo or "all")
    if solo:
        if best.share >= _GOOD_SHARE:
            return best
        found = align_what_was_played(score, take, None)  # the other hand may have joined in
        return found if found.share > max(best.share + _JOINED_SHARE, _GOOD_SHARE) else best
    parts = sorted({note.part for note in best.sheet.notes})
    if (
        best.share < _GOOD_SHARE and len(parts) > 1
    ):  # one line of a thick score may not be found among the others
        one = max(
            (attempt(f"part:{part + 1}") for part in parts[:_MOST_PARTS]),
            key=lambda each: each.share,
        )
        best = one if one.share > best.share + _LOST_SHARE else best
    if name := _name_of(score, _played_staves(best.alignment)):
        fewer = attempt(name)
        best = fewer if fewer.share > best.share - _LOST_SHARE else best
    return best


def _played_staves(alignment: Alignment) -> set[Staff]:
    """Empty, unless some staff was silent."""
    written = Counter((timed.note.part, timed.note.staff) for timed in alignment.timed_score)
    matched = Counter(
        (t.note.part, t.note.staff) for t in alignment.timed_score if t.match is not None
    )
    silent = {staff for staff, count in written.items() if matched[staff] < _SILENT_SHARE * count}
    return set(written) - silent if silent else set()


def _name_of(score: Score, staves: set[Staff]) -> str:
    names = solo_names(score)
    singles = ",".join(
        name for name, named in names.items() if name.startswith("staff:") and named <= staves
    )
    return next((name for name, named in names.items() if named == staves), singles)
