"""What the two aligners share in judging how sure an alignment is."""

import numpy as np

from accompanist.support.arrays import Floats

FEWEST_NOTES = 12
# If the score explains less of a performance than this, it is probably another piece.
LEAST_SHARE = 0.58

TOO_FEW = "it has too few notes to be sure of the place"
ANOTHER_PIECE = "little of it fits this score; check that it is this piece"


def passage_confidence(matched_notes: Floats) -> Floats:
    """A factor from 0 to 1 that is small for a short passage, since a few notes fit anywhere."""
    return np.asarray(1 - np.exp(-((matched_notes / (FEWEST_NOTES / 2)) ** 2)))


def sigmoid(log_odds: Floats) -> Floats:
    """The probability, in a form that cannot overflow."""
    return np.asarray(0.5 + 0.5 * np.tanh(log_odds / 2))
