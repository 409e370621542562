"""How much of a take's alignment to trust. Any two pieces share a few notes here and there."""

from collections import Counter

import numpy as np

from accompanist.align.confidence import (
    ANOTHER_PIECE,
    FEWEST_NOTES,
    LEAST_SHARE,
    TOO_FEW,
    passage_confidence,
)
from accompanist.align.midi.notes import DecodedTake, NoteMatches
from accompanist.align.pairing import NONE
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.score.parts.solo import solo_names
from accompanist.support.arrays import Flags

# A passage's support is the number of its matched notes, less its other performed notes.
_LEAST_SUPPORT = 3
_SURE_SUPPORT = 24
_SILENT_SHARE = 0.05  # a staff of which less is matched was not played


def without_chance_passages(
    unfolded: UnfoldedNoteArray, take: DecodedTake, matches: NoteMatches
) -> NoteMatches:
    """Unmatch the passages with little support, and lower the probabilities in short ones."""
    played = np.bincount(take.passages, minlength=unfolded.visits[-1].passage + 1)
    matched = np.bincount(unfolded.passage, matches.is_matched, len(played))
    support = 2 * matched - played
    is_kept = support >= _LEAST_SUPPORT
    if matched[is_kept].sum() < LEAST_SHARE * len(take.seconds):
        # Most of the take is something else, so only long passages are trusted.
        is_kept = support >= _SURE_SUPPORT
    # However short or faulty a passage is, it stays if it is most of the take.
    is_kept |= 2 * matched >= len(take.seconds)
    performed = np.where(is_kept[unfolded.passage], matches.performed, NONE)
    factors = is_kept * passage_confidence(matched)
    return NoteMatches(performed, matches.probabilities * factors[unfolded.passage])


def take_warnings(
    unfolded: UnfoldedNoteArray,
    matches: NoteMatches,
    in_passage: Flags,
    played_notes: int,
    matched_share: float,
) -> list[str]:
    if played_notes < FEWEST_NOTES <= len(unfolded.note_array.presses):
        return [TOO_FEW]
    if matched_share < LEAST_SHARE:
        return [ANOTHER_PIECE]
    if solo := _played_staves(unfolded, matches, in_passage):
        advice = f"to leave them out, add --solo {solo}"
        return [f"some staves are not played, and count as missed; {advice}"]
    return []


def _played_staves(
    unfolded: UnfoldedNoteArray, matches: NoteMatches, in_passage: Flags
) -> str | None:
    """The value of `--solo` for the staves that were played, if others were not."""
    written = _count_by_staff(unfolded, in_passage)
    matched = _count_by_staff(unfolded, matches.is_matched)
    played = {staff for staff, count in written.items() if matched[staff] >= _SILENT_SHARE * count}
    silent_notes = sum(count for staff, count in written.items() if staff not in played)
    if silent_notes < FEWEST_NOTES:
        return None
    names = solo_names(unfolded.note_array.score)
    for name, staves in names.items():
        if staves == played:
            return name
    return ",".join(name for name in names if name.startswith("staff:") and names[name] <= played)


def _count_by_staff(unfolded: UnfoldedNoteArray, is_counted: Flags) -> Counter[tuple[int, int]]:
    """By part and staff. A unison is left out, since it could belong to either voice."""
    unisons = (unfolded.note_array.unisons[press] for press in unfolded.press[is_counted].tolist())
    return Counter((unison[0].part, unison[0].staff) for unison in unisons if len(unison) == 1)
