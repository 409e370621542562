"""Where the corrected notes end.

A singer breathes, and forms the next note, in the time of the one before. So a short silence is
no rest.
"""

import numpy as np

from accompanist.correct.melody import RESTORED, CorrectedNotes, Melody
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Floats, Indices

# The longest silence that is no rest: these ticks, and this share of the inter-onset interval
_BREATH_TICKS = 20
_BREATH_SHARE = 0.1
_LONGEST_INTERVAL_TICKS = 4 * TICKS_PER_QUARTER
_OVERHANG_TICKS = 6  # by which a note may ring over a beat, and still end on it
_TOUCHING_TICKS = 6
_NEVER = 10**6


def note_ends(melody: Melody, corrected: CorrectedNotes) -> Indices:
    """A note lasts until the next, or until the beat after its sound. Notation keeps its values."""
    ticks = corrected.ticks
    following = np.append(ticks[1:], ticks[-1] + _NEVER)
    is_sung = corrected.sources != RESTORED
    sung_starts = np.where(is_sung, melody.starts[corrected.sources], ticks)
    # The first and the last of the sung notes in each corrected note's time
    lasts = np.maximum(melody.starts.searchsorted(np.append(sung_starts[1:], np.inf)) - 1, 0)
    firsts = np.where(is_sung, corrected.sources, lasts)
    sung_ends = _ends_of_sound(melody, firsts, lasts)

    ends = np.maximum(np.rint(sung_ends).astype(np.intp) - _OVERHANG_TICKS, ticks + 1)
    ends += -melody.grid.within_bar(ends) % melody.grid.beat_ticks
    breath = _BREATH_TICKS + _BREATH_SHARE * np.minimum(following - ticks, _LONGEST_INTERVAL_TICKS)
    ends = np.where(following - sung_ends <= breath, following, ends)
    if melody.is_quantised:
        is_as_written = is_sung & (abs(sung_starts - ticks) < 0.5) & (lasts == corrected.sources)
        ends = np.where(is_as_written, np.ceil(sung_ends - 0.2).astype(np.intp), ends)
    return np.clip(ends, ticks + 1, following)


def _ends_of_sound(melody: Melody, firsts: Indices, lasts: Indices) -> Floats:
    """For each range of sung notes, the tick at which it first falls silent."""
    is_before_silence = np.append(melody.starts[1:] - melody.ends[:-1] > _TOUCHING_TICKS, True)
    breaks = np.flatnonzero(is_before_silence)
    return melody.ends[np.minimum(lasts, breaks[breaks.searchsorted(firsts)])]
