"""The states and transitions of the coarse alignment, and its Viterbi decoder.

The recording is cut into *steps*, and the score into *states* that are about as long. In each step
a path moves on by up to three states, along any written repeat or jump. Before the music, after it
and during an unwritten jump, it is in the *filler* state, which stands for silence, talk and
applause. A path's score is the sum of its cosine similarities, less the costs of its transitions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from accompanist.align.note_array import NoteArray
from accompanist.support.arrays import Floats, Indices
from accompanist.support.kernels import kernel

FILLER = -1
STEP_COSTS = (0.05, 0.0, 0.06, 0.16)  # by the number of states moved on
JUMP_COST = 2.0  # for going to the filler, and again for coming back
_MID_BAR_COST = 0.5
# In silence, moving on costs this many times more. Otherwise a pause could hide a jump.
_SILENT_MOVE_FACTOR = 3.0
# The filler fits as well as a state that lies this far from the average state to the best.
_FILLER_SHARE = 0.4

# A backpointer is a byte: the number of a transition into its state, or one of these two.
_FROM_START = 254
_FROM_FILLER = 255
_BLOCK_STEPS = 128


class CoarseTransitions(NamedTuple):
    """The transitions into state j lie from `firsts[j]` up to `firsts[j + 1]`."""

    firsts: Indices
    sources: Indices
    costs: Floats
    # By state
    start_costs: Floats
    end_costs: Floats
    from_filler_costs: Floats


class CoarseStates:
    """Each bar of the folded score, cut into equal states of about `written_seconds_each`."""

    def __init__(self, note_array: NoteArray, written_seconds_each: float) -> None:
        lengths = note_array.bar_lengths
        counts = np.maximum(1, np.rint(lengths / written_seconds_each)).astype(np.int64)
        self._first_of_bar = np.concatenate([[0], np.cumsum(counts)])
        self.bar = np.repeat(np.arange(len(counts)), counts)
        in_bar = np.arange(len(self.bar)) - self._first_of_bar[self.bar]
        # How far through its bar the middle of each state is, from 0 to 1
        self.bar_share = (in_bar + 0.5) / counts[self.bar]
        into_bar = lengths[self.bar] * in_bar / counts[self.bar]
        self.starts = note_array.bar_starts[self.bar] + into_bar

        moves = self._moves_into_states(note_array)
        from_filler = np.where(in_bar, JUMP_COST + _MID_BAR_COST, JUMP_COST)
        self.transitions = CoarseTransitions(
            firsts=np.cumsum([0, *map(len, moves)]),
            sources=np.array([source for into in moves for source in into]),
            costs=np.array([cost for into in moves for cost in into.values()], np.float32),
            start_costs=self._start_costs(note_array, from_filler),
            end_costs=self._end_costs(note_array),
            from_filler_costs=from_filler,
        )

    def _moves_into_states(self, note_array: NoteArray) -> list[dict[int, float]]:
        """For each state, the cost of coming from each state that can reach it in one step."""
        following = [[state + 1] for state in range(len(self.bar))]
        for bar, next_bars in enumerate(note_array.score.form.next_bars):
            last_state = self._first_of_bar[bar + 1] - 1
            following[last_state] = [int(self._first_of_bar[each]) for each in next_bars]
        moves: list[dict[int, float]] = [{} for _ in following]
        for source in range(len(following)):
            reached = [source]
            for cost in STEP_COSTS:
                for target in reached:
                    if len(moves[target]) < _FROM_START:
                        moves[target].setdefault(source, cost)
                reached = [later for target in reached for later in following[target]]
        return moves

    def _start_costs(self, note_array: NoteArray, from_filler: Floats) -> Floats:
        """To start anywhere but on the first note costs as much as a jump."""
        costs = from_filler.copy()
        costs[self._state_at(note_array.presses["written_seconds"][0])] = 0
        return costs

    def _end_costs(self, note_array: NoteArray) -> Floats:
        """To end before the last note costs as much as a jump."""
        costs = np.full(len(self.bar), JUMP_COST)
        for bar in note_array.last_bars:
            last_press = note_array.presses[note_array.first_presses[bar + 1] - 1]
            costs[self._state_at(last_press["written_seconds"]) : self._first_of_bar[bar + 1]] = 0
        return costs

    def _state_at(self, written_seconds: float) -> int:
        return int(np.searchsorted(self.starts, written_seconds, "right")) - 1


class _CoarseTrellis(NamedTuple):
    """What the forward pass keeps of each step."""

    backpointers: NDArray[np.uint8]  # [step, state]
    filler_sources: Indices  # the state before the filler
    end_scores: Floats  # of the best path that ends in this step
    end_states: Indices


def viterbi_path(
    states: CoarseStates,
    features: Floats,
    templates: Floats,
    *,
    jumps: bool = True,
    against_filler: bool = True,
) -> tuple[Indices, float]:
    """The state of each step, and the path's score.

    With `against_filler`, a similarity counts only by how much it exceeds the filler's.
    """
    steps = len(features)
    trellis = _CoarseTrellis(
        backpointers=np.empty((steps, len(templates)), np.uint8),
        filler_sources=np.empty(steps, np.int64),
        end_scores=np.empty(steps),
        end_states=np.empty(steps, np.int64),
    )
    # The last score is the filler's.
    scores = np.full(len(templates) + 1, -np.inf)
    to_filler_cost = JUMP_COST if jumps else np.inf
    for first in range(0, steps, _BLOCK_STEPS):
        block = features[first : first + _BLOCK_STEPS]
        emissions = block @ templates.T
        if against_filler:
            mean = emissions.mean(axis=1, keepdims=True)
            best = emissions.max(axis=1, keepdims=True)
            emissions -= mean + _FILLER_SHARE * (best - mean)
        silence = 1 - np.linalg.norm(block, axis=1).clip(0, 1)
        move_factors = 1 + _SILENT_MOVE_FACTOR * silence
        _forward(
            states.transitions,
            to_filler_cost,
            move_factors,
            emissions,
            scores,
            np.empty_like(scores),
            trellis,
            first,
        )
    return _backtrack(states.transitions, trellis)


@kernel
def _forward(
    transitions: CoarseTransitions,
    to_filler_cost: float,
    move_factors: Floats,
    emissions: Floats,
    scores: Floats,
    previous: Floats,
    trellis: _CoarseTrellis,
    first_step: int,
) -> None:
    """Advance `scores` through a block of steps, in O(transitions) for each.

    scores[j] = emissions[step, j] + max over i of (previous[i] - the cost of going from i to j)
    """
    firsts, sources, costs, start_costs, end_costs, from_filler_costs = transitions
    backpointers, filler_sources, end_scores, end_states = trellis
    for row in range(len(emissions)):
        step = first_step + row
        for state in range(len(scores)):
            previous[state] = scores[state]
        filler_sources[step] = FILLER
        end_scores[step] = -np.inf
        for state in range(len(start_costs)):
            best = previous[FILLER] - from_filler_costs[state]
            backpointer = _FROM_FILLER
            if -start_costs[state] >= best:
                best = -start_costs[state]
                backpointer = _FROM_START
            for move in range(firsts[state], firsts[state + 1]):
                factor = 1 if sources[move] == state else move_factors[row]
                score = previous[sources[move]] - costs[move] * factor
                if score > best:
                    best = score
                    backpointer = move - firsts[state]
            scores[state] = best + emissions[row, state]
            backpointers[step, state] = backpointer
            if previous[state] - to_filler_cost > scores[FILLER]:
                scores[FILLER] = previous[state] - to_filler_cost
                filler_sources[step] = state
            if scores[state] - end_costs[state] > end_scores[step]:
                end_scores[step] = scores[state] - end_costs[state]
                end_states[step] = state


def _backtrack(transitions: CoarseTransitions, trellis: _CoarseTrellis) -> tuple[Indices, float]:
    path = np.full(len(trellis.end_scores), FILLER)
    if trellis.end_scores.max(initial=0) <= 0:
        return path, 0.0
    last_step = int(np.argmax(trellis.end_scores))
    state = trellis.end_states[last_step]
    for step in range(last_step, -1, -1):
        path[step] = state
        if state == FILLER:
            state = trellis.filler_sources[step]
            continue
        backpointer = int(trellis.backpointers[step, state])
        if backpointer == _FROM_START:
            break
        if backpointer == _FROM_FILLER:
            state = FILLER
        else:
            state = transitions.sources[transitions.firsts[state] + backpointer]
    return path, float(trellis.end_scores[last_step])
