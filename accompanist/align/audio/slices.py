"""The score cut into slices about as long as a step of the recording's sketch, and the best path through them.

A path moves on by up to three slices a step, along any written way. Before it begins, after it ends and in a jump it
is *elsewhere*: in silence, talk or applause.
"""

import numpy as np
from numpy.typing import NDArray

from accompanist.align.note_array import NoteArray
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import kernel

ELSEWHERE = -1
# Costs, in cosines of one step
STEP_COSTS = (0.05, 0.0, 0.06, 0.16)  # by the slices moved on
# for leaving, and again for coming back
_JUMP_COST = 2.0
_MID_BAR_COST = 0.5
_SILENT_HASTE = 3.0  # in silence, hurrying costs this many times more; or a pause would hide a jump
_ELSEWHERE_SHARE = (
    0.4  # it is as good as a slice that lies this far from the average one to the best
)
# a lower choice is the number of a move
_FROM_SILENCE = 254
_FROM_ELSEWHERE = 255
_BLOCK_STEPS = 128


class Slices:
    def __init__(self, sheet: NoteArray, written_seconds_each: float) -> None:
        counts = np.maximum(1, np.rint(sheet.bar_lengths / written_seconds_each)).astype(np.int64)
        firsts = np.concatenate([[0], np.cumsum(counts)])
        self.bar = np.repeat(np.arange(len(counts)), counts)
        within = np.arange(firsts[-1]) - firsts[self.bar]
        self.middle = (within + 0.5) / counts[self.bar]
        self.starts = (
            sheet.bar_starts[self.bar] + sheet.bar_lengths[self.bar] * within / counts[self.bar]
        )

        following = [[i + 1] for i in range(firsts[-1])]
        for bar, ways in enumerate(sheet.score.form.next_bars):
            following[firsts[bar + 1] - 1] = [int(firsts[way]) for way in ways]
        moves: list[dict[int, float]] = [{} for _ in following]
        for source in range(len(following)):
            reached = [source]
            for cost in STEP_COSTS:
                for target in reached:
                    if len(moves[target]) < _FROM_SILENCE:
                        moves[target].setdefault(source, cost)
                reached = [later for target in reached for later in following[target]]
        self.first_moves = np.cumsum([0, *map(len, moves)])
        self.sources = np.array([source for into in moves for source in into])
        self.costs = np.array([cost for into in moves for cost in into.values()], np.float32)

        self.coming = np.where(within, _JUMP_COST + _MID_BAR_COST, _JUMP_COST).astype(np.float32)
        self.leaving = np.full(len(within), _JUMP_COST, np.float32)
        self.beginning = self.coming.copy()
        self.ending = self.leaving.copy()
        self.beginning[
            np.searchsorted(self.starts, sheet.presses["written_seconds"][0], "right") - 1
        ] = 0
        for bar in sheet.last_bars:
            last_onset = sheet.presses["written_seconds"][sheet.first_presses[bar + 1] - 1]
            self.ending[np.searchsorted(self.starts, last_onset, "right") - 1 : firsts[bar + 1]] = 0


def best_path(
    slices: Slices, heard: Floats, written: Floats, *, jumps: bool = True, relative: bool = True
) -> tuple[Indices, float]:
    """The slice of each step, and the path's worth: its cosines, or by how much they beat being elsewhere."""
    totals = np.full(len(written) + 1, -np.inf)  # the last is elsewhere's
    choices = np.empty((len(heard), len(written)), np.uint8)
    left_from = np.empty(len(heard), np.int64)
    end_worths = np.empty(len(heard))
    end_slices = np.empty(len(heard), np.int64)
    moves = slices.first_moves, slices.sources, slices.costs
    doors = np.array(
        [slices.beginning, slices.coming, slices.leaving + (0 if jumps else np.inf), slices.ending]
    )
    for first in range(0, len(heard), _BLOCK_STEPS):
        block = slice(first, first + _BLOCK_STEPS)
        fits = heard[block] @ written.T
        if relative:
            mean = fits.mean(axis=1, keepdims=True)
            best = fits.max(axis=1, keepdims=True)
            fits -= mean + _ELSEWHERE_SHARE * (best - mean)
        ends = end_worths[block], end_slices[block]
        dearer = 1 + _SILENT_HASTE * (1 - np.linalg.norm(heard[block], axis=1).clip(0, 1))
        _advance(
            *moves,
            doors,
            dearer,
            fits,
            totals,
            totals.copy(),
            choices[block],
            left_from[block],
            *ends,
        )
    path = np.full(len(heard), ELSEWHERE)
    if end_worths.max(initial=0) <= 0:
        return path, 0.0
    last = int(np.argmax(end_worths))
    state = end_slices[last]
    for step in range(last, -1, -1):
        path[step] = state
        if state == ELSEWHERE:
            state = left_from[step]
        elif (choice := int(choices[step, state])) == _FROM_SILENCE:
            break
        else:
            state = (
                ELSEWHERE
                if choice == _FROM_ELSEWHERE
                else slices.sources[slices.first_moves[state] + choice]
            )
    return path, float(end_worths[last])


@kernel
def _advance(
    first_moves: Indices,
    sources: Indices,
    costs: Floats,
    doors: Floats,
    dearer: Floats,
    fits: Floats,
    totals: Floats,
    before: Floats,
    choices: NDArray[np.uint8],
    left_from: Indices,
    end_worths: Floats,
    end_slices: Indices,
) -> None:
    """totals[j] = fits[step, j] + max(before[i] - cost of the move from i), for each step. It costs O(moves) a step."""
    beginning = doors[0]
    coming = doors[1]
    leaving = doors[2]
    ending = doors[3]
    for step in range(len(fits)):
        for j in range(len(totals)):
            before[j] = totals[j]
        left_from[step] = ELSEWHERE
        end_worths[step] = -np.inf
        for j in range(len(coming)):
            best = before[ELSEWHERE] - coming[j]
            choice = _FROM_ELSEWHERE
            if -beginning[j] >= best:
                best = -beginning[j]
                choice = _FROM_SILENCE
            for move in range(first_moves[j], first_moves[j + 1]):
                worth = before[sources[move]] - costs[move] * (
                    1 if sources[move] == j else dearer[step]
                )
                if worth > best:
                    best = worth
                    choice = move - first_moves[j]
            totals[j] = best + fits[step, j]
            choices[step, j] = choice
            if before[j] - leaving[j] > totals[ELSEWHERE]:
                totals[ELSEWHERE] = before[j] - leaving[j]
                left_from[step] = j
            if totals[j] - ending[j] > end_worths[step]:
                end_worths[step] = totals[j] - ending[j]
                end_slices[step] = j
