"""When an alignment is not to be believed."""

import numpy as np

from accompanist.support.arrays import Floats

FEWEST_NOTES = 12
LEAST_SHARE = 0.58  # of a performance that the score explains
TOO_FEW = "it has too few notes to be sure of the place"
ANOTHER_PIECE = "little of it fits this score; check that it is this piece"


def trust(matched_notes: Floats) -> Floats:
    """A factor on the confidence in a passage: a few notes fit in many places."""
    return np.asarray(1 - np.exp(-((matched_notes / (FEWEST_NOTES / 2)) ** 2)))
