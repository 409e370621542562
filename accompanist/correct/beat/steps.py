"""How likely a sung onset is at each phase of the bar, by the style's rhythms and a singer's inexactness."""

import numpy as np

from accompanist.correct.language.style import Style, family_of
from accompanist.correct.melody import TICKS_PER_PLACE, Barring
from accompanist.correct.singing.readings import LEVEL_SHARES
from accompanist.score.model import Meter
from accompanist.score.ticks import to_ticks
from accompanist.support.arrays import Floats

TICKS_PER_PHASE = 2
# how exact singers are, and the share of onsets that are anywhere
_ONSET_TICKS = 3.0
_STRAY = 0.02
_SKIP_SHARES = (0.2, 0.5)  # for a downbeat, and for a strong beat, that no note begins on
_FLATTENING = 0.7  # a power of the counts, since other tunes move more slowly than pop songs
_OPENING_SHARES = np.array([1, 0.04, 0.02, 0.002, 0])  # by level in the bar


def opening_fits(meter: Meter, place: int | None) -> Floats:
    """Logarithms, by phase. `place` is the known one."""
    ticks = np.arange(0, bar := to_ticks(meter.bar_quarters), TICKS_PER_PHASE)
    shares = _OPENING_SHARES[Barring.of(meter).level(ticks)]
    fits: Floats = np.log(_blur(len(ticks)) @ shares / shares.sum())
    if place is not None:
        fits = -((((ticks - place + bar / 2) % bar - bar / 2) / _ONSET_TICKS) ** 2)
    return fits


def step_fits(style: Style, meter: Meter) -> Floats:
    """The log chance of the next onset, by the phase of the last and the phases between them, up to three bars."""
    barring = Barring.of(meter)
    phases = to_ticks(meter.bar_quarters) // TICKS_PER_PHASE
    ticks = np.arange(4 * phases) * TICKS_PER_PHASE
    rows = np.arange(phases)[:, None]
    steps = np.arange(len(ticks)) - rows
    counts = _by_beat(style, barring)
    shares = LEVEL_SHARES[barring.level(ticks)] * barring.is_plain(ticks)
    pairs = (
        counts[rows % len(counts), np.clip(steps, 0, counts.shape[1] - 1)]
        * shares
        * shares[rows]
        * (steps > 0)
    )
    for period, share in zip(
        (phases, phases // 2 if meter.count % 4 == 0 else phases), _SKIP_SHARES, strict=True
    ):
        pairs *= share ** np.clip(
            (rows + steps - 1) // period - rows // period - (rows == 0) * (period < phases), 0, 2
        )
    pairs = _blur(phases) @ pairs @ _blur(len(ticks))
    fits: Floats = np.log(
        (pairs / pairs.sum(axis=1, keepdims=True))[rows, rows + np.arange(3 * phases)]
    )
    return fits


def _by_beat(style: Style, barring: Barring) -> Floats:
    """Counts by the phase within a beat and the step. Simple meters share them, or habits would decide."""
    counts = (
        style.counts("6/8" if family_of(barring.meter) == "6/8" else "4/4", False).sum(
            axis=(0, 2, 4)
        )
        + 1
    )
    places = np.arange(len(counts))[:, None]
    beat = barring.beat_ticks // TICKS_PER_PLACE
    by_step = counts[places, (places + np.arange(len(counts) + 1)) % len(counts)]
    pooled: Floats = by_step.reshape(-1, beat, len(counts) + 1).sum(axis=0) ** _FLATTENING
    return pooled.repeat(TICKS_PER_PLACE // TICKS_PER_PHASE, 0).repeat(
        TICKS_PER_PLACE // TICKS_PER_PHASE, 1
    )


def _blur(size: int) -> Floats:
    """From each phase of a circle to each other."""
    apart = (np.arange(size)[:, None] - np.arange(size) + size // 2) % size - size // 2
    bell = (1 + (apart * TICKS_PER_PHASE / _ONSET_TICKS) ** 2 / 3) ** -2
    found: Floats = (1 - _STRAY) * bell / bell[0].sum() + _STRAY / size
    return found
