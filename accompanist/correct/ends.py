"""Where the corrected notes end. A singer breathes, and forms the next note, in the time of the one before."""

import numpy as np

from accompanist.correct.melody import RESTORED, Meant, Melody
from accompanist.support.arrays import Indices

# the longest silence that is no rest, and its share of the step besides
_BREATH_TICKS = 20
_BREATH_SHARE = 0.1
_OVERHANG_TICKS = 6
_TOUCHING_TICKS = 6


def note_ends(melody: Melody, meant: Meant) -> Indices:
    """Notation keeps its values. Otherwise a note lasts until the next, or until the beat after its sound."""
    ticks = meant.ticks
    is_sung = meant.sources != RESTORED
    sung_starts = np.where(is_sung, melody.starts[meant.sources], ticks)
    lasts = np.maximum(melody.starts.searchsorted(np.append(sung_starts[1:], np.inf)) - 1, 0)
    breaks = np.flatnonzero(np.append(melody.starts[1:] - melody.ends[:-1] > _TOUCHING_TICKS, True))
    sung_ends = melody.ends[
        np.minimum(lasts, breaks[breaks.searchsorted(np.where(is_sung, meant.sources, lasts))])
    ]

    following = np.append(ticks[1:], ticks[-1] + 10**6)
    ends = np.maximum(np.rint(sung_ends).astype(np.intp) - _OVERHANG_TICKS, ticks + 1)
    ends += -melody.barring.within_bar(ends) % melody.barring.beat_ticks
    is_legato = following - sung_ends <= _BREATH_TICKS + _BREATH_SHARE * np.minimum(
        following - ticks, 192
    )
    ends = np.where(is_legato, following, ends)
    if melody.is_written:
        is_as_written = is_sung & (abs(sung_starts - ticks) < 0.5) & (lasts == meant.sources)
        ends = np.where(is_as_written, np.ceil(sung_ends - 0.2).astype(np.intp), ends)
    return np.clip(ends, ticks + 1, following)
