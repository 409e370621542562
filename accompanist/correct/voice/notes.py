"""Cuts a contour into notes: at silences, at dips in loudness, and where the pitch settles on a new level."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accompanist.audio.contour import FRAMES_PER_SECOND, Contour
from accompanist.correct.melody import Barring, Melody
from accompanist.score.model import COMMON_TIME
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Floats
from accompanist.support.errors import AccompanistError

# a consonant is that much quieter than the voice on both sides
_DIP_DB = 5.0
_DIP_FRAMES = 8
_LEVEL_COST = 4.0  # in squared semitones; half a cycle of a wide vibrato gains less
_SHORTEST_FRAMES = 6
_GLIDE_FRAMES = 10
_LONGEST_LEVEL_FRAMES = 400
_SAME_SEMITONES = 0.6
_Span = tuple[int, int]


def sung_notes(contour: Contour) -> Melody:
    """In the singer's own tuning, and in bars that mean nothing: a quarter is a second."""
    spans = [
        note for syllable in _syllables(contour) for note in _notes(contour.pitches, *syllable)
    ]
    if not spans:
        raise AccompanistError(
            "no singing or humming is heard in it; record one voice, with no accompaniment"
        )
    pitches = np.array([_level(contour.pitches, span) for span in spans])
    decibels = np.array([contour.decibels[first:end].max() for first, end in spans])
    starts, ends = np.array(spans).T * TICKS_PER_QUARTER / FRAMES_PER_SECOND
    pitches -= np.angle(np.sqrt(ends - starts) @ np.exp(2j * np.pi * pitches)) / 2 / np.pi
    velocities = np.clip(80 + 2 * (decibels - np.median(decibels)), 30, 120).astype(np.intp)
    return Melody(starts, ends, pitches, velocities, Barring.of(COMMON_TIME), 60)


def _syllables(contour: Contour) -> Iterator[_Span]:
    decibels = contour.decibels
    around = sliding_window_view(np.pad(decibels, _DIP_FRAMES, "edge"), 2 * _DIP_FRAMES + 1)
    depths = (
        np.minimum(around[:, :_DIP_FRAMES].max(axis=1), around[:, -_DIP_FRAMES:].max(axis=1))
        - decibels
    )
    is_dip = (depths > _DIP_DB) & (
        decibels <= around[:, _DIP_FRAMES - 3 : _DIP_FRAMES + 4].min(axis=1)
    )
    edges = np.flatnonzero(
        np.diff(~np.isnan(contour.pitches) & ~is_dip, prepend=False, append=False)
    )
    for first, end in edges.reshape(-1, 2).tolist():
        is_loud = (
            decibels[first:end] > decibels[first:end].max() - 4 * _DIP_DB
        )  # pYIN's window hears a note early
        if end - (first := first + int(is_loud.argmax())) >= _SHORTEST_FRAMES:
            yield first, end


def _notes(pitches: Floats, first: int, end: int) -> list[_Span]:
    """A glide or a scoop belongs to the note that it leads to, and a last fall to the note before."""
    notes: list[_Span] = []
    for start, stop in pairwise(first + cut for cut in _level_cuts(pitches[first:end])):
        begin = notes[-1][1] if notes else first
        if stop - start < _GLIDE_FRAMES and (stop < end or notes):
            continue
        if (
            notes
            and abs(_level(pitches, (start, stop)) - _level(pitches, notes[-1])) < _SAME_SEMITONES
        ):
            notes[-1] = (notes[-1][0], stop)
        else:
            notes.append((begin, stop))
    return [*notes[:-1], (notes[-1][0], end)]


def _level_cuts(pitches: Floats) -> list[int]:
    """Those of the step function that fits best, at a cost for each step. Fast slides count for little."""
    weights = 1 / (1 + (np.gradient(pitches) / 0.4) ** 2) ** 2 + 1e-3
    count, total, squares = (
        np.append(0, np.cumsum(weights * pitches**power)) for power in range(3)
    )
    costs = np.zeros(len(count))
    parents = np.zeros(len(count), np.intp)
    for end in range(1, len(count)):
        firsts = slice(max(end - _LONGEST_LEVEL_FRAMES, 0), end)
        misfits = (
            squares[end]
            - squares[firsts]
            - (total[end] - total[firsts]) ** 2 / (count[end] - count[firsts])
        )
        parents[end] = firsts.start + (offers := costs[firsts] + misfits).argmin()
        costs[end] = offers.min() + _LEVEL_COST
    cuts = [len(pitches)]
    while cuts[-1]:
        cuts.append(int(parents[cuts[-1]]))
    return cuts[::-1]


def _level(pitches: Floats, span: _Span) -> float:
    """The start is left out, since the voice is still on its way."""
    frames = np.sort(pitches[span[0] + (span[1] - span[0]) // 4 : span[1]])
    return float(frames[len(frames) // 5 : len(frames) - len(frames) // 5].mean())
