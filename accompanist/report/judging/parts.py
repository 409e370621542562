"""Aligning a take with the hands or parts that it holds."""

from collections import Counter
from typing import NamedTuple

from accompanist.align.alignment import Alignment
from accompanist.align.midi.aligner import align_take
from accompanist.align.note_array import NoteArray
from accompanist.midi.performance import Performance
from accompanist.score.model import Score
from accompanist.score.parts.solo import Staff, solo_names

_SILENT_SHARE = 0.1  # of a staff's notes; so many are matched by chance
_MOST_PARTS = 6  # that are tried one by one

# These are shares of the take's notes that an alignment matches.
_GOOD_SHARE = 0.8
_NEGLIGIBLE_SHARE = 0.02
_JOINED_SHARE = 0.15  # what another hand must add, to overrule the part that was named


class PartAlignment(NamedTuple):
    solo: str
    note_array: NoteArray
    alignment: Alignment

    @property
    def share(self) -> float:
        return self.alignment.matched_share


def align_what_was_played(score: Score, take: Performance, solo: str | None) -> PartAlignment:
    """`solo` is what the player is said to have played, or None to find that out."""
    if not solo:
        return _find_parts(score, take)
    named = _align(score, take, solo)
    if named.share >= _GOOD_SHARE:
        return named
    # The other hand may have joined in.
    found = _find_parts(score, take)
    return found if found.share > max(named.share + _JOINED_SHARE, _GOOD_SHARE) else named


def _align(score: Score, take: Performance, solo: str) -> PartAlignment:
    note_array = NoteArray(score, solo)
    return PartAlignment(solo, note_array, align_take(note_array, take, is_practice=True))


def _find_parts(score: Score, take: Performance) -> PartAlignment:
    best = _align(score, take, "all")
    parts = sorted({note.part for note in best.note_array.notes})
    if best.share < _GOOD_SHARE and len(parts) > 1:
        # One line of a thick score may not be found among the others.
        singles = (_align(score, take, f"part:{part + 1}") for part in parts[:_MOST_PARTS])
        single = max(singles, key=lambda each: each.share)
        if single.share > best.share + _NEGLIGIBLE_SHARE:
            best = single
    if name := _solo_name(score, _played_staves(best.alignment)):
        fewer = _align(score, take, name)
        if fewer.share > best.share - _NEGLIGIBLE_SHARE:
            best = fewer
    return best


def _played_staves(alignment: Alignment) -> set[Staff]:
    """Empty, unless some staff was silent."""
    written: Counter[Staff] = Counter()
    matched: Counter[Staff] = Counter()
    for timed in alignment.timed_score:
        staff = timed.note.part, timed.note.staff
        written[staff] += 1
        if timed.match is not None:
            matched[staff] += 1
    silent = {staff for staff, count in written.items() if matched[staff] < _SILENT_SHARE * count}
    return set(written) - silent if silent else set()


def _solo_name(score: Score, staves: set[Staff]) -> str:
    """The value of `solo` that means these staves: one name, or else a list of staves."""
    names = solo_names(score)
    for name, named in names.items():
        if named == staves:
            return name
    return ",".join(name for name in names if name.startswith("staff:") and names[name] <= staves)
