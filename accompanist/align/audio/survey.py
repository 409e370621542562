"""The coarse pass: which bars were played when, through repeats, jumps, and whatever is not the music.

The score is cut into slices about as long as a sketch's step. A path moves on by up to three slices a step, along any
written way, or leaves for the state *elsewhere*: silence, talk or applause, from which it may come back anywhere.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.align.arrays import Floats, Indices
from accompanist.align.audio.features import Features
from accompanist.align.audio.keys import keys_in_spans
from accompanist.align.audio.spectrum import FRAME_SECONDS
from accompanist.align.route import Visit, written_way
from accompanist.align.sheet import Sheet
from accompanist.kernels import kernel

ELSEWHERE = -1
_LEAST_FRAMES_EACH = 10
_MOST_CELLS = 1e8  # a byte each; a longer recording takes longer steps
_BLOCK_STEPS = 128
# Costs, in cosines of one step
_STEP_COSTS = (0.03, 0.0, 0.04, 0.12)  # by the slices moved on
_JUMP_COST, _MID_BAR_COST = 2.0, 0.5  # for leaving, and again for coming back
_ELSEWHERE_SHARE = 0.4  # it is as good as a slice that lies this far from the average one to the best
_FROM_ELSEWHERE = 255
_TEMPO_TRIES, _SAME_TEMPO = 3, 1.25
_LONGEST_PAUSE_SECONDS, _PAUSE_SLICES = 30, 6
_MUSIC_LENGTH = 0.9  # of a sketch's vector
_SAMPLE_STEPS, _SAMPLE_PLACES = 60, (0.15, 0.4, 0.6, 0.85)
_SEMITONES, _SEMITONE_COST = range(-12, 13), 0.002  # a step


class Survey(NamedTuple):
    """The route, and a row for each step that lies in the music."""

    visits: list[Visit]
    seconds: Floats
    visit: Indices
    share: Floats  # how far through its bar
    step_seconds: float
    covered: float  # of the steps that sound like music, the share that have a row


class _Slices:
    def __init__(self, sheet: Sheet, written_seconds_each: float) -> None:
        counts = np.maximum(1, np.rint(sheet.bar_lengths / written_seconds_each)).astype(np.int64)
        firsts = np.concatenate([[0], np.cumsum(counts)])
        self.bar = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(firsts[-1]) - firsts[self.bar]
        self.middle = (within + 0.5) / counts[self.bar]
        self.starts = sheet.bar_starts[self.bar] + sheet.bar_lengths[self.bar] * within / counts[self.bar]

        following = [[i + 1] for i in range(firsts[-1])]
        for bar, ways in enumerate(sheet.score.form.next_bars):
            following[firsts[bar + 1] - 1] = [int(firsts[way]) for way in ways]
        moves: list[dict[int, float]] = [{} for _ in following]
        for source in range(len(following)):
            reached = [source]
            for cost in _STEP_COSTS:
                for target in reached:
                    if len(moves[target]) < _FROM_ELSEWHERE:
                        moves[target].setdefault(source, cost)
                reached = [later for target in reached for later in following[target]]
        self.first_moves = np.cumsum([0, *map(len, moves)])
        self.sources = np.array([source for into in moves for source in into])
        self.costs = np.array([cost for into in moves for cost in into.values()], np.float32)

        # It is free to begin with the first note, and to end with the last.
        self.coming = np.where(within, _JUMP_COST + _MID_BAR_COST, _JUMP_COST).astype(np.float32)
        self.leaving = np.full(len(within), _JUMP_COST, np.float32)
        self.coming[np.searchsorted(self.starts, sheet.presses["written_seconds"][0], "right") - 1] = 0
        for bar in sheet.last_bars:
            last_onset = sheet.presses["written_seconds"][sheet.first_presses[bar + 1] - 1]
            self.leaving[np.searchsorted(self.starts, last_onset, "right") - 1 : firsts[bar + 1]] = 0


def settle_semitones(sheet: Sheet, features: Features) -> int:
    """By how many the recording is above the score: the shift under which a few samples of it fit best."""
    frames_each = 2 * _LEAST_FRAMES_EACH
    heard, slices = features.sketch(frames_each), _Slices(sheet, frames_each * FRAME_SECONDS)
    heard = heard[np.linalg.norm(heard, axis=1) > _MUSIC_LENGTH]
    firsts = np.multiply(_SAMPLE_PLACES, len(heard)).astype(int) - _SAMPLE_STEPS // 2
    heard = heard[np.intersect1d(firsts[:, None] + np.arange(_SAMPLE_STEPS), np.arange(len(heard)))]

    def fit(semitones: int) -> float:
        written = features.sketch_keys(*keys_in_spans(sheet.presses, slices.starts, semitones))
        return _best_path(slices, heard, written, relative=False)[1] - _SEMITONE_COST * abs(semitones) * len(heard)

    return max(sorted(_SEMITONES, key=abs), key=fit)


def survey(sheet: Sheet, features: Features, semitones: int) -> Survey:
    """Begins at the written tempo, and tries again at the one that it finds."""
    stretch = 1.0
    for _ in range(_TEMPO_TRIES):
        cells_at_one_frame = features.frames * sheet.bar_lengths.sum() * stretch / FRAME_SECONDS
        frames_each = max(_LEAST_FRAMES_EACH, int(np.sqrt(cells_at_one_frame / _MOST_CELLS)) + 1)
        slices = _Slices(sheet, frames_each * FRAME_SECONDS / stretch)
        written = features.sketch_keys(*keys_in_spans(sheet.presses, slices.starts, semitones))
        heard = features.sketch(frames_each)
        path = _best_path(slices, heard, written, relative=True)[0]
        moved = np.diff(path)[(path[:-1] != ELSEWHERE) & (path[1:] != ELSEWHERE)]
        moved = moved[(moved >= 0) & (moved < len(_STEP_COSTS))]
        pace = max(moved.mean(), 0.3) if len(moved) else 1.0
        if 1 / _SAME_TEMPO < pace < _SAME_TEMPO:
            break
        stretch /= pace

    step_seconds = frames_each * FRAME_SECONDS
    _hold_through_pauses(path, round(_LONGEST_PAUSE_SECONDS / step_seconds))
    steps = np.flatnonzero(path != ELSEWHERE)
    visits, visit_of = [Visit(int(slices.bar[path[step]]), 0) for step in steps[:1]], [0] * len(steps[:1])
    for before, step in pairwise(steps.tolist()):
        (left, passage), bar = visits[-1], int(slices.bar[path[step]])
        if step > before + 1:
            visits.append(Visit(bar, passage + 1))
        elif bar != left or path[step] < path[before]:
            visits += [Visit(each, passage) for each in written_way(sheet.score.form, left, bar) or []]
        visit_of.append(len(visits) - 1)
    seconds, shares = (steps + 0.5) * step_seconds, slices.middle[path[steps]]
    music = np.linalg.norm(heard, axis=1) > _MUSIC_LENGTH
    covered = float(music[steps].sum() / max(1, music.sum()))
    return Survey(visits, seconds, np.array(visit_of, np.int64), shares, step_seconds, covered)


def _hold_through_pauses(path: Indices, most_steps: int) -> None:
    """To go elsewhere for a moment and come back to about the same place is no jump."""
    steps = np.flatnonzero(path != ELSEWHERE)
    for gap in np.flatnonzero(np.diff(steps) > 1):
        before, after = steps[gap], steps[gap + 1]
        if after - before < most_steps and abs(path[after] - path[before]) <= _PAUSE_SLICES:
            while after < len(path) and 0 < path[before] - path[after] <= _PAUSE_SLICES and path[after] != ELSEWHERE:
                after += 1
            path[before:after] = path[before]


def _best_path(slices: _Slices, heard: Floats, written: Floats, *, relative: bool) -> tuple[Indices, float]:
    """The slice of each step, and the path's worth. Being elsewhere is worth 0, or else `relative` to the slices."""
    count = len(written)
    totals = np.append(np.full(count, -np.inf), 0.0)  # the last is elsewhere's
    choices, left_from = np.empty((len(heard), count), np.uint8), np.empty(len(heard), np.int64)
    moves = slices.first_moves, slices.sources, slices.costs, slices.coming, slices.leaving
    for first in range(0, len(heard), _BLOCK_STEPS):
        block = slice(first, first + _BLOCK_STEPS)
        fits = heard[block] @ written.T
        if relative:
            mean, best = fits.mean(axis=1, keepdims=True), fits.max(axis=1, keepdims=True)
            fits -= mean + _ELSEWHERE_SHARE * (best - mean)
        _advance(*moves, fits, totals, totals.copy(), choices[block], left_from[block])
    totals[:-1] -= slices.leaving
    state, path = int(np.argmax(totals)), np.empty(len(heard), np.int64)
    state = ELSEWHERE if state == count else state
    for step in range(len(heard) - 1, -1, -1):
        path[step] = state
        if state == ELSEWHERE:
            state = left_from[step]
        else:
            choice = int(choices[step, state])
            state = ELSEWHERE if choice == _FROM_ELSEWHERE else slices.sources[slices.first_moves[state] + choice]
    return path, float(totals.max())


@kernel
def _advance(
    first_moves: Indices,
    sources: Indices,
    costs: Floats,
    coming: Floats,
    leaving: Floats,
    fits: Floats,
    totals: Floats,
    before: Floats,
    choices: NDArray[np.uint8],
    left_from: Indices,
) -> None:
    """totals[j] = fits[step, j] + max(before[i] - cost of the move from i), for each step. It costs O(moves) a step."""
    for step in range(len(fits)):
        for j in range(len(totals)):
            before[j] = totals[j]
        left_from[step] = ELSEWHERE
        for j in range(len(coming)):
            best, choice = before[ELSEWHERE] - coming[j], _FROM_ELSEWHERE
            for move in range(first_moves[j], first_moves[j + 1]):
                if before[sources[move]] - costs[move] > best:
                    best, choice = before[sources[move]] - costs[move], move - first_moves[j]
            totals[j], choices[step, j] = best + fits[step, j], choice
            if before[j] - leaving[j] > totals[ELSEWHERE]:
                totals[ELSEWHERE], left_from[step] = before[j] - leaving[j], j
