"""The layers of a melody under the fitted errors: each note by itself, and with the splinters that may follow it."""

import math
from collections.abc import Iterator

import numpy as np

from accompanist.correct import NETWORKS
from accompanist.correct.melody import Melody
from accompanist.correct.search.lattice import Layer
from accompanist.correct.singing.errors import entries, fitted_errors, shapes, splinter_features
from accompanist.support.arrays import Floats, Indices
from accompanist.support.network import fitted_network

_REACH_TICKS = 30
_MOST_ONSETS = 4
_MOST_PARTS = 3
LEVEL_SHARES = np.array([1.3, 1.3, 1, 0.5, 0.07])  # hummed tunes are plainer than pop songs as sung
_USUAL_NOTE_LOG = -5.5  # of a note's chance and fit, which a splinter does not pay
_LEAST_ODDS_LOG = -4.5
_WRITTEN_LEAK = 0.02  # the fit of another onset than the written one
_OCTAVE_LEAP = 8
_LENIENCE = 1.5  # with onsets, whose errors were fitted on pairs chosen for being near


def splinter_odds(melody: Melody) -> Floats:
    """As logarithms."""
    return fitted_network(NETWORKS, "splinters")(splinter_features(melody))[:, 0]


def layers_of(melody: Melody, odds: Floats) -> Iterator[Layer]:
    errors = fitted_errors()
    shape = shapes(melody)
    is_entry = entries(melody)
    lengths = melody.ends - melody.starts
    is_exact = melody.is_exact
    latest = -1
    for first, start in enumerate(melody.starts.tolist()):
        ticks = np.arange(max(round(start) - _REACH_TICKS, 0), round(start) + _REACH_TICKS + 1)
        ticks = ticks[melody.barring.is_plain(ticks) | (is_exact[first] & (ticks == round(start)))]
        lates = (start - ticks) * melody.tick_seconds / _LENIENCE
        fits = errors.onset_fits(lates, is_entry[first]) * LEVEL_SHARES[melody.barring.level(ticks)]
        if is_exact[first]:
            fits = np.where(ticks == round(start), 1, _WRITTEN_LEAK * fits)
            lates = 0 * lates
        best = np.sort(np.argsort(-fits / (1 + (lates / errors.onset_change) ** 2))[:_MOST_ONSETS])
        later = ticks[best][ticks[best] > latest]
        if not len(later):  # more notes than places: one off the grid keeps a way through
            ticks[best[-1]] = latest + 1
            fits[best[-1]] = 1e-4
        latest = int(later.min()) if len(later) else latest + 1
        for end in range(first + 1, min(first + _MOST_PARTS, len(lengths)) + 1):
            if (joined := odds[first + 1 : end].sum()) < _LEAST_ODDS_LOG:
                break
            main = first + int(lengths[first:end].argmax())
            pitches = _pitches_open_to(melody.pitches, main)
            pitch_fits = errors.pitch_fits(melody.pitches[main] - pitches, shape[main : main + 1])
            chance = joined + (end - first - 1) * (
                _USUAL_NOTE_LOG + melody.is_written * math.log(0.3)
            )
            yield Layer(
                first, end, chance, ticks[best], pitches, fits[best], pitch_fits, lates[best]
            )


def _pitches_open_to(pitches: Floats, note: int) -> Indices:
    """Two semitones either way, and the octave if it stands far from its neighbours."""
    leaps = np.delete(pitches[max(note - 1, 0) : note + 2], min(note, 1)) - pitches[note]
    octaves = [12 * way for way in (-1, 1) if len(leaps) and (way * leaps).min() >= _OCTAVE_LEAP]
    found: Indices = round(pitches[note]) + np.array([-2, -1, 0, 1, 2, *octaves])
    return found[(found >= 0) & (found < 128)]
