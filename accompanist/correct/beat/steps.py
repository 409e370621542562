"""How likely a sung onset is at each phase of the bar, by the style's rhythms and a singer's inexactness."""

import numpy as np

from accompanist.correct.language.style import Style, family_of, places_of
from accompanist.correct.melody import Barring
from accompanist.correct.singing.readings import LEVEL_SHARES
from accompanist.engrave.writer.grid import to_ticks
from accompanist.network import Floats
from accompanist.score.model import Meter

TICKS_PER_PHASE = 2
_ONSET_TICKS, _STRAY = 3.0, 0.02  # how exact singers are, and the share of onsets that are anywhere
_LONG_STEP_SHARE = 0.1  # for each whole bar in it
_OPENING_SHARES = np.array([1, 0.04, 0.02, 0.002, 0])  # by level in the bar


def opening_fits(meter: Meter, upbeat_ticks: int | None) -> Floats:
    """Logarithms, by phase."""
    ticks = np.arange(0, bar := to_ticks(meter.bar_quarters), TICKS_PER_PHASE)
    shares = _OPENING_SHARES[Barring.of(meter).level(ticks)]
    fits: Floats = np.log(_blur(len(ticks)) @ shares / shares.sum())
    if upbeat_ticks is not None:
        fits = -((((ticks + upbeat_ticks + bar / 2) % bar - bar / 2) / _ONSET_TICKS) ** 2)
    return fits


def step_fits(style: Style, meter: Meter) -> Floats:
    """The log chance of the next onset, by the phase of the last and the phases between them, up to three bars."""
    barring, phases = Barring.of(meter), to_ticks(meter.bar_quarters) // TICKS_PER_PHASE
    ticks, rows = np.arange(4 * phases) * TICKS_PER_PHASE, np.arange(phases)[:, None]
    places, steps = places_of(barring, ticks), np.arange(len(ticks)) - rows
    counts = style.counts(family_of(meter), False).sum(axis=(0, 2, 4)) + 1
    shares = LEVEL_SHARES[barring.level(ticks)] * barring.is_plain(ticks)
    pairs = counts[places[rows], places] * shares * shares[rows] * (steps > 0)
    pairs = _blur(phases) @ (pairs * _LONG_STEP_SHARE ** np.clip((steps - 1) // phases, 0, 2)) @ _blur(len(ticks))
    fits: Floats = np.log((pairs / pairs.sum(axis=1, keepdims=True))[rows, rows + np.arange(3 * phases)])
    return fits


def _blur(size: int) -> Floats:
    """From each phase of a circle to each other."""
    apart = (np.arange(size)[:, None] - np.arange(size) + size // 2) % size - size // 2
    bell = (1 + (apart * TICKS_PER_PHASE / _ONSET_TICKS) ** 2 / 3) ** -2
    found: Floats = (1 - _STRAY) * bell / bell[0].sum() + _STRAY / size
    return found
