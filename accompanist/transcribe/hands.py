"""Gives a take's notes, with the CNN's opinion of each, to the hand splitter."""

import numpy as np

from accompanist.score.parts.hand_splitter import HandNote, split_hands
from accompanist.support.arrays import Indices
from accompanist.transcribe.cnn.network import NotePosteriors
from accompanist.transcribe.note_array import PerformedNotes

_LEGATO_SECONDS = 0.05  # an overlap that does not count as holding a note


def separate_hands(notes: PerformedNotes, posteriors: NotePosteriors) -> Indices:
    """RIGHT or LEFT for each note."""
    rows = zip(
        notes.cluster_onsets[notes.cluster].tolist(),
        (notes.releases - _LEGATO_SECONDS).tolist(),
        notes.pitches.tolist(),
        (-posteriors.hand).tolist(),
        strict=True,
    )
    return np.array(split_hands([HandNote(*row) for row in rows]))
