"""Each kernel against a slow and obvious version."""

from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from accompanist.align.audio.chord_viterbi import (
    WARP_NATS,
    ChordDuration,
    SearchBand,
    decode_chords,
    duration_log_density,
)
from accompanist.align.audio.coarse_viterbi import (
    FILLER,
    JUMP_COST,
    STEP_COSTS,
    CoarseStates,
    viterbi_path,
)
from accompanist.align.audio.piano_roll import ScorePianoRoll
from accompanist.align.note_array import NoteArray
from accompanist.align.pairing import find_candidates, pair_in_order


@pytest.mark.parametrize("seed", range(25))
def test_pairing_gains_as_much_as_any_choice_in_order(seed):
    rng = np.random.default_rng(seed)
    score_pitches, pitches = rng.integers(2, size=(2, 5))
    expected, seconds = np.sort(rng.random((2, 5)))
    window = (expected - 0.4, expected + 0.4)
    candidates = find_candidates(score_pitches, expected, window, pitches, seconds, 9)
    pairs = list(zip(candidates.score_notes, candidates.performed, strict=True))
    assert set(pairs) == {
        (written, played)
        for written, played in product(range(5), repeat=2)
        if score_pitches[written] == pitches[played]
        and abs(expected[written] - seconds[played]) < 0.4
    }

    def is_in_order(choice):
        for one, other in combinations(choice, 2):
            score_step, performed_step = np.subtract(pairs[one], pairs[other])
            is_same_pitch = pitches[pairs[one][1]] == pitches[pairs[other][1]]
            if is_same_pitch and score_step * performed_step <= 0:
                return False
        return True

    gains = rng.normal(0.5, 1, len(pairs))
    choices = (choice for size in range(6) for choice in combinations(range(len(pairs)), size))
    best = max(gains[list(choice)].sum() for choice in choices if is_in_order(choice))
    chosen = pair_in_order(candidates, gains)
    assert is_in_order(chosen)
    assert gains[chosen].sum() == pytest.approx(best)


class RandomEmissions:
    """A chord is given by its number, in place of its keys."""

    def __init__(self, rng):
        self.held, self.struck = rng.normal(size=(2, 4, 14))

    def held_log_likelihood(self, held, first, end):
        return self.held[held, first:end]

    def struck_log_likelihood(self, struck, first, end):
        return self.struck[struck, first:end]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("method", ["hsmm", "dtw"])
def test_chords_begin_where_no_other_choice_in_the_band_is_better(method, seed):
    rng = np.random.default_rng(seed)
    emissions = RandomEmissions(rng)
    durations = [ChordDuration(float(frames), 0.16) for frames in rng.integers(1, 5, 4)]
    band = SearchBand(firsts=np.array([0, 1, 1, 6]), ends=np.array([5, 8, 11, 14]))

    def duration_score(frames, expected):
        if method == "hsmm":
            return duration_log_density(np.array(frames), expected)
        # The best warping has as few steps off the diagonal as can be.
        return -WARP_NATS * abs(frames - expected.frames)

    def score(starts):
        total = sum(emissions.struck[chord, start] for chord, start in enumerate(starts))
        for chord, (start, end) in enumerate(pairwise(starts)):
            total += emissions.held[chord, start:end].sum()
            total += duration_score(end - start, durations[chord])
        last_end = starts[-1] + int(durations[-1].frames)
        return total + emissions.held[-1, starts[-1] : last_end].sum()

    in_band = product(*map(range, band.firsts, band.ends))
    choices = [starts for starts in in_band if list(starts) == sorted(starts)]
    roll = ScorePianoRoll(np.arange(4), np.arange(4))
    found = decode_chords(emissions, roll, durations, band, method)
    assert tuple(found) in choices
    assert score(found) == pytest.approx(max(map(score, choices)))


@pytest.mark.parametrize("seed", range(10))
def test_the_coarse_path_is_the_best_through_a_repeat(score_of, seed):
    piece = score_of("{tempo 240} C4 D4 | E4 F4 {end} | G4 A4", meter="2/4")
    states = CoarseStates(NoteArray(piece), 0.25)
    costs = states.transitions
    following = {0: [1], 1: [2], 2: [3], 3: [0, 4], 4: [5], 5: []}
    # So large that no step is silent
    emissions = np.random.default_rng(seed).normal(0, 3, (12, 6)).astype("f4")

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
        in_filler = best(step - 1, FILLER)
        if state == FILLER:
            return max(in_filler, *(best(step - 1, source) - JUMP_COST for source in following))
        moves = [best(step - 1, source) - move_cost(source, state) for source in following]
        jump = in_filler - costs.from_filler_costs[state]
        return emissions[step, state] + max(-costs.start_costs[state], jump, *moves)

    path, score = viterbi_path(states, emissions, np.eye(6, dtype="f4"), against_filler=False)
    ends = product(range(12), following)
    highest = max(best(step, state) - costs.end_costs[state] for step, state in ends)
    assert score == pytest.approx(highest, abs=1e-4)

    steps = np.flatnonzero(path != FILLER)
    paid = costs.start_costs[path[steps[0]]] + costs.end_costs[path[steps[-1]]]
    for before, after in pairwise(steps):
        if after == before + 1:
            paid += move_cost(path[before], path[after])
        else:
            paid += JUMP_COST + costs.from_filler_costs[path[after]]
    assert emissions[steps, path[steps]].sum() - paid == pytest.approx(score, abs=1e-4)
