"""A learned similarity: small networks predict each aspect of expression from the score features.

The predictions are not played. They serve as coordinates, in which two passages are near each
other if the pianists of the training set would have treated them alike.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.render.expression import NOTE_ASPECTS, STEP_ASPECTS, Expression
from accompanist.render.features.notes import note_features, style_features
from accompanist.render.features.onsets import OnsetContext
from accompanist.render.segmented_score import SegmentedScore
from accompanist.support.arrays import Floats, Indices
from accompanist.support.network import Network

_NOTES_AT_ONCE = 1000  # keeps the tables small


class ScoreFeatures(NamedTuple):
    by_onset: Floats  # [onset, feature]
    by_note: Floats  # [note, feature]
    onset_of_note: Indices
    onset_of_step: Indices  # the latest onset at the start of each step

    def of_notes(self, notes: slice) -> Floats:
        """For each note, the features of its onset and then its own."""
        return np.hstack([self.by_onset[self.onset_of_note[notes]], self.by_note[notes]])


def extract_features(piece: SegmentedScore) -> ScoreFeatures:
    notes = piece.notes
    onsets = OnsetContext(piece)
    by_note = note_features(notes, onsets)
    by_onset = onsets.features()
    for name, value in style_features(notes, onsets, by_note).items():
        by_onset[name] = np.full(len(notes.onsets), value)
    latest_onsets = onsets.steps.searchsorted(np.arange(piece.tree.step_count), "right") - 1
    return ScoreFeatures(
        by_onset=np.column_stack(list(by_onset.values())),
        by_note=np.column_stack(list(by_note.values())),
        onset_of_note=notes.onset_of_note,
        onset_of_step=np.maximum(latest_onsets, 0),
    )


def predict_expression(features: ScoreFeatures, networks: Sequence[Network]) -> Expression:
    """As factors on the marked performance. `networks` has one for each aspect."""
    by_step = [
        networks[aspect](features.by_onset)[features.onset_of_step, 0] for aspect in STEP_ASPECTS
    ]
    blocks = []
    for first in range(0, len(features.by_note), _NOTES_AT_ONCE):
        rows = features.of_notes(slice(first, first + _NOTES_AT_ONCE))
        blocks.append(np.hstack([networks[aspect](rows) for aspect in NOTE_ASPECTS]))
    by_note = np.vstack(blocks).T
    return Expression(*(np.exp(logarithms) for logarithms in (*by_step, *by_note)))
