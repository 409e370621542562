"""The paper's errors, with values set by hand: Gaussian substitutions, a symbol given twice, and one passed over."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from accompanist.correct.language.style import REST, Style, with_rests
from accompanist.correct.melody import RESTORED, TICKS_PER_PLACE, Meant, Melody
from accompanist.correct.search.lattice import Habits, Lattice, Layer
from accompanist.settings.model import Settings
from accompanist.support.arrays import Floats

_MOST_COPIES = 3
_FARTHEST_PLACES = 4
_MOST_MISSING_ONSETS = 8


def correct_as_published(
    melody: Melody, style: Style, keys: Sequence[int], settings: Settings
) -> Meant:
    """The best tune in the best key. The number of notes is left free."""
    starts, pitches, notes = with_rests(melody)
    boldness = max(settings.correcting.strength, 0.1)
    settings = settings.changed(
        onset_variance=settings.correcting.onset_variance * boldness,
        pitch_variance=settings.correcting.pitch_variance * boldness,
    )
    layers = [*_sung(starts, pitches, settings), *_missing(melody, starts, pitches, settings)]
    lattice = Lattice(layers, melody.barring, style, Habits(), has_rests=True)
    _, path = max(map(lattice.best_path, keys), key=lambda found: found[0])
    nodes = lattice.nodes[path][lattice.nodes["pitch"][path] != REST]
    chosen = (lattice.layers[index] for index in nodes["layer"])
    sources = [notes[layer.first] if layer.first < layer.end else RESTORED for layer in chosen]
    return Meant(nodes["tick"], nodes["pitch"], np.array(sources))


def _gaussian(errors: Floats, variance: float) -> Floats:
    """The product along the rows, of chances that add up to one over the whole numbers."""
    total = np.exp(-(np.arange(-30, 31) ** 2) / 2 / variance).sum()
    found: Floats = np.maximum(np.exp(-(errors**2) / 2 / variance) / total, 1e-12).prod(axis=1)
    return found


def _sung(starts: Floats, pitches: Floats, settings: Settings) -> Iterator[Layer]:
    places = starts / TICKS_PER_PLACE
    earliest = -1
    onward = math.log(1 - settings.correcting.inserted - settings.correcting.deleted)
    for first in range(len(starts)):
        earliest = max(earliest + 1, round(places[first]))  # so that there is always a way through
        near = np.arange(
            max(round(places[first]) - _FARTHEST_PLACES, 0),
            round(places[first]) + _FARTHEST_PLACES + 1,
        )
        near = np.union1d(near, earliest)
        is_rest = pitches[first] == REST
        keys = (
            np.array([REST])
            if is_rest
            else np.unique(np.clip(round(pitches[first]) + np.arange(-2, 3), 0, 127))
        )
        for end in range(first + 1, min(first + _MOST_COPIES, len(starts)) + 1):
            if end > first + 1 and (
                places[end - 1] - places[first] > 2 * _FARTHEST_PLACES or REST in pitches[first:end]
            ):
                break
            chance = onward if first else math.log(1 - settings.correcting.first_deleted)
            onsets = _gaussian(
                near[:, None] - places[first:end], settings.correcting.onset_variance
            )
            fits = _gaussian(
                keys[:, None] - pitches[first:end], settings.correcting.pitch_variance
            )[:, None]
            chance += (end - first - 1) * math.log(settings.correcting.inserted)
            yield Layer(first, end, chance, near * TICKS_PER_PLACE, keys, onsets, fits)


def _missing(
    melody: Melody, starts: Floats, pitches: Floats, settings: Settings
) -> Iterator[Layer]:
    """The layer after it pays for an ordinary step, so that is given back here."""
    for after, start in enumerate(starts):
        ticks = np.arange(
            math.ceil(max(starts[after - 1] + 6 if after else 0, start - 384)), start - 6
        ).astype(np.intp)
        ticks = ticks[melody.barring.is_plain(ticks)]
        ticks = np.sort(
            ticks[np.argsort(melody.barring.level(ticks), kind="stable")[:_MOST_MISSING_ONSETS]]
        )
        around = [pitch for pitch in pitches[max(after - 1, 0) : after + 1] if pitch != REST]
        keys = np.arange(max(round(min(around)) - 2, 0), min(round(max(around)) + 3, 128))
        chance = (settings.correcting.deleted if after else settings.correcting.first_deleted) / (
            1 - settings.correcting.inserted - settings.correcting.deleted
        )
        if len(ticks):
            yield Layer(
                after,
                after,
                math.log(chance),
                ticks,
                keys,
                np.ones(len(ticks)),
                np.ones((len(keys), 1)),
            )
