"""The fitted weighing of the features: a few hundred become one trait for each aspect of expression.

Two places have a like trait if the pianists of the training set would have treated them alike.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from accompanist.render.expression import PEDAL, SECONDS, Expression
from accompanist.render.features.notes import note_columns, style_columns
from accompanist.render.features.onsets import Onsets
from accompanist.render.piece import Piece
from accompanist.support.arrays import Floats, Indices
from accompanist.support.network import Network

_NOTES_AT_ONCE = 1000  # keeps the tables small


class Features(NamedTuple):
    by_onset: Floats
    by_note: Floats
    onset_of_note: Indices
    onset_of_step: Indices  # the latest

    def of_notes(self, notes: slice) -> Floats:
        return np.hstack([self.by_onset[self.onset_of_note[notes]], self.by_note[notes]])


def find_features(piece: Piece) -> Features:
    layout = piece.layout
    onsets = Onsets(piece)
    notes = note_columns(layout, onsets)
    style = [
        np.full(len(layout.onsets), value)
        for value in style_columns(layout, onsets, notes).values()
    ]
    latest = onsets.steps.searchsorted(np.arange(len(piece.tree.grid) - 1), "right") - 1
    tables = (
        np.column_stack([*onsets.columns().values(), *style]),
        np.column_stack([*notes.values()]),
    )
    return Features(*tables, layout.onset_of_note, np.maximum(latest, 0))


def find_traits(features: Features, networks: Sequence[Network]) -> Expression:
    """As factors, so that fragments have ratios of them just as of expression."""
    blocks = (slice(i, i + _NOTES_AT_ONCE) for i in range(0, len(features.by_note), _NOTES_AT_ONCE))
    by_note = np.vstack(
        [
            np.hstack([net(rows) for net in networks[PEDAL + 1 :]])
            for rows in map(features.of_notes, blocks)
        ]
    )
    by_step = [
        networks[aspect](features.by_onset)[features.onset_of_step, 0]
        for aspect in (SECONDS, PEDAL)
    ]
    return Expression(*map(np.exp, (*by_step, *by_note.T)))
