"""Insertion errors: a transcriber cuts one sung note into fragments, as at a scoop or a slide.

The paper gives every insertion one probability (equation 6). We ask a small network.
"""

import numpy as np

from accompanist.correct import NETWORKS
from accompanist.correct.melody import Melody
from accompanist.support.arrays import Floats
from accompanist.support.network import fitted_network

_LONG_AGO_TICKS = -500  # where the note before the first is taken to be


def fragment_log_odds(melody: Melody) -> Floats:
    """For each note, the log odds that it and the one before it are parts of one."""
    return fitted_network(NETWORKS, "fragments")(fragment_features(melody))[:, 0]


def fragment_features(melody: Melody) -> Floats:
    """For each note, the lengths, silences and intervals of it and of its two neighbours."""
    silences = (melody.starts - np.append(_LONG_AGO_TICKS, melody.ends[:-1])) * melody.tick_seconds
    inter_onset_ticks = np.diff(melody.starts, prepend=_LONG_AGO_TICKS)
    leaps = np.diff(melody.pitches, prepend=melody.pitches[0])
    columns = [
        np.log(melody.seconds + 0.03),
        np.log(silences + 0.02).clip(max=0),
        np.log(inter_onset_ticks.clip(1, 200)),
        np.tanh(leaps / 4),
        abs(leaps) < 0.5,
        abs(leaps) < 1.5,
    ]
    own = np.column_stack(columns)
    padded = np.pad(own, ((1, 1), (0, 0)), "edge")
    before = padded[:-2]
    after = padded[2:, :4]
    return np.hstack([before, own, after])
