"""The coarse pass: which bars were played when, through repeats, jumps, and whatever is not the music."""

from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from accompanist.align.audio.features import Features
from accompanist.align.audio.keys import keys_in_spans
from accompanist.align.audio.slices import ELSEWHERE, STEP_COSTS, Slices, best_path
from accompanist.align.note_array import NoteArray
from accompanist.align.route import Visit, written_way
from accompanist.audio.spectrum import FRAME_SECONDS
from accompanist.support.arrays import Floats, Indices

_LEAST_FRAMES_EACH = 10
_MOST_CELLS = 1e8  # a byte each; a longer recording takes longer steps
# cosines: of one step, and beyond that over a stretch
_SLIGHT_LOSS = 0.15
_CLEAR_LOSS = 2.5
_FIRST_STRETCHES = (
    1.0,
    0.35,
)  # a path can be any amount slower than its slices, but only three times faster
_TEMPO_TRIES = 3
_SAME_TEMPO = 1.25
_LONGEST_PAUSE_SECONDS = 30
_PAUSE_SLICES = 6
_MUSIC_LENGTH = 0.9  # of a sketch's vector
_SAMPLE_STEPS = 60
_SAMPLE_PLACES = (0.15, 0.4, 0.6, 0.85)
# a step
_SEMITONES = range(-12, 13)
_SEMITONE_COST = 0.002


class Survey(NamedTuple):
    """The route, and a row for each step that lies in the music."""

    visits: list[Visit]
    seconds: Floats
    visit: Indices
    share: Floats  # how far through its bar
    step_seconds: float
    covered: float  # of the steps that sound like music, the share that have a row


class _Attempt(NamedTuple):
    slices: Slices
    frames_each: int
    heard: Floats
    written: Floats
    path: Indices
    worth: float


def settle_semitones(sheet: NoteArray, features: Features) -> int:
    """By how many the recording is above the score: the shift under which a few samples of it fit best."""
    frames_each = 2 * _LEAST_FRAMES_EACH
    cuts = [Slices(sheet, frames_each * FRAME_SECONDS / stretch) for stretch in _FIRST_STRETCHES]
    heard = features.sketch(frames_each)
    heard = heard[np.linalg.norm(heard, axis=1) > _MUSIC_LENGTH]
    firsts = np.multiply(_SAMPLE_PLACES, len(heard)).astype(int) - _SAMPLE_STEPS // 2
    heard = heard[np.intersect1d(firsts[:, None] + np.arange(_SAMPLE_STEPS), np.arange(len(heard)))]

    def fit(semitones: int, slices: Slices) -> float:
        written = features.sketch_keys(*keys_in_spans(sheet.presses, slices.starts, semitones))
        return best_path(slices, heard, written, relative=False)[1] - _SEMITONE_COST * abs(
            semitones
        ) * len(heard)

    return max(product(sorted(_SEMITONES, key=abs), cuts), key=lambda choice: fit(*choice))[0]


def _attempt(sheet: NoteArray, features: Features, semitones: int, stretch: float) -> _Attempt:
    """Begins at this stretch of the written tempo, and tries again at the one that it finds."""
    for _ in range(_TEMPO_TRIES):
        cells_at_one_frame = features.frames * sheet.bar_lengths.sum() * stretch / FRAME_SECONDS
        frames_each = max(_LEAST_FRAMES_EACH, int(np.sqrt(cells_at_one_frame / _MOST_CELLS)) + 1)
        slices = Slices(sheet, frames_each * FRAME_SECONDS / stretch)
        heard = features.sketch(frames_each)
        written = features.sketch_keys(*keys_in_spans(sheet.presses, slices.starts, semitones))
        path, worth = best_path(slices, heard, written)
        moved = np.diff(path)[(path[:-1] != ELSEWHERE) & (path[1:] != ELSEWHERE)]
        moved = moved[(moved >= 0) & (moved < len(STEP_COSTS))]
        pace = max(moved.mean(), 0.3) if len(moved) else 1.0
        if 1 / _SAME_TEMPO < pace < _SAME_TEMPO:
            break
        stretch /= pace
    return _Attempt(slices, frames_each, heard, written, path, worth)


def survey(sheet: NoteArray, features: Features, semitones: int) -> Survey:
    attempts = (_attempt(sheet, features, semitones, stretch) for stretch in _FIRST_STRETCHES)
    slices, frames_each, heard, written, path, _ = max(
        attempts, key=lambda each: each.worth * each.frames_each
    )
    step_seconds = frames_each * FRAME_SECONDS
    most_steps = round(
        _LONGEST_PAUSE_SECONDS / step_seconds
    )  # a longer hold would make the fine pass's band too wide
    if 1 < np.diff(np.flatnonzero(path != ELSEWHERE)).max(initial=0) < most_steps:
        straight = best_path(slices, heard, written, jumps=False)[
            0
        ]  # a reprise may sound more like its model
        path = straight if _worst_loss(path, straight, heard, written) < _CLEAR_LOSS else path
    _hold_through_pauses(path, most_steps)
    steps = np.flatnonzero(path != ELSEWHERE)
    visits = [Visit(int(slices.bar[path[step]]), 0) for step in steps[:1]]
    visit_of = [0] * len(steps[:1])
    for before, step in pairwise(steps.tolist()):
        (left, passage) = visits[-1]
        bar = int(slices.bar[path[step]])
        if step > before + 1:
            visits.append(Visit(bar, passage + 1))
        elif bar != left or path[step] < path[before]:
            visits += [
                Visit(each, passage) for each in written_way(sheet.score.form, left, bar) or []
            ]
        visit_of.append(len(visits) - 1)
    seconds = (steps + 0.5) * step_seconds
    shares = slices.middle[path[steps]]
    music = np.linalg.norm(heard, axis=1) > _MUSIC_LENGTH
    covered = float(music[steps].sum() / max(1, music.sum()))
    return Survey(visits, seconds, np.array(visit_of, np.int64), shares, step_seconds, covered)


def _worst_loss(path: Indices, other: Indices, heard: Floats, written: Floats) -> float:
    """Over the stretch in which the other path fits worst beside this one. A slight loss counts for nothing."""
    own, others = (
        np.einsum("ij,ij->i", heard, written[each]) * (each != ELSEWHERE) for each in (path, other)
    )
    sums = np.cumsum(np.append(0, own - others - _SLIGHT_LOSS))
    return float(np.max(sums - np.minimum.accumulate(sums)))


def _hold_through_pauses(path: Indices, most_steps: int) -> None:
    """To go elsewhere for a moment and come back to about the same place is no jump."""
    steps = np.flatnonzero(path != ELSEWHERE)
    for gap in np.flatnonzero(np.diff(steps) > 1):
        before = steps[gap]
        after = steps[gap + 1]
        if after - before < most_steps and abs(path[after] - path[before]) <= _PAUSE_SLICES:
            while (
                after < len(path)
                and 0 < path[before] - path[after] <= _PAUSE_SLICES
                and path[after] != ELSEWHERE
            ):
                after += 1
            path[before:after] = path[before]
