"""Aligning a take when nobody has said which hands or parts it holds."""

from collections import Counter

from accompanist.align.alignment import Alignment
from accompanist.align.midi.aligner import align_take
from accompanist.align.sheet import Sheet
from accompanist.midi.performance import Performance
from accompanist.score.model import Score
from accompanist.score.solo import Staff, solo_names

_SILENT_SHARE = 0.1  # of a staff's notes; so many are matched by chance
_GOOD_SHARE, _LOST_SHARE = 0.8, 0.02
_MOST_PARTS = 6


def align_what_was_played(score: Score, take: Performance, solo: str | None) -> tuple[str, Sheet, Alignment]:
    def attempt(name: str) -> tuple[str, Sheet, Alignment]:
        sheet = Sheet(score, name)
        return name, sheet, align_take(sheet, take)

    best = _, sheet, whole = attempt(solo or "all")
    if solo:
        return best
    names = [_name_of(score, _played_staves(whole))]
    if whole.matched_share < _GOOD_SHARE:  # one line of a thick score may not be found among the others
        names += [f"part:{part + 1}" for part in sorted({note.part for note in sheet.notes})[:_MOST_PARTS]]
    for name in dict.fromkeys(names):
        if name and solo_names(score).get(name) != solo_names(score)["all"]:
            tried = attempt(name)
            if tried[2].matched_share > best[2].matched_share + (-_LOST_SHARE if name == names[0] else _LOST_SHARE):
                best = tried
    return best


def _played_staves(alignment: Alignment) -> set[Staff]:
    written = Counter((timed.note.part, timed.note.staff) for timed in alignment.timed_score)
    matched = Counter((t.note.part, t.note.staff) for t in alignment.timed_score if t.match is not None)
    silent = {staff for staff, count in written.items() if matched[staff] < _SILENT_SHARE * count}
    return set(written) - silent if silent else set()


def _name_of(score: Score, staves: set[Staff]) -> str:
    names = solo_names(score)
    singles = ",".join(name for name, named in names.items() if name.startswith("staff:") and named <= staves)
    return next((name for name, named in names.items() if named == staves), singles)
