"""Each kernel against a slow and obvious version."""

from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from accompanist.align.audio import chords, slices
from accompanist.align.audio.chords import Chords, Length, begin_frames, length_log_density
from accompanist.align.audio.slices import ELSEWHERE, STEP_COSTS, Slices, best_path
from accompanist.align.note_array import NoteArray
from accompanist.align.pairing import find_candidates, pair_in_order


@pytest.mark.parametrize("seed", range(25))
def test_pairing_gains_as_much_as_any_choice_in_order(seed):
    rng = np.random.default_rng(seed)
    slot_pitches, pitches, due, seconds = (
        *rng.integers(2, size=(2, 5)),
        *np.sort(rng.random((2, 5))),
    )
    candidates = find_candidates(slot_pitches, due, (due - 0.4, due + 0.4), pitches, seconds, 9)
    pairs = list(zip(candidates.slots, candidates.notes, strict=True))
    assert set(pairs) == {
        (s, n)
        for s, n in product(range(5), repeat=2)
        if slot_pitches[s] == pitches[n] and abs(due[s] - seconds[n]) < 0.4
    }
    gains = rng.normal(0.5, 1, len(pairs))

    def is_allowed(choice):
        both = combinations([pairs[c] for c in choice], 2)
        return all(pitches[n] != pitches[m] or (s - t) * (n - m) > 0 for (s, n), (t, m) in both)

    choices = (
        choice
        for size in range(6)
        for choice in combinations(range(len(pairs)), size)
        if is_allowed(choice)
    )
    chosen = pair_in_order(candidates, gains)
    assert is_allowed(chosen) and gains[chosen].sum() == pytest.approx(
        max(gains[list(c)].sum() for c in choices)
    )


class RandomFeatures:
    """A chord's keys are its number."""

    def __init__(self, rng):
        self.held, self.struck = rng.normal(size=(2, 4, 14))

    def holding(self, held, first, end):
        return self.held[held, first:end]

    def striking(self, struck, first, end):
        return self.struck[struck, first:end]


def warping_worth(frames, rows):
    """The best warping of so many frames onto so many rows has as few steps off the diagonal as can be."""
    return -chords._WARP_NATS * abs(frames - rows)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("method", ["hsmm", "dtw"])
def test_chords_begin_where_no_other_choice_in_the_band_is_better(method, seed):
    rng = np.random.default_rng(seed)
    features = RandomFeatures(rng)
    expected = rng.integers(1, 5, 4).astype(float)
    firsts = np.array([0, 1, 1, 6])
    ends = np.array([5, 8, 11, 14])
    numbers = np.arange(4)

    def worth(frames):
        total = sum(features.struck[i, at] for i, at in enumerate(frames))
        for i, (at, end) in enumerate(pairwise(frames)):
            total += features.held[i, at:end].sum()
            if method == "hsmm":
                total += length_log_density(
                    np.array(end - at), Length(expected[i], chords._LENGTH_SPREAD)
                )
            else:
                total += warping_worth(end - at, expected[i])
        return total + features.held[3, frames[3] : frames[3] + int(expected[3])].sum()

    choices = [each for each in product(*map(range, firsts, ends)) if list(each) == sorted(each)]
    found = begin_frames(
        features, Chords(numbers, numbers, expected, np.zeros(4, bool), firsts, ends), method
    )
    assert tuple(found) in choices and worth(found) == pytest.approx(max(map(worth, choices)))


@pytest.mark.parametrize("seed", range(10))
def test_the_survey_takes_the_best_path_through_a_repeat(score_of, seed):
    cut = Slices(NoteArray(score_of("{tempo 240} C4 D4 | E4 F4 {end} | G4 A4", meter="2/4")), 0.25)
    following = {0: [1], 1: [2], 2: [3], 3: [0, 4], 4: [5], 5: []}
    fits = np.random.default_rng(seed).normal(0, 3, (12, 6)).astype("f4")  # none is silent

    def move_cost(source, target):
        reached = [source]
        for cost in STEP_COSTS:
            if target in reached:
                return cost
            reached = [later for each in reached for later in following[each]]
        return np.inf

    @cache
    def best(step, state):
        if step < 0:
            return -np.inf
        if state == ELSEWHERE:
            return max(
                best(step - 1, ELSEWHERE),
                *(best(step - 1, i) - slices._JUMP_COST for i in following),
            )
        moves = (best(step - 1, i) - move_cost(i, state) for i in following)
        return fits[step, state] + max(
            -cut.beginning[state], best(step - 1, ELSEWHERE) - cut.coming[state], *moves
        )

    path, worth = best_path(cut, fits, np.eye(6, dtype="f4"), relative=False)
    assert worth == pytest.approx(
        max(best(step, i) - cut.ending[i] for step in range(12) for i in following), abs=1e-4
    )
    steps = np.flatnonzero(path != ELSEWHERE)
    costs = [
        move_cost(path[a], path[b]) if b == a + 1 else slices._JUMP_COST + cut.coming[path[b]]
        for a, b in pairwise(steps)
    ]
    ends = cut.beginning[path[steps[0]]] + cut.ending[path[steps[-1]]]
    assert fits[steps, path[steps]].sum() - sum(costs) - ends == pytest.approx(worth, abs=1e-4)
