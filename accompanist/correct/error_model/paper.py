"""The error model and the search of Hiramatsu and others: equations 5 to 8, section 2.4.

A meant symbol may be given twice (an insertion) or passed over (a deletion), and is then changed by
Gaussian noise (a substitution). The settings `inserted`, `deleted` and `first_deleted` are the
paper's psi(i, i), psi(i, i + 2) and eta(1).

The paper's experiment is given the key, and fixes the number of notes. We search over both, with
no prior on either, but only near the sung onsets and pitches.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from accompanist.correct.language.model import (
    REST,
    LanguageModel,
    MelodySymbols,
    symbols_with_rests,
)
from accompanist.correct.melody import (
    RESTORED,
    TICKS_PER_POSITION,
    CorrectedNotes,
    Melody,
    MetricalGrid,
)
from accompanist.correct.search.lattice import Lattice, NoteCandidates, SingerChain
from accompanist.settings.model import CorrectingSettings
from accompanist.support.arrays import Floats, Indices

_LEAST_STRENGTH = 0.1
_MOST_COPIES = 3
_FARTHEST_POSITIONS = 4
_FARTHEST_SEMITONES = 2
# A deleted note is sought on so many tatums, at most two bars before the next sung one, and at
# least a thirty-second note from either neighbour.
_MOST_DELETED_ONSETS = 8
_FARTHEST_DELETED_TICKS = 384
_NEAREST_DELETED_TICKS = 6


def correct_as_published(
    melody: Melody, language_model: LanguageModel, keys: Sequence[int], settings: CorrectingSettings
) -> CorrectedNotes:
    """The Viterbi path in the best key. The strength scales both variances."""
    strength = max(settings.strength, _LEAST_STRENGTH)
    settings = replace(
        settings,
        onset_variance=settings.onset_variance * strength,
        pitch_variance=settings.pitch_variance * strength,
    )
    symbols = symbols_with_rests(melody)
    candidates = [*_sung(symbols, settings), *_deleted(symbols, melody.grid, settings)]
    lattice = Lattice(candidates, melody.grid, language_model, SingerChain(), has_rests=True)
    _, path = max(map(lattice.viterbi, keys), key=lambda result: result[0])
    nodes = lattice.nodes[path]
    nodes = nodes[nodes["pitch"] != REST]
    layers = [lattice.layers[index] for index in nodes["layer"]]
    sources = [RESTORED if layer.is_deleted else symbols.notes[layer.first] for layer in layers]
    return CorrectedNotes(nodes["tick"], nodes["pitch"], np.array(sources))


def _substitution(errors: Floats, variance: float) -> Floats:
    """One factor of equation 8, normalised over the integers, and multiplied along each row."""
    total = np.exp(-(np.arange(-30, 31) ** 2) / 2 / variance).sum()
    probabilities = np.maximum(np.exp(-(errors**2) / 2 / variance) / total, 1e-12)
    products: Floats = probabilities.prod(axis=1)
    return products


def _sung(symbols: MelodySymbols, settings: CorrectingSettings) -> Iterator[NoteCandidates]:
    """The meant symbols that were given once or more."""
    positions = symbols.starts / TICKS_PER_POSITION
    first_step = math.log(1 - settings.first_deleted)
    ordinary_step = math.log(1 - settings.inserted - settings.deleted)
    earliest = -1
    for first, position in enumerate(positions):
        nearest = round(position)
        near = np.arange(max(nearest - _FARTHEST_POSITIONS, 0), nearest + _FARTHEST_POSITIONS + 1)
        # One more position keeps a path open, however many notes crowd together.
        earliest = max(earliest + 1, nearest)
        near = np.union1d(near, earliest)
        sung_pitch = symbols.pitches[first]
        pitches = np.array([REST]) if sung_pitch == REST else _pitches_around([sung_pitch])
        step = ordinary_step if first else first_step
        for end in range(first + 1, min(first + _MOST_COPIES, len(positions)) + 1):
            insertions = end - first - 1
            is_too_far = positions[end - 1] - position > 2 * _FARTHEST_POSITIONS
            if insertions and (is_too_far or REST in symbols.pitches[first:end]):
                break
            onset_errors = near[:, None] - positions[first:end]
            pitch_errors = pitches[:, None] - symbols.pitches[first:end]
            yield NoteCandidates(
                first=first,
                end=end,
                log_probability=step + insertions * math.log(settings.inserted),
                ticks=near * TICKS_PER_POSITION,
                pitches=pitches,
                onset_emissions=_substitution(onset_errors, settings.onset_variance),
                pitch_emissions=_substitution(pitch_errors, settings.pitch_variance)[:, None],
            )


def _deleted(
    symbols: MelodySymbols, grid: MetricalGrid, settings: CorrectingSettings
) -> Iterator[NoteCandidates]:
    """A meant note that was passed over, before each sung symbol that leaves room for one."""
    ordinary_step = 1 - settings.inserted - settings.deleted
    for after, start in enumerate(symbols.starts):
        earliest = symbols.starts[after - 1] + _NEAREST_DELETED_TICKS if after else 0
        earliest = math.ceil(max(earliest, start - _FARTHEST_DELETED_TICKS))
        ticks = np.arange(earliest, start - _NEAREST_DELETED_TICKS).astype(np.intp)
        ticks = ticks[grid.is_tatum(ticks)]
        if not len(ticks):
            continue
        strongest = np.argsort(grid.level(ticks), kind="stable")[:_MOST_DELETED_ONSETS]
        neighbours = symbols.pitches[max(after - 1, 0) : after + 1]
        pitches = _pitches_around([pitch for pitch in neighbours if pitch != REST])
        deletion = settings.deleted if after else settings.first_deleted
        yield NoteCandidates(
            first=after,
            end=after,
            # The symbol after it pays for an ordinary step, which is given back here.
            log_probability=math.log(deletion / ordinary_step),
            ticks=np.sort(ticks[strongest]),
            pitches=pitches,
            onset_emissions=np.ones(len(strongest)),
            pitch_emissions=np.ones((len(pitches), 1)),
        )


def _pitches_around(sung: Sequence[float]) -> Indices:
    lowest = max(round(min(sung)) - _FARTHEST_SEMITONES, 0)
    highest = min(round(max(sung)) + _FARTHEST_SEMITONES, 127)
    return np.arange(lowest, highest + 1)
