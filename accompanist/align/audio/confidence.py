"""How much of a recording's alignment to trust. Some path is always best, even in another piece."""

from typing import NamedTuple

import numpy as np

from accompanist.align.confidence import (
    ANOTHER_PIECE,
    FEWEST_NOTES,
    LEAST_SHARE,
    TOO_FEW,
    passage_confidence,
)
from accompanist.align.unfolded import UnfoldedNoteArray
from accompanist.support.arrays import Floats

_UNHEARD_CONFIDENCE = 0.3
_MOST_UNHEARD_CHORDS = 3  # so many at an end of a passage may be soft, or another edition's
_LEAST_PASSAGE_NOTES = 8  # a shorter passage beside others is a ringing chord, or chance
_NOTES_PER_JUMP = 4  # that a jump finds by chance, being free to land anywhere
_SURE_PASSAGE_NOTES = 30
_SURE_SHARE = 0.8


class TrustedOnsets(NamedTuple):
    onsets: Floats  # NaN for a score note that was not played
    confidences: Floats
    heard_share: float
    warnings: list[str]


def trusted_onsets(
    unfolded: UnfoldedNoteArray, onsets: Floats, confidences: Floats, coverage: float
) -> TrustedOnsets:
    """Drop the passages that are chance. `coverage` is the coarse alignment's."""
    onsets = _without_unheard_ends(unfolded, onsets, confidences)
    is_expected = ~unfolded.notes["optional"] | (confidences > _UNHEARD_CONFIDENCE)
    is_placed = ~np.isnan(onsets) & is_expected
    # Numbers of notes, by passage
    placed = np.bincount(unfolded.passage, is_placed, 1)
    heard = np.bincount(unfolded.passage, confidences * is_placed, 1)

    is_kept = heard >= min(_LEAST_PASSAGE_NOTES, heard.max())
    is_sure = heard >= np.maximum(_SURE_PASSAGE_NOTES, _SURE_SHARE * placed)
    by_chance = _NOTES_PER_JUMP * (is_kept.sum() - 1)
    explained = coverage * (heard[is_kept].sum() - by_chance) / max(1, placed[is_kept].sum())
    confidences = confidences * passage_confidence(heard)[unfolded.passage]
    warnings = []
    if explained < LEAST_SHARE and is_sure.any():
        # The piece is there, among other music.
        is_kept = is_sure
    elif explained < LEAST_SHARE:
        warnings.append(ANOTHER_PIECE)
        confidences *= max(explained, 0)
    elif placed.sum() < FEWEST_NOTES <= len(unfolded.note_array.presses):
        warnings.append(TOO_FEW)

    onsets = np.where(is_kept[unfolded.passage], onsets, np.nan)
    confidences[np.isnan(onsets)] = 0
    heard_share = float(heard[is_kept].sum() / max(1, placed[is_kept].sum()))
    return TrustedOnsets(onsets, confidences, heard_share, warnings)


def _without_unheard_ends(
    unfolded: UnfoldedNoteArray, onsets: Floats, confidences: Floats
) -> Floats:
    """Cut off a run of unheard chords at either end of each passage.

    While the last chord of an excerpt rings, the coarse path may hurry on through unplayed bars.
    """
    chords = unfolded.notes["chord"]
    onsets = onsets.copy()
    chord_confidences = np.bincount(chords, confidences) / np.maximum(np.bincount(chords), 1)
    for passage in np.unique(unfolded.passage):
        own = np.unique(chords[(unfolded.passage == passage) & ~np.isnan(onsets)])
        for inwards in own, own[::-1]:
            shortfalls = np.cumsum(_UNHEARD_CONFIDENCE - chord_confidences[inwards])
            if shortfalls.max(initial=0) > _UNHEARD_CONFIDENCE * _MOST_UNHEARD_CHORDS:
                unheard = inwards[: np.argmax(shortfalls) + 1]
                onsets[np.isin(chords, unheard)] = np.nan
    return onsets
