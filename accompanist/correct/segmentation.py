"""Note segmentation of a voice's pitch contour.

It is cut at silences, at dips in loudness, and where the pitch settles on a new level.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from accompanist.audio.contour import FRAMES_PER_SECOND, PitchContour
from accompanist.correct.melody import Melody, MetricalGrid
from accompanist.score.model import COMMON_TIME
from accompanist.score.ticks import TICKS_PER_QUARTER
from accompanist.support.arrays import Flags, Floats
from accompanist.support.errors import AccompanistError

_DIP_DB = 5.0  # a consonant is this much quieter than the voice...
_DIP_FRAMES = 8  # ...within this many frames on both sides
_ONSET_DB = 20.0  # a syllable begins when it comes this near to its loudest
_SHORTEST_FRAMES = 6
_GLIDE_FRAMES = 10  # a shorter level is on the way to another
_STEP_COST = 4.0  # in squared semitones; half a cycle of a wide vibrato gains less
_LONGEST_LEVEL_FRAMES = 400
_SAME_SEMITONES = 0.6
_Span = tuple[int, int]  # the first frame, and the one after the last


def segment_notes(contour: PitchContour) -> Melody:
    """The notes in the singer's own tuning. The bars mean nothing yet: a quarter is a second."""
    spans = []
    for first, end in _syllables(contour):
        spans += _notes_of_syllable(contour.pitches, first, end)
    if not spans:
        raise AccompanistError(
            "no singing or humming is heard in it; record one voice, with no accompaniment"
        )
    starts, ends = np.array(spans).T * TICKS_PER_QUARTER / FRAMES_PER_SECOND
    pitches = np.array([_steady_pitch(contour.pitches, span) for span in spans])
    pitches -= _tuning(pitches, weights=np.sqrt(ends - starts))
    decibels = np.array([contour.decibels[first:end].max() for first, end in spans])
    velocities = np.clip(80 + 2 * (decibels - np.median(decibels)), 30, 120).astype(np.intp)
    return Melody(starts, ends, pitches, velocities, MetricalGrid.of(COMMON_TIME), 60)


def _tuning(pitches: Floats, weights: Floats) -> float:
    """The circular mean of the pitches' fractions, in semitones."""
    return float(np.angle(weights @ np.exp(2j * np.pi * pitches)) / 2 / np.pi)


def _syllables(contour: PitchContour) -> Iterator[_Span]:
    is_voiced = ~np.isnan(contour.pitches) & ~_is_dip(contour.decibels)
    edges = np.flatnonzero(np.diff(is_voiced, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        # pYIN's window hears a note early, so its quiet first frames are left out.
        decibels = contour.decibels[first:end]
        onset = first + int(np.argmax(decibels > decibels.max() - _ONSET_DB))
        if end - onset >= _SHORTEST_FRAMES:
            yield onset, end


def _is_dip(decibels: Floats) -> Flags:
    """For each frame, whether it is the bottom of a dip in loudness."""
    around = sliding_window_view(np.pad(decibels, _DIP_FRAMES, "edge"), 2 * _DIP_FRAMES + 1)
    before = around[:, :_DIP_FRAMES].max(axis=1)
    after = around[:, -_DIP_FRAMES:].max(axis=1)
    is_deep = np.minimum(before, after) - decibels > _DIP_DB
    is_bottom = decibels <= around[:, _DIP_FRAMES - 3 : _DIP_FRAMES + 4].min(axis=1)
    is_dip: Flags = is_deep & is_bottom
    return is_dip


def _notes_of_syllable(pitches: Floats, first: int, end: int) -> list[_Span]:
    """A glide belongs to the note that it leads to, and a last fall to the note before it."""
    notes: list[_Span] = []
    for level in pairwise(first + cut for cut in _change_points(pitches[first:end])):
        start, stop = level
        is_last_chance = stop == end and not notes
        if stop - start < _GLIDE_FRAMES and not is_last_chance:
            continue
        if not notes:
            notes.append((first, stop))
            continue
        last_start, last_stop = notes[-1]
        interval = _steady_pitch(pitches, level) - _steady_pitch(pitches, notes[-1])
        if abs(interval) < _SAME_SEMITONES:
            notes[-1] = (last_start, stop)
        else:
            notes.append((last_stop, stop))
    notes[-1] = (notes[-1][0], end)
    return notes


def _change_points(pitches: Floats) -> list[int]:
    """Those of the step function with the least squared error, at a cost for each step.

    They are found by dynamic programming, and include both ends. Fast slides count for little.
    """
    weights = 1 / (1 + (np.gradient(pitches) / 0.4) ** 2) ** 2 + 1e-3
    counts = np.append(0, np.cumsum(weights))
    totals = np.append(0, np.cumsum(weights * pitches))
    squares = np.append(0, np.cumsum(weights * pitches**2))
    costs = np.zeros(len(counts))
    backpointers = np.zeros(len(counts), np.intp)
    for end in range(1, len(counts)):
        firsts = slice(max(end - _LONGEST_LEVEL_FRAMES, 0), end)
        explained = (totals[end] - totals[firsts]) ** 2 / (counts[end] - counts[firsts])
        errors = squares[end] - squares[firsts] - explained
        offers = costs[firsts] + errors
        backpointers[end] = firsts.start + offers.argmin()
        costs[end] = offers.min() + _STEP_COST
    cuts = [len(pitches)]
    while cuts[-1]:
        cuts.append(int(backpointers[cuts[-1]]))
    return cuts[::-1]


def _steady_pitch(pitches: Floats, span: _Span) -> float:
    """A trimmed mean. The first quarter is left out, since the voice is still on its way."""
    first, end = span
    frames = np.sort(pitches[first + (end - first) // 4 : end])
    trimmed = len(frames) // 5
    return float(frames[trimmed : len(frames) - trimmed].mean())
